"""The optimum of LipSDP on one chain, everywhere or on one box: choose a solver, then prove.

The low-rank solver goes first where it is expected to be cheaper. If it stalls, the interior-point
method starts from its point.
"""

from __future__ import annotations

import math

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.low_rank import solve_low_rank
from lipsdp_lib.bounds.optimum.multipliers import of_coupled_program
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.proof.check import prove
from lipsdp_lib.result import Multipliers
from lipsdp_lib.sdp.programs import solve_program
from lipsdp_lib.solver.closed_form import LEAST_RADIUS, closed_form, normalised
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.loop import solve
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.interior.start import Start, find_start, with_pairs
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Solution, Status

_SOLVER_SHARE = 0.8  # of the tolerance; the rest is left for the proof
_GENERAL_LEEWAY = 100  # general solvers measure their tolerance in norms of their own
_SLACKS = (0.0, *10.0 ** np.arange(-10, -0.5, 0.5))  # with which the proof is tried, in turn
_CLIQUE_RADIUS = 1e-7  # what a linear neuron gets on the cliques, relative to its centre


def solve_chain(chain: Chain, request: Request) -> Answer:
    """A proof at τ = 0, as near the optimum as the request asks and allows."""
    chain, answer = chain.equilibrated(request.tied), Answer()
    if not any(radius.any() for _, radius in chain.sectors):  # the optimum is a norm
        answer.offer(prove(chain, closed_form(chain))[0])
        answer.raise_floor(answer.log2_bound)
        answer.status = Status.OPTIMAL
        return answer
    plan, iteration = costs.plan(chain, request), None
    try:
        if plan.sweeps:
            iteration = solve_low_rank(chain, request, answer, plan.sweeps)
        if answer.status is Status.STALLED and plan.interior:
            _solve_interior(chain, request, answer, plan.eliminate, iteration)
    except np.linalg.LinAlgError:  # not even a start is feasible in floats
        answer.status = Status.STALLED
    except KeyboardInterrupt:
        answer.status = Status.INTERRUPTED
    return answer


def solve_coupled(chain: Chain, request: Request) -> tuple[Multipliers, Solution]:
    """The program at τ > 0, whose value is no bound. So there is nothing to prove."""
    chain = normalised(chain).equilibrated()
    start = find_start(chain.widened(LEAST_RADIUS), coupled=True)
    scaled, first = start.on_cliques(chain)
    solution = _on_cliques(scaled, first, start, request)
    gamma = solution.gamma
    if gamma is None:  # the start, with no pairs, is feasible at every τ
        count = chain_program(scaled, request.tau).variables - len(first)
        gamma = np.insert(first, -1, np.zeros(count))
    if solution.status is Status.OPTIMAL and (solution.gap or 0) > _allowed(request):
        solution = solution._replace(status=Status.STALLED)
    return of_coupled_program(scaled, gamma, request.tau), solution


def _solve_interior(
    chain: Chain, request: Request, answer: Answer, eliminate: bool, warm: PowerIteration | None
) -> None:
    widening = 0.0  # about how far the optimum that is solved for lies above the true one, in log2
    if eliminate:
        start = find_start(chain, iteration=warm)
        program, first = start.eliminated()
        solution = _natively(program, first, start.log2_bound, request, answer.iterations)
    else:
        literal = request.tied or request.solver != "native"
        wide = chain.widened(LEAST_RADIUS if literal else _CLIQUE_RADIUS)
        same = all((a.radius > 0).all() for a in chain.sectors)
        start = find_start(wide, tied=request.tied, iteration=warm if same else None)
        widening = 0 if literal or same else _CLIQUE_RADIUS * len(chain.sectors)
        scaled, first = start.on_cliques(chain if literal else wide, request.tied)
        solution = _on_cliques(scaled, first, start, request, answer.iterations)

    last = first if solution.gamma is None else solution.gamma
    log2_claim = start.log2_bound + math.log2(max(last[-1], 1e-300) / first[-1]) / 2
    if solution.gap is not None and solution.gap < 1:
        answer.raise_floor(log2_claim + math.log2(1 - solution.gap) / 2 - widening)
    answer.status, answer.iterations = solution.status, answer.iterations + solution.iterations
    # On the boundary rounding costs more than a step back does. Go back while that could pay.
    for slack in _SLACKS:
        if answer.log2_bound - log2_claim < max(slack, request.tolerance / 20):
            break
        answer.offer(prove(chain, start.rule(chain, first, last, slack))[0])
    gap = answer.gap if answer.gap is not None else 1 - 4 ** (log2_claim - answer.log2_bound)
    if (
        solution.status is Status.OPTIMAL
        and request.log2_target is None
        and gap > _allowed(request)
    ):
        answer.status = Status.STALLED


def _on_cliques(
    chain: Chain, first: Floats, start: Start, request: Request, done: int = 0
) -> Solution:
    """Solve one of the paper's two programs on a chain in units where γ ≈ 1."""
    chain, chordal = chain.dense().narrowed(), request.method != "lipsdp"
    if request.solver == "native":
        program = chain_program(chain, request.tau, chordal=chordal, tied=request.tied)
        dual = None if request.tau else start.iteration.dual_point(chain)
        return _natively(program, with_pairs(program, first), start.log2_bound, request, done, dual)
    return solve_program(
        chain,
        tau=request.tau,
        chordal=chordal,
        solver=request.solver,
        tolerance=request.tolerance,
        time_limit=None if request.deadline is None else max(request.seconds_left, 1e-3),
    )


def _natively(
    program: Program,
    first: Floats,
    log2_first: float,
    request: Request,
    done: int,
    dual: Floats | None = None,
) -> Solution:
    """`log2_first` is the bound of `first` in the network's units, and `done` counts sweeps."""

    def report(iterations: int, gamma_ell: float, gap: float) -> None:
        request.report(done + iterations, log2_first + math.log2(gamma_ell / first[-1]) / 2, gap)

    target = None
    if request.log2_target is not None:
        target = first[-1] * 4 ** (request.log2_target - log2_first)
    tolerance = _SOLVER_SHARE * request.tolerance
    return solve(program, first, tolerance, request.deadline, target, report, dual)


def _allowed(request: Request) -> float:
    return request.tolerance * (1 if request.solver == "native" else _GENERAL_LEEWAY)
