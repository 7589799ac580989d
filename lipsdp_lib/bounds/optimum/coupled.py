"""Our interior-point method at τ > 0, where the value is no bound and nothing is certified.

Both programs start from the low-rank iteration, by the same rules. Where that gives no start, or
one from which the method stalls, they start from τ = 0 with small multipliers for the pairs.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.optimum.interior import (
    START_GAP,
    Prepared,
    checked_status,
    iterate_for_a_start,
    raise_dual,
    solve_prepared,
)
from lipsdp_lib.bounds.optimum.multipliers import of_coupled_program
from lipsdp_lib.bounds.request import COLD, Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import pairs_of
from lipsdp_lib.solver.closed_form import LEAST_RADIUS
from lipsdp_lib.solver.interior.start import cold_start, coupled_start, find_start
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status


def solve_coupled(
    chain: Chain, request: Request, answer: Answer, warm: PowerIteration | None
) -> None:
    """Improve `answer`. `warm` is an iteration on the same chain, to start from."""
    with suppress(np.linalg.LinAlgError):
        if warm is None and not answer.has_erred:
            warm = iterate_for_a_start(chain, request, answer)
        start = warm and answer.is_running and coupled_start(chain, request.tau, warm, START_GAP)
        if start and (status := _solve(*start, request, answer, warm)) is not Status.STALLED:
            answer.end(status)
    if answer.is_running:
        answer.end(_solve(*_uncoupled_start(chain, request), request, answer, None))


def offer_uncoupled_start(chain: Chain, request: Request, answer: Answer) -> None:
    """The last resort: with no pairs, the start for τ = 0 is feasible at every τ."""
    scaled, own = _uncoupled_start(chain, request)
    gamma = np.insert(own, -1, np.zeros(len(pairs_of(len(own) - 1, request.band)[0])))
    answer.offer_gamma(of_coupled_program(scaled, gamma, request.band))


def _uncoupled_start(chain: Chain, request: Request) -> tuple[Chain, Floats]:
    chain = chain.equilibrated()
    wide = chain.widened(LEAST_RADIUS)
    start = cold_start(wide) if request.solver == COLD else find_start(wide, coupled=True)
    return start.on_cliques(chain)


def _solve(
    chain: Chain, gamma: Floats, request: Request, answer: Answer, warm: PowerIteration | None
) -> Status:
    log2_start = math.log2(gamma[-1]) / 2 + float(chain.exponents[-1][0])
    prepared = Prepared(chain, gamma, log2_start, warm)
    ending = solve_prepared(prepared, request, answer, warm.sweeps if warm else answer.iterations)
    answer.offer_gamma(found := of_coupled_program(chain, ending.gamma, request.band))
    raise_dual(answer, found.gamma_ell.log2() / 2, ending.gap)
    is_met = answer.is_within(request.tolerance)
    if is_met and ending.status is Status.STALLED:
        return Status.OPTIMAL
    return checked_status(ending.status, is_met)
