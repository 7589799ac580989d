"""What a child process computes for one cell. An edit here makes every journalled row stale."""

import json
import time
from typing import Any

from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.bounds.lower.search import lower_bound
from lipsdp_lib.network import Network
from lipsdp_lib.proof.cp import cp_literal_sum
from lipsdp_lib.result import LowerBound
from lipsdp_lib.status import Status
from lipsdp_lib.study.grid.cells import PROGRAMS, Cell


def measure(cell: Cell, tolerance: float) -> dict[str, Any]:
    """The cell's columns of runs.csv. `seconds` leaves out drawing or reading the network."""
    network = cell.network.load()
    started = time.perf_counter()
    found = _compute(cell, network, tolerance)
    return {"status": Status.OPTIMAL, **found, "seconds": time.perf_counter() - started}


def _compute(cell: Cell, network: Network, tolerance: float) -> dict[str, Any]:
    if cell.method == "lower":
        lower = lower_bound(network)
        return {"value": lower.value, "witness": _points(lower)}
    if cell.method == "cp_literal":
        total = cp_literal_sum(network)
        assert total is not None  # None needs a deadline
        return {"value": total.float_above()}
    if cell.method in PROGRAMS:
        result = estimate(
            network, method=cell.method, tau=cell.tau, solver=cell.solver, tolerance=tolerance
        )
    else:
        result = estimate(network, method=cell.method)
    return {
        "status": result.status,
        "value": result.value,
        "certified": result.certified,
        "gap": result.gap,
        "iterations": result.iterations,
        "witness": result.lower_bound and _points(result.lower_bound),
    }


def _points(witness: LowerBound) -> str:
    return json.dumps([witness.x.tolist(), witness.y.tolist()])
