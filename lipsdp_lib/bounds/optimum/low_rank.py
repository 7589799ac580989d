"""The low-rank solver: sweep the power iteration, and now and then prove its multipliers."""

from __future__ import annotations

import math

from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

_BATCH = 10  # sweeps between two looks at the clock
_PATIENCE = 30  # no proof is tried while a batch raises the floor by over tolerance / this
_EXPLODED = 30  # a gap of over this many slacks means that the slack was too small
_MOST_SLACK = 0.3


def solve_low_rank(chain: Chain, request: Request, answer: Answer, sweeps: int) -> PowerIteration:
    """Improve `answer` until it is within the tolerance, or for at most this many sweeps.

    The floor settles long before the multipliers do, and only a proof shows that they have. So a
    proof waits until the sweeps since the last one have cost as much, and a third of all sweeps.
    """
    tolerance, spacing = request.tolerance, costs.sweeps_per_proof(chain)
    iteration = PowerIteration(chain, costs.rank(chain), tolerance / 100, tied=request.tied)

    def try_proof(slack: float) -> float:
        trial = Answer(prove(chain, iteration.rule(slack))[0], answer.log2_dual)
        answer.offer(trial.proof)
        return math.inf if trial.gap is None else trial.gap

    slack, due, gap = tolerance / 4, max(spacing, 2 * _BATCH), math.inf
    while not answer.is_within(tolerance):
        rise = _sweep(iteration, request, answer)
        if answer.status is not Status.STALLED or iteration.sweeps >= sweeps:
            # The multipliers err by about the root of what the floor still gains.
            slack = min(max(slack, math.sqrt(rise) / 3), _MOST_SLACK)
            while try_proof(slack) > min(_EXPLODED * slack, 0.9) and slack < _MOST_SLACK:
                slack = min(10 * slack, _MOST_SLACK)
            break
        if iteration.sweeps >= due and rise <= tolerance / _PATIENCE:
            due = max(1.5 * iteration.sweeps, iteration.sweeps + spacing)
            before, gap = gap, try_proof(slack)
            if before / 2 < gap < _EXPLODED * slack:  # the slack itself is now the gap
                slack /= 3
    if answer.is_within(tolerance) and answer.status is not Status.INTERRUPTED:
        answer.status = Status.OPTIMAL
    return iteration


def _sweep(iteration: PowerIteration, request: Request, answer: Answer) -> float:
    """Run one batch, note in `answer` any reason to stop, and return how far the floor rose."""
    before = float(iteration.log2_dual[0])
    try:
        answer.raise_dual(float(iteration.sweep(_BATCH).log2_dual[0]))
        if answer.gap is None:  # before the first proof there is only the floor
            request.report(iteration.sweeps, float(iteration.log2_dual[0]), 1.0)
        else:
            request.report(iteration.sweeps, answer.log2_bound, answer.gap)
    except KeyboardInterrupt:
        if not iteration.sweeps:
            raise
        answer.status = Status.INTERRUPTED
    if request.seconds_left <= 0 and answer.status is Status.STALLED:
        answer.status = Status.TIME_LIMIT
    answer.iterations = iteration.sweeps
    return max(0.0, float(iteration.log2_dual[0]) - before)
