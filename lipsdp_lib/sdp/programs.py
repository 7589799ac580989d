"""The paper's two programs as it writes them, in CVXPY, for any general solver.

CVXPY is imported on first use, since it takes longer to load than most native solves take.
"""

from __future__ import annotations

import math
import time
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.isolation import call_in_child
from lipsdp_lib.sdp.matrices import affine_Z, selector
from lipsdp_lib.sdp.patterns import edges
from lipsdp_lib.sdp.solvers import SOLVERS, blas_threads, require_solver, run_solver
from lipsdp_lib.status import Solution, Status

if TYPE_CHECKING:
    import cvxpy as cp


def lipsdp(chain: Chain, tau: int) -> cp.Problem:
    """LipSDP, program (4)."""
    import cvxpy as cp

    gamma, Z = symbolic_Z(chain, tau)
    return cp.Problem(cp.Minimize(gamma[-1]), [Z << 0, gamma >= 0])


def chordal_lipsdp(chain: Chain, tau: int) -> cp.Problem:
    """Chordal-LipSDP, program (7)."""
    import cvxpy as cp

    gamma, Z = symbolic_Z(chain, tau)
    C = cliques(chain.sizes, tau)
    Z_k = [cp.Variable((len(C_k),) * 2, f"Z_{k}", symmetric=True) for k, C_k in enumerate(C, 1)]
    E_C = [selector(C_k, Z.shape[0]) for C_k in C]
    total = cp.sum([E.T @ part @ E for E, part in zip(E_C, Z_k, strict=True)])
    # The other entries repeat these or read 0 = 0, and solvers need independent equations.
    i, j = np.nonzero(np.triu(edges(chain.sizes, tau)))
    constraints = [Z[i, j] == total[i, j], gamma >= 0, *(part << 0 for part in Z_k)]
    return cp.Problem(cp.Minimize(gamma[-1]), constraints)


def symbolic_Z(chain: Chain, tau: int) -> tuple[cp.Variable, cp.Expression]:
    """The variable γ, named "gamma", and Z(γ)."""
    import cvxpy as cp

    F, Z_0 = affine_Z(chain, tau)
    gamma = cp.Variable(F.shape[1], "gamma")
    return gamma, cp.reshape(F @ gamma, Z_0.shape, order="C") + Z_0


def solve_program(
    chain: Chain,
    *,
    tau: int,
    chordal: bool,
    solver: str,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
) -> Solution:
    """Solve one of the two programs. The chain should be scaled so that γ is near 1.

    Clarabel, SCS and MOSEK look at the clock between iterations and hand back their last
    iterate. SDPA and CVXOPT have no time limit, so under one they run in a child process, which
    is killed at the limit and leaves no iterate.
    """
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    name = require_solver(solver)
    solve = partial(_solve, chain, tau, chordal, name, tolerance, blas_threads())
    try:
        if SOLVERS[name].has_time_limit or deadline == math.inf:
            return solve(deadline)
        return call_in_child(solve, max(deadline - time.monotonic(), 0.0))
    except TimeoutError:
        return Solution(None, Status.TIME_LIMIT)
    except (ChildProcessError, MemoryError):
        return Solution(None, Status.STALLED)
    except KeyboardInterrupt:
        return Solution(None, Status.INTERRUPTED)


def _solve(
    chain: Chain,
    tau: int,
    chordal: bool,
    solver: str,
    tolerance: float,
    threads: int,
    deadline: float = math.inf,
) -> Solution:
    problem = (chordal_lipsdp if chordal else lipsdp)(chain, tau)
    run = run_solver(problem, solver, tolerance=tolerance, threads=threads, deadline=deadline)
    variable = problem.var_dict["gamma"]
    if variable.value is None or not np.isfinite(variable.value).all():
        status = Status.STALLED if run.status == Status.OPTIMAL else run.status
        return Solution(None, status, run.iterations)
    gamma = np.maximum(variable.value, 0.0)  # an early iterate can break even γ ≥ 0
    return Solution(gamma, run.status, run.iterations, _gap(problem, gamma[-1]))


def _gap(problem: cp.Problem, gamma_ell: float) -> float | None:
    """The dual value is the Lagrangian at 0, where only the first constraint has a term."""
    constraint = problem.constraints[0]
    if constraint.dual_value is None or gamma_ell <= 0:
        return None
    for variable in problem.variables():
        variable.value = np.zeros(variable.shape)
    dual = abs(np.vdot(constraint.dual_value, constraint.expr.value))
    return float(abs(gamma_ell - dual) / gamma_ell) if math.isfinite(dual) else None
