"""The primal-dual interior-point loop: Mehrotra's predictor-corrector on HKM directions."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.threads import allowed_threads, threads_for
from lipsdp_lib.solver.interior.factor import is_strictly_feasible
from lipsdp_lib.solver.interior.iterate import Direction, Iterate, PredictorCorrector
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.interior.steps import longest_steps
from lipsdp_lib.solver.interior.undivided import Undivided
from lipsdp_lib.solver.interior.working_set import Experience
from lipsdp_lib.status import Status

if TYPE_CHECKING:
    from lipsdp_lib.solver.interior.dense import DensePredictorCorrector

_MOST_ITERATIONS = 300
# No step aims at less than this share of the tolerance. Near that aim the steps are whole ones, and
# only a whole step makes X feasible.
_LEAST_AIM = 0.3


class Ending(NamedTuple):
    gamma: Floats  # the best that is feasible in floats
    status: Status
    iterations: int
    gap: float  # to the dual bound, relative to γ_ℓ; negative if rounding has made either false


def solve(
    program: Program,
    start: Floats,
    tolerance: float = 1e-6,
    deadline: float | None = None,
    target: float | None = None,
    report: Callable[[int, float, float], None] | None = None,
    dual: Floats | None = None,
    feasible_value: Callable[[list[Floats]], float] | None = None,
) -> Ending:
    """Minimise γ_ℓ from a strictly feasible `start`.

    `deadline` is a `time.monotonic` value. With a `target`, the loop also ends, as optimal, once
    it is plain on which side of the target the optimum lies. `report` gets the iteration, γ_ℓ and
    the gap. `dual` is a factor of a feasible X, if one near the optimum is known.

    At τ > 0 an iterate's own gap is only an estimate, since its X can break constraints whose
    worth is not known. The dual bound is then what `feasible_value` makes of X.
    """
    safe = start  # the best γ whose S has been factored
    best, dual_bound, iterations, threads = start, 0.0, 0, allowed_threads()
    nearest: tuple[float, list[Floats]] | None = None  # the least estimated gap so far, and its X
    try:
        largest = max(clique.size for clique in program.cliques)
        with threads_for(largest, threads), np.errstate(all="raise", under="ignore"):
            point, experience = Iterate.centred_at(program, start, dual), Experience()
            while True:
                best = min(best, point.gamma, key=lambda gamma: gamma[-1])
                estimate = max(dual_bound, point.gamma[-1] * (1 - point.gap))
                if report is not None:
                    report(iterations, best[-1], max(0.0, 1 - estimate / best[-1]))
                if feasible_value is None:
                    dual_bound = estimate
                elif estimate >= (1 - tolerance) * best[-1]:
                    dual_bound, nearest = feasible_value(point.X), None
                elif nearest is None or point.gap < nearest[0]:
                    nearest = point.gap, point.X
                is_decided = target is not None and not dual_bound <= target < best[-1]
                if is_decided or dual_bound >= (1 - tolerance) * best[-1]:
                    status = Status.OPTIMAL
                    break
                if deadline is not None and time.monotonic() >= deadline:
                    status = Status.TIME_LIMIT
                    break
                if iterations == _MOST_ITERATIONS or not math.isfinite(point.gap):
                    status = Status.STALLED
                    break
                point = _next_iterate(point, threads, experience, _LEAST_AIM * tolerance)
                safe, iterations = best, iterations + 1
    except (np.linalg.LinAlgError, FloatingPointError):
        status, best = Status.STALLED, best if is_strictly_feasible(program, best) else safe
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    if feasible_value is not None and nearest is not None:
        dual_bound = feasible_value(nearest[1])
    return Ending(best, status, iterations, 1 - dual_bound / best[-1])


def _next_iterate(
    point: Iterate, threads: int, experience: Experience, least_gap: float
) -> Iterate:
    if isinstance(point.program, Undivided):
        from lipsdp_lib.solver.interior import dense  # loads SciPy's sparse algebra

        # Where rounding defeats plain matrices, the slower white coordinates still get on.
        with suppress(np.linalg.LinAlgError):
            return _follow(
                point, dense.DensePredictorCorrector(point, threads, experience), least_gap
            )
    return _follow(point, PredictorCorrector(point, threads, experience), least_gap)


def _follow(
    point: Iterate, directions: PredictorCorrector | DensePredictorCorrector, least_gap: float
) -> Iterate:
    def steps(direction: Direction, limit: float, precision: float) -> tuple[float, float]:
        limits = directions.limits(direction, limit, precision)
        return longest_steps(point, direction, limits, precision)

    predictor = directions.predictor()
    primal, dual = steps(predictor, limit=1, precision=0.1)
    remaining = point.complementarity_after(predictor, primal, dual) / point.complementarity
    least = least_gap * point.gamma[-1] / (point.program.order + point.program.variables)
    corrector = directions.corrector(predictor, max(min(1.0, remaining**2) * point.mu, least))
    fraction = 0.87 + 0.125 * min(primal, dual)  # go nearer the boundary when the way is clear
    primal, dual = steps(corrector, limit=1 / fraction, precision=0.01)
    return point.moved(corrector, fraction * primal, fraction * dual)
