"""The optimum of LipSDP on one chain, everywhere or on one box.

The low-rank solver goes first where it is expected to be cheaper. If it stalls, the interior-point
method starts from its point. Each proves its own multipliers, and offers the proof to the answer.
At τ > 0 each offers a feasible γ instead.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.coupled import offer_uncoupled_start, solve_coupled
from lipsdp_lib.bounds.optimum.interior import solve_interior
from lipsdp_lib.bounds.optimum.low_rank import solve_low_rank
from lipsdp_lib.bounds.request import COLD, INTERIOR, Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.solver.closed_form import closed_form, normalised
from lipsdp_lib.solver.interior.start import balance, in_units_of
from lipsdp_lib.status import Status

_ROUGH = 0.03  # a tolerance


def solve_chain(chain: Chain, request: Request) -> Answer:
    """A proof, or at τ > 0 a feasible γ, as near the optimum as the request asks and allows."""
    answer = Answer()
    chain = normalised(chain) if request.tau else chain.equilibrated(request.tied)
    if not request.tau and not any(radius.any() for _, radius in chain.sectors):
        return _norm(chain, request)
    try:
        _follow(costs.choose_route(chain, request), chain, request, answer)
    except np.linalg.LinAlgError:  # not even a start is feasible in floats
        answer.end(Status.STALLED)
    except KeyboardInterrupt:
        answer.end(Status.INTERRUPTED)
    if request.tau and answer.is_poor:
        offer_uncoupled_start(chain, request, answer)
    return answer


def balanced(chain: Chain, tau: int, solved: Answer | None = None) -> Chain:
    """The chain in units where the optimal γ is near 1, which a general-purpose solver needs.

    On a deep network the optimum at τ > 0 is orders of magnitude under that at τ = 0. So the units
    come from a solve at that τ, which is a rough one unless it is given.
    """
    if not tau:
        return balance(chain)
    solved = solved or solve_chain(chain, Request(_ROUGH, tau=tau))
    if solved.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    chain, gamma = normalised(chain), solved.gamma
    assert gamma is not None, "the start for τ = 0 is the last resort"
    mantissas = np.append(gamma.mantissas, gamma.gamma_ell.mantissa)
    exponents = np.append(gamma.exponents, gamma.gamma_ell.exponent)
    return in_units_of(chain, tau, np.ldexp(mantissas, exponents - 2 * chain.exponents[-1][0]))[0]


def _norm(chain: Chain, request: Request) -> Answer:
    """The optimum of a linear network. Its layers may cancel, and leave mostly rounding error."""
    answer, error = Answer(prove(chain, closed_form(chain))[0]), chain.layers[-1].error
    loss = 0 if error is None else 4 * np.sqrt((error * error).sum())
    share = loss and loss / 2.0 ** (answer.log2_bound - chain.exponents[-1][0])
    answer.raise_dual(answer.log2_bound + np.log2(1 - share) if share < 1 else None)
    answer.end(Status.OPTIMAL if share <= request.tolerance / 2 else Status.STALLED)
    return answer


def _follow(route: costs.Route, chain: Chain, request: Request, answer: Answer) -> None:
    iteration = None
    if route.sweeps:
        with suppress(np.linalg.LinAlgError):  # the interior-point method has a start of its own
            iteration = solve_low_rank(chain, request, answer, route)
    if route.interior and answer.is_running:
        answer.solvers.add(COLD if request.solver == COLD else INTERIOR)
        if answer.has_erred:  # then its point is no start either
            iteration = None
        if request.tau:
            solve_coupled(chain, request, answer, iteration)
        else:
            solve_interior(chain, request, answer, route.eliminate, iteration)
