"""The low-rank solver: run the power iteration, and now and then prove its multipliers.

At τ > 0 nothing can be proved. What is called a proof here is then a factorisation of S(γ).
"""

from __future__ import annotations

import math
from functools import cached_property

from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.multipliers import of_coupled_program
from lipsdp_lib.bounds.request import LOW_RANK, Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.result import Multipliers
from lipsdp_lib.solver.dual_points import DualPoints
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.factor import scaled_to_feasible
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

# Shares of the tolerance: for softening the iteration, and for the slack of the first proof.
_SOFTENING, _FIRST_SLACK = 1 / 100, 1 / 4
# A batch is at least this many passes, and this share of those so far and of a proof's cost.
_SHORTEST_BATCH, _BATCH_SHARE = 10, 1 / 8

_EARLIEST_PROOF = 20  # passes
# Each proof comes after this many times the passes of the one before. At τ > 0 they cost less.
_PROOF_SPACING, _COUPLED_SPACING = 1.4, 1.1
_SMALL_RISE = 1 / 30  # of the tolerance; no proof is tried while a batch gains more than this
_CONVERGED_RISE = 1 / 10  # of the squared tolerance; after such a batch the first proof is due

MOST_SLACK = 0.3
_MOST_SLACK_IN_ALL = 3  # each layer of a narrow network can pay for it, so a deep one gets less
_SLACK_DOWN, _SLACK_UP = 3, 5  # the factors by which it changes
_EXPLODED = 30  # a gap of over this many slacks means that the slack was too small
_EXPLODED_AT_ANY_SLACK = 1.5  # log2 of the bound over the dual bound
# At τ > 0, in slacks: what all the layers give up, and what γ_ℓ then keeps over its least value.
_COUPLED_SLACK, _MARGIN = 2.5, 0.01

_MOMENT = 0.5  # seconds that a factorisation may take after the time limit or Ctrl-C

_ROOM_USED = 0.9  # of the room between the dual bound and a goal
_MOST_ROOM = 0.05  # in log2; a bound that is far under its goal may serve other ends too
# The rank grows if the signals' weakest direction has this share of the average energy, once the
# dual bound has nearly settled. After a proof has fallen short, far less is enough.
_CROWDED, _SUSPECT, _SETTLED = 0.15, 0.01, 1e-4
_EARLIEST_COUPLED_RANK = 300  # passes; before that, the estimate at τ > 0 can rest by chance
# At τ > 0 the signals are made feasible after this many passes, and again at this spacing.
_FIRST_MENDING, _MENDING_SPACING = 30, 2


def solve_low_rank(
    chain: Chain, request: Request, answer: Answer, route: costs.Route
) -> PowerIteration:
    """Improve `answer` until it is within the tolerance, or the route's passes are used up."""
    answer.solvers.add(LOW_RANK)
    search = _Search(chain, request, answer, route)
    while not search.is_done():
        rise = search.run_batch()
        if search.is_over_every_goal():
            answer.end(Status.OPTIMAL)  # no proof would be of use
            break
        if search.must_stop():
            search.mend_signals()
            search.prove_what_it_has(rise)
            break
        search.aim_at_nearest_goal()
        if rise < _SETTLED and search.raised_rank(_CROWDED):
            continue
        if search.is_proof_due(rise):
            search.prove_and_adapt()
    if answer.is_within(search.tolerance):
        answer.meet_tolerance()
    return search.iteration


