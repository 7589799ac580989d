"""LipSDP and Chordal-LipSDP: reduce, scale, solve, and at τ = 0 prove."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.bounds.proved import in_network_units, proved_multipliers
from lipsdp_lib.network import Network
from lipsdp_lib.result import Multipliers, Progress, ProgressCallback, Status
from lipsdp_lib.sdp.programs import GeneralSolution, solve_program
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.solver.interior.build import chain_program, with_narrow_input
from lipsdp_lib.solver.closed_form import normalised
from lipsdp_lib.solver.interior.loop import Solution, solve
from lipsdp_lib.solver.interior.start import Start, find_start, with_pairs

_SOLVER_SHARE = 0.9  # of the tolerance; the rest is left for the proof's retreat
_GENERAL_LEEWAY = 100  # general solvers measure their tolerance in norms of their own


@dataclass(frozen=True)
class Request:
    method: str
    tau: int
    solver: str
    tolerance: float
    deadline: float | None
    progress: ProgressCallback | None


@dataclass(frozen=True)
class Answer:
    """At τ = 0 the multipliers are proved, or else None."""

    multipliers: Multipliers | None
    status: Status
    gap: float | None = None
    iterations: int = 0


def solve_network(network: Network, request: Request) -> Answer:
    """Solve the program of a network that is not constant."""
    chain, per_layer = reduce_network(network, request.tau), request.method == "layer"
    if request.tau:
        chain = normalised(chain)
    start = find_start(chain, per_layer=per_layer, coupled=request.tau > 0)
    native = request.solver == "native"
    solution = _solve_natively(start, request) if native else _solve_generally(start, request)
    found = start.gamma if solution.gamma is None else solution.gamma
    status, gap = solution.status, None if solution.gamma is None else solution.gap
    if request.tau:
        gamma: Floats | None = found
        if solution.gamma is None:  # the start, with no pairs, is feasible at every τ
            count = chain_program(start.chain, request.tau).variables - len(found)
            gamma = np.insert(found, -1, np.zeros(count))
    else:
        repeats = [*start.chain.sizes[1:], 1] if per_layer else 1
        safe = np.repeat(start.gamma, repeats)
        gamma = proved_multipliers(start.chain, np.repeat(found, repeats), safe)
    if gamma is None:
        return Answer(None, Status.STALLED, None, solution.iterations)
    retreat = max(0.0, 1 - found[-1] / gamma[-1])
    if gap is not None:
        gap = float(1 - (1 - gap) * (1 - retreat))
    allowed = request.tolerance * (1 if native else _GENERAL_LEEWAY)
    if status == Status.OPTIMAL and max(retreat, gap or 0) > allowed:
        status = Status.STALLED
    multipliers = in_network_units(network, start.chain, gamma, request.tau)
    return Answer(multipliers, status, gap, solution.iterations)


def _solve_natively(start: Start, request: Request) -> Solution:
    program = chain_program(
        with_narrow_input(start.chain),
        request.tau,
        chordal=request.method != "lipsdp",
        per_layer=request.method == "layer",
    )
    units = int(start.chain.exponents[-1][0]) * math.log10(2)

    def report(iterations: int, gamma_ell: float, gap: float) -> None:
        if request.progress is not None:
            request.progress(Progress(iterations, math.log10(gamma_ell) / 2 + units, gap))

    tolerance = _SOLVER_SHARE * request.tolerance
    return solve(
        program, with_pairs(program, start.gamma), tolerance, request.deadline, None, report
    )


def _solve_generally(start: Start, request: Request) -> GeneralSolution:
    left = None if request.deadline is None else max(request.deadline - time.monotonic(), 1e-3)
    return solve_program(
        with_narrow_input(start.chain),
        tau=request.tau,
        chordal=request.method == "chordal",
        solver=request.solver,
        tolerance=request.tolerance,
        time_limit=left,
    )
