"""A general-purpose solver's answer, of which only γ is believed.

Its iterates are infeasible on both sides, whatever its status says. So the value is what its γ
proves, or at τ > 0 the least at which S(γ) has a Cholesky factor. The dual bound comes from a solve
of our own, which at τ > 0 also gives the units that such a solver needs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.optimum.interior import SLACKS, checked_status, offer_proofs, prepare
from lipsdp_lib.bounds.optimum.multipliers import of_coupled_program
from lipsdp_lib.bounds.optimum.solve import balanced, solve_chain
from lipsdp_lib.bounds.request import COLD, NATIVE, Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import Clique, cliques
from lipsdp_lib.sdp.general.solve import solve_program
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.factor import scaled_to_feasible
from lipsdp_lib.solver.power import tapered
from lipsdp_lib.status import Solution, Status

# These solvers measure their tolerance in norms of their own. So they get this many times the
# duality gap that was asked for, as far as this gap.
_LEEWAY, _WIDEST_GAP = 100, 0.01
_OWN_SHARE = 0.1  # of that, for our own solve


class Posed:
    """A program as these solvers get it: its `chain` is in units where the optimal γ is near 1."""

    def __init__(self, given: Chain, request: Request, own: Answer | None = None) -> None:
        if request.tau:
            self.chain = balanced(given, request.tau, own)
        else:
            self._given = given.equilibrated()
            self._prepared, self._start = prepare(self._given, request)
            self.chain = self._prepared.chain.dense()

    def solve(self, request: Request, spans: Sequence[Clique] | None, own: Answer) -> Answer:
        """Chordal-LipSDP on these cliques, or LipSDP if there are none."""
        if own.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            return _instead(own, own.status, request)
        seconds = None if request.deadline is None else max(request.seconds_left, 1e-3)
        settings = request.solver, request.tolerance, seconds
        return self.judge(solve_program(self.chain, request.band, spans, *settings), request, own)

    def judge(self, solution: Solution, request: Request, own: Answer) -> Answer:
        """If the solver's γ gives no value, the answer is our `own`, and says so."""
        answer = Answer(iterations=solution.iterations, solvers={request.solver})
        if solution.gamma is not None and request.tau:
            self._offer_feasible(solution.gamma, request, answer)
        elif solution.gamma is not None:
            offer_proofs(self._given, request, self._prepared, self._start, solution.gamma, answer)
        if answer.proof is None and answer.gamma is None:
            return _instead(own, solution.status, request)
        answer.raise_dual(own.log2_dual)
        answer.end(checked_status(solution.status, answer.is_within(_allowed_gap(request))))
        return answer

    def _offer_feasible(self, gamma: Floats, request: Request, answer: Answer) -> None:
        """Step back from the boundary for as long as that could pay."""
        program = chain_program(self.chain, request.band)
        log2_claim = Answer(gamma=of_coupled_program(self.chain, gamma, request.band)).log2_bound
        for slack in (*SLACKS[1:], 1.0):
            if answer.log2_bound - log2_claim < max(slack, request.tolerance / 20):
                return
            positive = gamma + slack * gamma[-1] / len(gamma)
            inside = tapered(self.chain.sizes, request.band, positive, slack)
            if (found := scaled_to_feasible(program, inside, slack / 100)) is not None:
                answer.offer_gamma(of_coupled_program(self.chain, found, request.band))


def solve_generally(chain: Chain, request: Request) -> Answer:
    """As `solve_chain`."""
    own = own_answer(chain, request)
    if not own.solvers:  # there was nothing to solve
        return own
    try:
        posed = Posed(chain, request, own)
        posed.chain = posed.chain.narrowed()
        spans = cliques(posed.chain.sizes, request.tau) if request.decomposed else None
        return posed.solve(request, spans, own)
    except np.linalg.LinAlgError:
        return _instead(own, Status.STALLED, request)
    except KeyboardInterrupt:
        return _instead(own, Status.INTERRUPTED, request)


def own_answer(chain: Chain, request: Request) -> Answer:
    solver = NATIVE if request.pairs is None else COLD
    tolerance = _OWN_SHARE * _allowed_gap(request)
    ours = replace(request, tolerance=tolerance, solver=solver, decomposed=True, progress=None)
    return solve_chain(chain, ours)


def _instead(own: Answer, ending: Status, request: Request) -> Answer:
    note = f"solver {request.solver} left no usable answer, so this value is from our own solver"
    return replace(own, ending=checked_status(ending, False), notes=(note,))


def _allowed_gap(request: Request) -> float:
    return max(request.tolerance, min(_LEEWAY * request.tolerance, _WIDEST_GAP))
