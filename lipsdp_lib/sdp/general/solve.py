"""One of the two programs on a general-purpose solver."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import Band, Clique, reach_of
from lipsdp_lib.sdp.general.direct import DIRECT
from lipsdp_lib.sdp.general.isolation import call_in_child, is_interruptible
from lipsdp_lib.sdp.general.memory import is_small
from lipsdp_lib.sdp.general.solvers import SOLVERS, blas_threads, require_solver, run_solver
from lipsdp_lib.sdp.general.standard import standard_form
from lipsdp_lib.sdp.programs import chordal_lipsdp, lipsdp
from lipsdp_lib.status import Solution, Status


def solve_program(
    chain: Chain,
    tau: Band,
    cliques: Sequence[Clique] | None,
    solver: str,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
) -> Solution:
    """Solve Chordal-LipSDP on the cliques, or LipSDP if there are none.

    The chain should be scaled so that γ is near 1.

    Clarabel, SCS and MOSEK look at the clock between iterations and hand back their last
    iterate. SDPA and CVXOPT have no time limit, so under one they run in a child process, which
    is killed at the limit and leaves no iterate. Compiled code does not heed Ctrl-C either, so any
    program that could take more than a moment is solved in a child too.
    """
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    name = require_solver(solver)
    solve = partial(_solve, chain, tau, cliques, name, tolerance, blas_threads(), deadline)
    must_be_killed = deadline < math.inf and not SOLVERS[name].has_time_limit
    try:
        if must_be_killed:
            return call_in_child(solve, max(deadline - time.monotonic(), 0.0))
        if is_interruptible() and not is_small(chain.sizes, reach_of(tau), cliques, name):
            return call_in_child(solve, None)
        return solve()
    except TimeoutError:
        return Solution(None, Status.TIME_LIMIT)
    except ChildProcessError:
        return Solution(None, Status.STALLED)
    except KeyboardInterrupt:
        return Solution(None, Status.INTERRUPTED)


def _solve(
    chain: Chain,
    tau: Band,
    cliques: Sequence[Clique] | None,
    solver: str,
    tolerance: float,
    threads: int,
    deadline: float,
) -> Solution:
    if not SOLVERS[solver].has_time_limit:
        deadline = math.inf
    if solver in DIRECT:
        found = DIRECT[solver](standard_form(chain, tau, cliques), tolerance, threads, deadline)
    else:
        problem = lipsdp(chain, tau) if cliques is None else chordal_lipsdp(chain, tau, cliques)
        run = run_solver(problem, solver, tolerance=tolerance, threads=threads, deadline=deadline)
        found = Solution(problem.var_dict["gamma"].value, run.status, run.iterations)
    if found.gamma is None or not np.isfinite(found.gamma).all():
        status = Status.STALLED if found.status == Status.OPTIMAL else found.status
        return Solution(None, status, found.iterations)
    return found._replace(gamma=np.maximum(found.gamma, 0.0))  # an early iterate can break γ ≥ 0
