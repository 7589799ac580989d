"""The low-rank solver: sweep the power iteration, and now and then prove its multipliers."""

from __future__ import annotations

import math

from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

_PATIENCE = 30  # no proof is tried while a batch raises the dual bound by over tolerance / this
_EXPLODED = 30  # a gap of over this many slacks means that the slack was too small
MOST_SLACK = 0.3
_MOST_ROOM = 0.05  # in log2; a bound that is far under its goal may serve other ends too
# The rank grows if the signals' weakest direction has this share of the average energy, once the
# dual bound has nearly settled. After a proof has fallen short, far less is enough.
_CROWDED, _SUSPECT, _SETTLED = 0.15, 0.01, 1e-4


def solve_low_rank(
    chain: Chain, request: Request, answer: Answer, route: costs.Route
) -> PowerIteration:
    """Improve `answer` until it is within the tolerance, or the route's sweeps are used up.

    The dual bound settles long before the multipliers do, and only a proof shows that they have.
    So a proof waits until the sweeps since the last one have cost as much, and 30% of all sweeps.
    The first one waits no longer than until the multipliers should have settled.
    """
    tolerance, spacing = request.tolerance, costs.sweeps_per_proof(chain)
    iteration = PowerIteration(chain, costs.first_rank(chain), tolerance / 100, tied=request.tied)
    longest_batch = costs.sweeps_between_looks(chain)
    request = request.leaving(costs.seconds_per_proof(chain))

    def try_proof(slack: float) -> float:
        trial = Answer(prove(chain, iteration.rule(slack))[0], answer.log2_dual)
        answer.offer(trial.proof)
        return math.inf if trial.gap is None else trial.gap

    def is_enough(slack: float) -> bool:
        """Whether a proof with this slack loses no more than the slack explains."""
        try_proof(slack)
        loss = answer.log2_bound - float(iteration.log2_dual[0])
        return loss <= max(min(_EXPLODED * slack, 1.5), len(chain.layers) * slack)

    slack, gap = tolerance / 4, math.inf
    due = math.inf if route.only_a_start else max(spacing, 20)
    while not answer.is_within(tolerance):
        batch = min(max(10, iteration.sweeps // 8, int(spacing / 8)), longest_batch)
        rise = sweep_batch(iteration, min(batch, route.sweeps - iteration.sweeps), request, answer)
        rooms = [room for goal in request.log2_goals if (room := goal - iteration.log2_dual[0]) > 0]
        if request.log2_goals and not rooms and answer.status is Status.STALLED:
            answer.status = Status.OPTIMAL  # no proof would be of use
            break
        if answer.status is not Status.STALLED or iteration.sweeps >= route.sweeps:
            if answer.status is Status.STALLED and route.interior:
                break  # the interior-point method goes on from here, and proves its own answer
            # The multipliers err by about the root of what the dual bound still gains. In a
            # narrow network each layer can pay for the slack, so a deep one starts with less.
            slack = min(max(slack, math.sqrt(rise) / 3), MOST_SLACK, 3 / len(chain.layers))
            while slack < MOST_SLACK and not is_enough(slack):
                slack = min(5 * slack, MOST_SLACK)
            if slack == MOST_SLACK:
                try_proof(slack)
            break
        if rooms:
            tolerance = max(request.tolerance, 1 - 4 ** -(0.9 * min(*rooms, _MOST_ROOM)))
            slack = tolerance / 4 if gap == math.inf else min(slack, tolerance / 4)
        if rise < _SETTLED and _raised_rank(iteration, _CROWDED):
            continue
        is_settled = gap == math.inf > due and rise <= tolerance**2 / 10
        if is_settled or (iteration.sweeps >= due and rise <= tolerance / _PATIENCE):
            due = max(1.4 * iteration.sweeps, iteration.sweeps + spacing)
            before, gap = gap, min(try_proof(slack), 1.0)
            if gap <= tolerance or _raised_rank(iteration, _SUSPECT):
                continue
            if before / 2 < gap < _EXPLODED * slack:  # the slack itself is now the gap
                slack /= 3
    if answer.is_within(tolerance) and answer.status is not Status.INTERRUPTED:
        answer.status = Status.OPTIMAL
    return iteration


def sweep_batch(iteration: PowerIteration, count: int, request: Request, answer: Answer) -> float:
    """Run one batch, note in `answer` any reason to stop, and return the dual bound's rise."""
    before = float(iteration.log2_dual[0])
    try:
        answer.raise_dual(float(iteration.sweep(max(count, 1)).log2_dual[0]))
        if answer.gap is None:  # before the first proof there is only the dual bound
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


def _raised_rank(iteration: PowerIteration, share: float) -> bool:
    if iteration.rank >= costs.MOST_RANK or iteration.least_share() * iteration.rank < share:
        return False
    iteration.raise_rank(4)
    return True
