"""The low-rank solver: sweep the power iteration, and now and then prove its multipliers."""

from __future__ import annotations

import math

from lipsdp_lib.bounds import costs
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

_BATCH = 10  # sweeps between two looks at the clock
_MOST_SLACK = 0.3


def solve_low_rank(chain: Chain, request: Request, answer: Answer, sweeps: int) -> PowerIteration:
    """Improve `answer` until it is within the tolerance, or for at most this many sweeps.

    A proof can cost as much as a hundred sweeps. So the first waits until the floor has nearly
    stopped rising, and each later one for half as many sweeps again.
    """
    tolerance = request.tolerance
    iteration = PowerIteration(chain, costs.rank(chain), tolerance / 100, tied=request.tied)
    least_slack, due, last = tolerance / 4, 2 * _BATCH, False
    slack = least_slack
    while not last:
        before = iteration.log2_floor[0]
        try:
            iteration.sweep(_BATCH)
            request.report(iteration.sweeps, *_news(answer, iteration.log2_floor[0]))
        except KeyboardInterrupt:
            if not iteration.sweeps:
                raise
            answer.status = Status.INTERRUPTED
        if request.seconds_left <= 0 and answer.status is Status.STALLED:
            answer.status = Status.TIME_LIMIT
        answer.iterations = iteration.sweeps
        answer.raise_floor(float(iteration.log2_floor[0]))
        rise = iteration.log2_floor[0] - before
        last = answer.status is not Status.STALLED or iteration.sweeps >= sweeps
        if not last and (iteration.sweeps < due or rise > tolerance / costs.PATIENCE):
            continue

        due, slack = 1.5 * iteration.sweeps, max(slack / 10, least_slack)
        if last:  # the multipliers err by about the root of what the floor still gains
            slack = min(max(slack, math.sqrt(max(rise, 0)) / 3), _MOST_SLACK)
        trial = Answer(prove(chain, iteration.rule(slack))[0], answer.log2_floor)
        answer.offer(trial.proof)
        # Too little slack for how far the iteration has come makes the bound explode.
        while slack < _MOST_SLACK and not trial.is_within(30 * slack):
            slack = min(10 * slack, _MOST_SLACK)
            if not last:
                break
            trial = Answer(prove(chain, iteration.rule(slack))[0], answer.log2_floor)
            answer.offer(trial.proof)
        if answer.is_within(tolerance) and answer.status is not Status.INTERRUPTED:
            answer.status, last = Status.OPTIMAL, True
    return iteration


def _news(answer: Answer, log2_floor: float) -> tuple[float, float]:
    """The value and the gap to report. Before the first proof there is only the floor."""
    return (log2_floor, 1.0) if answer.gap is None else (answer.log2_bound, answer.gap)
