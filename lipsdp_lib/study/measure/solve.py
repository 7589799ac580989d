"""What a child process computes for one case. An edit here makes every journalled row stale."""

import time
from typing import Any

from lipsdp_lib.sdp.general.solvers import SOLVERS, require_solver
from lipsdp_lib.status import Status
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.solves import Job


def measure(case: SweepCase, tolerance: float) -> dict[str, Any]:
    """The case's columns of runs.csv. `seconds` leaves out drawing or reading the network."""
    job = Job(case.network.load(), case.method, case.solver, case.tau, tolerance)
    if case.solver in SOLVERS:
        require_solver(case.solver)  # it asks for a licence, once in a process
    started = time.perf_counter()
    found = case.entry.solve(job, **case.entry.options)
    return {"status": Status.OPTIMAL, "seconds": time.perf_counter() - started, **found}