class _Search:
    """The steps of `solve_low_rank`, and what they remember."""

    def __init__(self, chain: Chain, request: Request, answer: Answer, route: costs.Route) -> None:
        self._chain, self._answer, self._route = chain, answer, route
        tau, self._whole_request = request.tau, request
        self._proof_seconds = costs.seconds_per_proof(chain, tau)
        self._request = request.leaving(self._proof_seconds)
        self.tolerance = request.tolerance  # a goal can loosen it
        rank, softening = costs.first_rank(chain, tau), _SOFTENING * self.tolerance
        self.iteration = PowerIteration(chain, rank, softening, tied=request.tied, tau=tau)
        self._proof_cost = costs.sweeps_per_proof(chain, tau)
        self._longest_batch = costs.sweeps_between_looks(chain, tau)
        self._due = max(self._proof_cost, _EARLIEST_PROOF)
        self._slack = _FIRST_SLACK * self.tolerance
        self._last_gap: float | None = None  # of the latest proof alone
        self._mending_due: float = _FIRST_MENDING

    def is_done(self) -> bool:
        if self._route.is_rough:
            return self._estimated_gap(self._answer.log2_bound) <= self.tolerance
        return self._answer.is_within(self.tolerance)

    def run_batch(self) -> float:
        """Returns the dual bound's rise."""
        done = self.iteration.sweeps
        wanted = max(_SHORTEST_BATCH, int(_BATCH_SHARE * max(done, self._proof_cost)))
        count = min(wanted, self._longest_batch, self._route.sweeps - done)
        rise = sweep_batch(self.iteration, count, self._request, self._answer)
        if self.iteration.sweeps >= self._mending_due:
            self._mending_due = _MENDING_SPACING * self.iteration.sweeps
            self.mend_signals()
        return rise

    def mend_signals(self) -> None:
        """At τ > 0 only this gives a dual bound. Early signals lend their room to later ones."""
        is_wanted = not (self._route.is_rough and self._answer.is_running)
        if self._request.tau and is_wanted and self._is_worth_the_wait():
            self._dual_points.offer_signals(*self.iteration.signals)
            self._answer.raise_dual(self._dual_points.log2_value)

    def is_over_every_goal(self) -> bool:
        return self._answer.is_running and bool(self._request.log2_goals) and not self._rooms()

    def must_stop(self) -> bool:
        is_spent = self.iteration.sweeps >= self._route.sweeps or self._answer.has_erred
        return is_spent or not self._answer.is_running

    def aim_at_nearest_goal(self) -> None:
        """Loosen the tolerance as far as still gets under that goal."""
        if rooms := self._rooms():
            allowed = 1 - 4 ** -(_ROOM_USED * min(*rooms, _MOST_ROOM))
            self.tolerance = max(self._request.tolerance, allowed)
            slack = _FIRST_SLACK * self.tolerance
            self._slack = slack if self._last_gap is None else min(self._slack, slack)

    def raised_rank(self, share: float) -> bool:
        """Add columns if the weakest one has this share of the average energy."""
        iteration = self.iteration
        if self._request.tau and iteration.sweeps < _EARLIEST_COUPLED_RANK:
            return False
        if iteration.rank >= costs.MOST_RANK or iteration.least_share() * iteration.rank < share:
            return False
        iteration.raise_rank(4)
        return True

    def is_proof_due(self, rise: float) -> bool:
        """The dual bound settles long before the multipliers do, and only a proof shows that they
        have. So proofs are spaced to cost no more than the passes between them."""
        if self._route.only_a_start:
            return False
        if self._last_gap is None and rise <= _CONVERGED_RISE * self.tolerance**2:
            return True
        return self.iteration.sweeps >= self._due and rise <= _SMALL_RISE * self.tolerance

    def prove_and_adapt(self) -> None:
        """If the proof falls short, blame the rank, or else the slack."""
        done = self.iteration.sweeps
        spacing = _COUPLED_SPACING if self._request.tau else _PROOF_SPACING
        self._due = max(spacing * done, done + self._proof_cost)
        before, gap = self._last_gap, self._try_proof(self._slack)
        self._last_gap = gap
        if self._estimated_gap(self._answer.log2_bound) <= self.tolerance:
            self.mend_signals()
        if gap <= self.tolerance or self.raised_rank(_SUSPECT):
            return
        has_stopped_falling = before is not None and gap > before / 2
        if has_stopped_falling and gap < _EXPLODED * self._slack:
            self._slack /= _SLACK_DOWN

    def prove_what_it_has(self, rise: float) -> None:
        """Raise the slack until a proof loses no more than that slack explains."""
        if self._answer.is_running and self._route.interior:
            return  # the interior-point method goes on from here, and proves its own answer
        depth = len(self._chain.layers)
        # The multipliers err by about the root of what the dual bound still gains.
        error = math.sqrt(rise) / 3
        slack = min(max(self._slack, error), MOST_SLACK, _MOST_SLACK_IN_ALL / depth)
        while self._is_worth_the_wait():
            self._try_proof(slack)
            loss = self._answer.log2_bound - float(self.iteration.log2_dual[0])
            explained = max(min(_EXPLODED * slack, _EXPLODED_AT_ANY_SLACK), depth * slack)
            if loss <= explained or slack == MOST_SLACK:
                return
            slack = min(_SLACK_UP * slack, MOST_SLACK)

    def _is_worth_the_wait(self) -> bool:
        """At τ = 0 a proof is always finished. At τ > 0 the start for τ = 0 can take its place."""
        left = 0 if self._answer.ending is Status.INTERRUPTED else self._whole_request.seconds_left
        return not self._request.tau or self._proof_seconds < max(left, _MOMENT)

    def _try_proof(self, slack: float) -> float:
        """Offer the proof with this slack, and return its own gap, which is 1 if it failed."""
        trial = Answer()
        if self._request.tau:
            trial.gamma = self._factored(slack)
        else:
            trial.proof = prove(self._chain, self.iteration.rule(slack))[0]
        self._answer.offer(trial.proof)
        self._answer.offer_gamma(trial.gamma)
        return self._estimated_gap(trial.log2_bound)

    def _estimated_gap(self, log2_bound: float) -> float:
        return 1 - 4 ** min(float(self.iteration.log2_dual[0]) - log2_bound, 0)

    def _factored(self, slack: float) -> Multipliers | None:
        gamma = scaled_to_feasible(
            self._program, self.iteration.gamma(_COUPLED_SLACK * slack), _MARGIN * slack
        )
        return None if gamma is None else of_coupled_program(self._chain, gamma, self._request.tau)

    @cached_property
    def _program(self) -> Program:
        return chain_program(self._chain.narrowed(), self._request.tau)

    @cached_property
    def _dual_points(self) -> DualPoints:
        return DualPoints(self._chain.narrowed(), self._request.tau)

    def _rooms(self) -> list[float]:
        """How far each goal that is still within reach lies above the dual bound, in log2."""
        dual = float(self.iteration.log2_dual[0])
        return [goal - dual for goal in self._request.log2_goals if goal > dual]


def sweep_batch(iteration: PowerIteration, count: int, request: Request, answer: Answer) -> float:
    """Run one batch, note in `answer` any reason to stop, and return the dual bound's rise."""
    before = float(iteration.log2_dual[0])
    try:
        log2_dual = float(iteration.sweep(max(count, 1)).log2_dual[0])
        answer.raise_dual(None if request.tau else log2_dual)
        if answer.gap is None:  # before the first proof there is only the dual's side
            request.report(iteration.sweeps, log2_dual, iteration.estimated_gap)
        else:
            request.report(iteration.sweeps, answer.log2_bound, answer.gap)
    except KeyboardInterrupt:
        if not iteration.sweeps:
            raise
        answer.end(Status.INTERRUPTED)
    if request.seconds_left <= 0:
        answer.end(Status.TIME_LIMIT)
    answer.iterations = iteration.sweeps
    return max(0.0, float(iteration.log2_dual[0]) - before)
