"""A chain's program by our interior-point method: prepare, solve, certify."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.low_rank import solve_low_rank
from lipsdp_lib.bounds.request import COLD, Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.solver.closed_form import LEAST_RADIUS
from lipsdp_lib.solver.dual_points import DualPoints
from lipsdp_lib.solver.interior import loop
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.interior.start import Start, cold_start, find_start, with_pairs
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

_SOLVER_SHARE = 0.8  # of the tolerance; the rest is left for the proof
START_GAP = 1e-4  # to which the low-rank iteration runs for a start, at any τ
SLACKS = (0.0, *10.0 ** np.arange(-10, -0.5, 0.5))  # with which the proof is tried, in turn
_CLIQUE_RADIUS = 1e-7  # what a linear neuron gets on the cliques, relative to its centre


class Prepared(NamedTuple):
    """A program in units where γ ≈ 1, and a strictly feasible γ."""

    program: Chain | Program  # a chain stands for the paper's program on it
    gamma: Floats
    log2_start: float  # the value of that γ, in the network's units
    iteration: PowerIteration | None  # whose signals give the first X
    widening: float = 0.0  # about how far widened sectors raise the optimum, in log2

    def log2_value(self, gamma_ell: float) -> float:
        """The value that this γ_ℓ claims, in the network's units."""
        return self.log2_start + math.log2(max(gamma_ell, 1e-300) / self.gamma[-1]) / 2

    @property
    def chain(self) -> Chain:
        assert isinstance(self.program, Chain), "linear neurons were eliminated"
        return self.program


def solve_interior(
    chain: Chain, request: Request, answer: Answer, eliminate: bool, warm: PowerIteration | None
) -> None:
    """Improve `answer` at τ = 0. `warm` is an iteration on the same chain, to start from."""
    gap = None
    if request.is_interior_only and request.log2_target is None:
        warm, gap = iterate_for_a_start(chain, request, answer), START_GAP
        if not answer.is_running:
            return
    prepared, start = prepare(chain, request, eliminate, warm, gap)
    solution = solve_prepared(prepared, request, answer, answer.iterations)
    offer_proofs(chain, request, prepared, start, solution.gamma, answer)
    raise_dual(answer, prepared.log2_value(solution.gamma[-1]) - prepared.widening, solution.gap)
    is_met = request.log2_target is not None or answer.is_within(request.tolerance)
    answer.end(checked_status(solution.status, is_met))


def iterate_for_a_start(chain: Chain, request: Request, answer: Answer) -> PowerIteration | None:
    """One rule for both programs and every τ, so that the start bends no comparison.

    Its passes are not counted among the iterations of the solver that was asked for.
    """
    if request.solver == COLD or not (passes := costs.passes_for_a_start(chain, request.tau)):
        return None
    found, route = Answer(), costs.Route(passes, interior=False, eliminate=False, is_rough=True)
    iteration = solve_low_rank(chain, replace(request, tolerance=START_GAP), found, route)
    if found.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        answer.offer(found.proof)
        answer.offer_gamma(found.gamma)
        answer.end(found.status)
    answer.raise_dual(found.log2_dual)
    return iteration


def prepare(
    chain: Chain,
    request: Request,
    eliminate: bool = False,
    warm: PowerIteration | None = None,
    gap: float | None = None,
) -> tuple[Prepared, Start]:
    """A linear neuron has no finite γ. So it is eliminated, or else its sector is widened."""

    def start_on(given: Chain, iteration: PowerIteration | None) -> Start:
        if request.solver == COLD:
            return cold_start(given, request.tied)
        return find_start(given, tied=request.tied, iteration=iteration, gap=gap)

    if eliminate:
        start = start_on(chain, warm)
        return Prepared(*start.eliminated(), start.log2_bound, None), start
    as_written = request.tied or request.by_general_solver  # then only the start is widened
    wide = chain.widened(LEAST_RADIUS if as_written else _CLIQUE_RADIUS)
    is_same = all((sector.radius > 0).all() for sector in chain.sectors)
    start = start_on(wide, warm if is_same else None)
    widening = 0 if as_written or is_same else _CLIQUE_RADIUS * len(chain.sectors)
    scaled, first = start.on_cliques(chain if as_written else wide, request.tied)
    return Prepared(scaled, first, start.log2_bound, start.iteration, widening), start


def solve_prepared(
    prepared: Prepared, request: Request, answer: Answer, steps_before: int
) -> loop.Ending:
    """Adds the method's time and iterations to the answer's."""
    program, gamma, dual, feasible_value = prepared.program, prepared.gamma, None, None
    if isinstance(program, Chain):
        chain = program.dense().narrowed()
        program = chain_program(chain, request.band, chordal=request.decomposed, tied=request.tied)
        gamma = with_pairs(program, gamma)
        dual = prepared.iteration.dual_point(chain) if prepared.iteration else None
        if program.is_coupled:
            feasible_value = DualPoints(chain, request.band).offer_blocks

    def report(iterations: int, gamma_ell: float, gap: float) -> None:
        request.report(steps_before + iterations, prepared.log2_value(gamma_ell), gap)

    target = None
    if request.log2_target is not None:
        target = gamma[-1] * 4 ** (request.log2_target - prepared.log2_start)
    tolerance, started = _SOLVER_SHARE * request.tolerance, time.perf_counter()
    solution = loop.solve(
        program, gamma, tolerance, request.deadline, target, report, dual, feasible_value
    )
    answer.interior_seconds = (answer.interior_seconds or 0) + time.perf_counter() - started
    answer.iterations += solution.iterations
    return solution


def offer_proofs(
    chain: Chain, request: Request, prepared: Prepared, start: Start, last: Floats, answer: Answer
) -> None:
    """What the γ at which a solver ended proves."""
    log2_claim = prepared.log2_value(last[-1])
    # On the boundary rounding costs more than a step back does. Go back while that could pay.
    for slack in SLACKS:
        if answer.log2_bound - log2_claim < max(slack, request.tolerance / 20):
            break
        before = answer.log2_bound
        answer.offer(prove(chain, start.rule(chain, prepared.gamma, last, slack))[0])
        if answer.log2_bound == before < log2_claim + slack * len(chain.layers):
            break  # every layer pays for the slack, and that now outweighs the rounding


def raise_dual(answer: Answer, log2_claim: float, gap: float) -> None:
    """To the value that the method's duality gap puts under its claim."""
    answer.raise_dual(log2_claim + math.log2(1 - gap) / 2 if gap < 1 else -math.inf)


def checked_status(claimed: Status, is_met: bool) -> Status:
    """A solver's "optimal" stands only if the gap that we measure bears it out."""
    return Status.STALLED if claimed is Status.OPTIMAL and not is_met else claimed
