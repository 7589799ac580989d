"""`estimate`: check the request, then choose among the methods."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from numbers import Integral, Real

from lipsdp_lib.proof.cp import cp_bound
from lipsdp_lib.bounds.fast import fast_multipliers
from lipsdp_lib.bounds.memory import program_sizes, require_memory
from lipsdp_lib.proof.naive import naive_bound
from lipsdp_lib.bounds.proved import zero_multipliers
from lipsdp_lib.bounds.semidefinite import Answer, Request, solve_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.regions import Box
from lipsdp_lib.network import Network
from lipsdp_lib.result import ProgressCallback, Result, Status
from lipsdp_lib.sdp.programs import require_solver
from lipsdp_lib.chain.reduction import is_constant

METHODS = ("chordal", "lipsdp", "layer", "fast", "cp", "naive")
_PAPER_PROGRAMS = ("chordal", "lipsdp")
_FORMULAS = ("fast", "cp", "naive")


def estimate(
    network: Network,
    *,
    method: str = "chordal",
    tau: int = 0,
    solver: str = "native",
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    region: Box | None = None,
    gap: float | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Estimate the network's Lipschitz constant in the ℓ2 norm, everywhere or on a `region`.

    At τ = 0 the result is a bound proved against rounding, even after a time limit, a stall or
    Ctrl-C. At τ > 0 it is no bound and can be below the true constant.

    `tolerance` is the relative duality gap to reach. With `gap`, the region is split until the
    bound is within 1 + gap of a lower bound. `time_limit` is in seconds; the proof comes after it.
    """
    if not isinstance(network, Network):
        raise InputError(f"estimate takes a Network, not a {type(network).__name__}: use load()")
    method, solver = str(method).lower(), str(solver).lower()
    _check_method(network, method, tau, solver)
    _check_positive("the tolerance", tolerance, below=1)
    for name, value in (("the time limit", time_limit), ("the gap", gap)):
        if value is not None:
            _check_positive(name, value)
    if solver != "native":
        solver = require_solver(solver)
    request = Request(method, int(tau), solver, tolerance, None, progress)
    if region is None:
        if gap is not None:
            raise InputError("a gap needs a region: give a centre and radius, or lower and upper")
        return _everywhere(network, request, time_limit)
    if not isinstance(region, Box):
        raise InputError(f"the region must be a Box, not a {type(region).__name__}")
    if (method, tau, solver) != ("chordal", 0, "native"):
        raise InputError("a region needs the default method and solver, and τ = 0")
    from lipsdp_lib.bounds.boxes.search import bound_on_region

    return bound_on_region(
        network,
        region,
        gap=gap,
        tolerance=tolerance,
        time_limit=time_limit,
        progress=progress,
        global_result=lambda limit: _everywhere(network, replace(request, progress=None), limit),
    )


def _everywhere(network: Network, request: Request, time_limit: float | None) -> Result:
    began = time.monotonic()
    if time_limit is not None:
        request = replace(request, deadline=began + time_limit)
    answer = _answer(network, request)
    if answer.multipliers is not None:
        value = answer.multipliers.gamma_ell.sqrt_above()
    else:  # asked for, or the last resort when rounding lets no multipliers be proved
        value = naive_bound(network) if request.method == "naive" else cp_bound(network)
    return Result(
        value,
        certified=request.tau == 0,  # every path at τ = 0 returns only what it has proved
        status=answer.status,
        method=request.method,
        tau=request.tau,
        solver=None if request.method in _FORMULAS else request.solver,
        gap=answer.gap,
        iterations=answer.iterations,
        seconds=time.monotonic() - began,
        multipliers=answer.multipliers,
    )


def _answer(network: Network, request: Request) -> Answer:
    if request.method in ("cp", "naive"):
        return Answer(None, Status.OPTIMAL)
    if is_constant(network):
        return Answer(zero_multipliers(network, request.tau), Status.OPTIMAL, gap=0.0)
    require_memory(network, request.method, request.tau, request.solver)
    if request.method == "fast":
        multipliers = fast_multipliers(network)
        return Answer(multipliers, Status.STALLED if multipliers is None else Status.OPTIMAL)
    answer = solve_network(network, request)
    if answer.status == Status.OPTIMAL or request.tau or request.method == "layer":
        return answer
    # After an early end on a shallow network, the closed form can still be the better bound.
    proved = [found for found in (answer.multipliers, fast_multipliers(network)) if found]
    best = min(proved, key=lambda found: found.gamma_ell.fraction(), default=None)
    return answer if best is answer.multipliers else replace(answer, multipliers=best, gap=None)


def _check_method(network: Network, method: str, tau: int, solver: str) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    largest = max(sum(program_sizes(network)[1:]) - 1, 0)
    if not isinstance(tau, Integral) or not 0 <= tau <= largest:
        raise InputError(f"τ must be a whole number from 0 to N_f − 1 = {largest}, not {tau!r}")
    if method not in _PAPER_PROGRAMS and tau:
        raise InputError(f"method {method} has no τ; only chordal and lipsdp do")
    if method not in _PAPER_PROGRAMS and solver != "native":
        raise InputError(f"method {method} takes no other solver; only chordal and lipsdp do")


def _check_positive(name: str, value: float, below: float = math.inf) -> None:
    if not (isinstance(value, Real) and 0 < value < below):
        wanted = "a positive number" if below == math.inf else f"between 0 and {below}"
        raise InputError(f"{name} must be {wanted}, not {value!r}")
