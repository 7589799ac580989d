"""`estimate`: check the request, then choose among the methods."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from numbers import Integral, Real

from lipsdp_lib.bounds.exact.enumeration import true_constant
from lipsdp_lib.bounds.optimum import multipliers
from lipsdp_lib.bounds.optimum.costs import program_sizes, require_memory
from lipsdp_lib.bounds.optimum.solve import solve_chain, solve_coupled
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.proof import Proof
from lipsdp_lib.proof.check import prove, prove_constant
from lipsdp_lib.proof.cp import cp_bound
from lipsdp_lib.proof.naive import naive_bound
from lipsdp_lib.regions import Boxes, Region
from lipsdp_lib.result import Result
from lipsdp_lib.sdp.solvers import require_solver
from lipsdp_lib.solver.closed_form import closed_form
from lipsdp_lib.status import ProgressCallback, Status

METHODS = ("chordal", "lipsdp", "layer", "fast", "cp", "naive")  # those that certify
_PAPER_PROGRAMS = ("chordal", "lipsdp")
_FORMULAS = ("fast", "cp", "naive")
_MOST_INPUTS_TO_SPLIT = 32  # each adds two faces, and halving closes nothing long before this


def estimate(
    network: Network,
    *,
    method: str = "chordal",
    tau: int = 0,
    solver: str = "native",
    tolerance: float | None = None,
    time_limit: float | None = None,
    region: Region | None = None,
    gap: float | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Estimate the network's Lipschitz constant in the ℓ2 norm, everywhere or on a `region`.

    At τ = 0 the result is a bound proved against rounding, even after a time limit, a stall or
    Ctrl-C. At τ > 0 it is no bound and can be below the true constant. Method `exact` finds
    the true constant of a piecewise-linear network with two inputs, in floats and so uncertified.

    `tolerance` is the relative duality gap to reach: 1e-6, or 1e-3 for a network with convolutions,
    pooling or branches. With `gap`, the region or all of input space is split until the bound is
    within 1 + gap of a lower bound. `time_limit` is in seconds; the proof comes after it.
    """
    if not isinstance(network, Network):
        raise InputError(f"estimate takes a Network, not a {type(network).__name__}: use load()")
    method, solver = str(method).lower(), str(solver).lower()
    _check_method(network, method, tau, solver)
    if tolerance is None:
        tolerance = 1e-6 if network.is_plain else 1e-3
    _check_positive("the tolerance", tolerance, below=1)
    for name, value in (("the time limit", time_limit), ("the gap", gap)):
        if value is not None:
            _check_positive(name, value)
    if solver != "native":
        solver = require_solver(solver)
    deadline = None if time_limit is None else time.monotonic() + time_limit
    request = Request(tolerance, deadline, progress, method, int(tau), solver)
    if region is not None and not isinstance(region, Region):
        raise InputError(f"the region must be a Box, Ball or Boxes, not a {type(region).__name__}")
    if method == "exact":
        if gap is not None:
            raise InputError("method exact takes no gap: it visits every linear region")
        return true_constant(network, region, request)
    if region is None and gap is None:
        return _everywhere(network, request)
    if (method, tau, solver) != ("chordal", 0, "native"):
        raise InputError("a region or a gap needs the default method and solver, and τ = 0")
    if region is None and network.sizes[0] > _MOST_INPUTS_TO_SPLIT:
        raise InputError(
            f"a gap with no region needs at most {_MOST_INPUTS_TO_SPLIT} inputs, and "
            f"{network.name} has {network.sizes[0]}: give a region, or leave the gap out"
        )
    from lipsdp_lib.bounds.boxes.search import bound_on_region  # loads flint
    from lipsdp_lib.bounds.boxes.union import bound_on_union

    if isinstance(region, Boxes):
        return bound_on_union(network, region, gap, request, _everywhere)
    return bound_on_region(network, region, gap, request, _everywhere)


def _everywhere(network: Network, request: Request) -> Result:
    began = time.monotonic()
    if request.method != "naive":
        require_memory(network, request)
    constant = None if request.method in ("cp", "naive") else prove_constant(network)
    if request.tau and not constant:
        gamma, solution = solve_coupled(reduce_network(network, request.tau), request)
        result = Result(gamma.gamma_ell.sqrt_above(), False, solution.status, request.method)
        result = replace(
            result, gap=solution.gap, iterations=solution.iterations, multipliers=gamma
        )
    else:
        answer = (
            Answer(constant, -math.inf, Status.OPTIMAL) if constant else _solve(network, request)
        )
        # The last resort, when rounding lets no multipliers be proved.
        proof = answer.proof or (cp_bound if network.is_plain else naive_bound)(network)
        result = Result(
            proof.bound,
            True,
            answer.status if answer.proof else Status.STALLED,
            request.method,
            gap=answer.gap,
            iterations=answer.iterations,
            multipliers=multipliers.of_proof(network, proof, request.tau),
            proof=proof,
        )
    solver = None if request.method in _FORMULAS else request.solver
    return replace(result, tau=request.tau, solver=solver, seconds=time.monotonic() - began)


def _solve(network: Network, request: Request) -> Answer:
    """At τ = 0, on a network that is not constant unless the method is one of norms."""
    if request.method in _FORMULAS:
        of_norms = cp_bound if request.method == "cp" else naive_bound
        proof = _fast_bound(network) if request.method == "fast" else of_norms(network)
        return Answer(proof, status=Status.OPTIMAL)
    answer = solve_chain(reduce_network(network), request)
    # After an early end on a shallow network, the closed form can still be the better bound.
    if answer.status is not Status.OPTIMAL and not answer.is_within(0.01):
        answer.offer(_fast_bound(network, request.tied))
    return answer


def _fast_bound(network: Network, tied: bool = False) -> Proof | None:
    chain = reduce_network(network).equilibrated(whole_layers=True)
    return prove(chain, closed_form(chain, tied))[0]


def _check_method(network: Network, method: str, tau: int, solver: str) -> None:
    if method not in (*METHODS, "exact"):
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}, exact")
    largest = max(sum(program_sizes(network)[1:]) - 1, 0)
    if not isinstance(tau, Integral) or not 0 <= tau <= largest:
        raise InputError(f"τ must be a whole number from 0 to N_f − 1 = {largest}, not {tau!r}")
    if method not in _PAPER_PROGRAMS and tau:
        raise InputError(f"method {method} has no τ; only chordal and lipsdp do")
    if method not in _PAPER_PROGRAMS and solver != "native":
        raise InputError(f"method {method} takes no other solver; only chordal and lipsdp do")
    if any(phi.passed for phi in network.activations):
        for refused, name in (
            (tau, "τ > 0"),
            (method == "cp", "method cp"),
            (solver != "native", f"solver {solver}"),
        ):
            if refused:
                raise InputError(
                    f"{name} is defined for a plain chain of layers, and {network.name} has skip "
                    "connections, branches or max pooling: use the default method, fast or naive"
                )


def _check_positive(name: str, value: float, below: float = math.inf) -> None:
    if not (isinstance(value, Real) and 0 < value < below):
        wanted = "a positive number" if below == math.inf else f"between 0 and {below}"
        raise InputError(f"{name} must be {wanted}, not {value!r}")
