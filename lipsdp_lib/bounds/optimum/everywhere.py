"""One program for all inputs: from a network to its chain, and from the answer to a result."""

from __future__ import annotations

import math

from lipsdp_lib.bounds.optimum import costs, multipliers
from lipsdp_lib.bounds.optimum.general import solve_generally
from lipsdp_lib.bounds.optimum.solve import solve_chain
from lipsdp_lib.bounds.request import Answer, Request, solved_by
from lipsdp_lib.certificate.channels import ChannelMultipliers
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.network import Network
from lipsdp_lib.proof import Proof
from lipsdp_lib.proof.check import prove, prove_constant
from lipsdp_lib.proof.cp import cp_bound
from lipsdp_lib.proof.naive import naive_bound
from lipsdp_lib.result import Multipliers, Result, papers_tau
from lipsdp_lib.solver.closed_form import closed_form
from lipsdp_lib.status import Status


def bound_everywhere(network: Network, request: Request) -> Result:
    return result_of(network, request, solve_everywhere(network, request), request.solver)


def solve_everywhere(network: Network, request: Request) -> Answer:
    costs.require_memory(network, request, costs.needed_bytes(network, request))
    if constant := prove_constant(network):
        return Answer(constant, -math.inf, Status.OPTIMAL)
    if request.by_general_solver:
        return solve_generally(reduce_network(network, request.tau), request)
    answer = solve_chain(reduce_network(network, request.tau), request)
    # After an early end on a shallow network, the closed form can still be the better bound.
    if answer.is_poor and not request.tau:
        answer.offer(closed_form_proof(network, request.tied))
    return answer


def closed_form_proof(network: Network, tied: bool = False) -> Proof | None:
    chain = reduce_network(network).equilibrated(whole_layers=True)
    return prove(chain, closed_form(chain, tied))[0]


def result_of(network: Network, request: Request, answer: Answer, solver: str | None) -> Result:
    """If rounding let no multipliers be proved, the bound is the last resort: one from norms."""
    proof, status = answer.proof, answer.status
    found: Multipliers | ChannelMultipliers | None = answer.gamma
    if answer.gamma is not None:  # at τ > 0, where the value is no bound
        value = answer.gamma.gamma_ell.sqrt_above()
    else:
        if proof is None:
            proof, status = (cp_bound if network.is_plain else naive_bound)(network), Status.STALLED
        value, found = (
            proof.bound,
            multipliers.of_proof(network, proof, papers_tau(request.method, request.tau)),
        )
    return Result(
        value,
        proof is not None,
        status,
        request.method,
        request.tau,
        solver,
        answer.gap,
        answer.iterations,
        multipliers=found,
        proof=proof,
        notes=answer.notes,
        solved_by=solved_by(answer.solvers),
        interior_seconds=answer.interior_seconds,
    )
