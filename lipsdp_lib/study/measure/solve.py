"""What a child process computes for one case. An edit here makes every journalled row stale."""

from typing import Any

from lipsdp_lib.sdp.general.solvers import SOLVERS, require_solver
from lipsdp_lib.status import Status
from lipsdp_lib.study.clocks import clocked
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.solves import Job


def measure(case: SweepCase, tolerance: float, witness: str = "") -> dict[str, Any]:
    """The case's columns of runs.csv. Its times leave out drawing or reading the network."""
    job = Job(case.network.load(), case.method, case.solver, case.tau, tolerance, witness)
    if case.solver in SOLVERS:
        require_solver(case.solver)  # it asks for a licence, once in a process
    found, times = clocked(lambda: case.entry.solve(job, **case.entry.options))
    if "seconds" in found:  # it has timed a part of the call, which gets its share of the CPU time
        times["cpu_seconds"] *= found["seconds"] / times["seconds"]
    return {"status": Status.OPTIMAL, **times, **found}
