"""How each method of the study is computed. An edit here makes every journalled row stale.

Each function returns columns of runs.csv. The imports inside them keep the table of methods light,
and are loaded before any clock starts.
"""

import json
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.network import Network
from lipsdp_lib.result import LowerBound

Columns = dict[str, Any]


class Job(NamedTuple):
    network: Network
    method: str
    solver: str
    tau: int
    tolerance: float
    witness: str = ""  # of a committed row; a search that is given one proves it instead


def by_estimate(job: Job, **options: Any) -> Columns:
    """The library's method of the same name, unless `options` name another."""
    asked: dict[str, Any] = {"method": job.method, "tau": job.tau, "tolerance": job.tolerance}
    result = estimate(job.network, **asked | options)
    return {
        "status": result.status,
        "value": result.value,
        "certified": result.certified,
        "gap": result.gap,
        "iterations": result.iterations,
        "interior_seconds": result.interior_seconds,
        "witness": result.lower_bound and _points(result.lower_bound),
    }


def by_general_solver(job: Job) -> Columns:
    return by_estimate(job, solver=job.solver)


def by_dsdp(job: Job) -> Columns:
    from lipsdp_lib.study.grid import dsdp

    return dsdp.measure(job.network, job.tau, job.tolerance)


def witness(job: Job) -> Columns:
    from lipsdp_lib.bounds.lower.search import lower_bound
    from lipsdp_lib.verifier.witness import witnessed_ratio

    if job.witness:
        ratio = witnessed_ratio(job.network, *np.array(json.loads(job.witness)))
        return {"value": ratio.float_below(), "witness": job.witness}
    lower = lower_bound(job.network)
    return {"value": lower.value, "witness": _points(lower)}


def slope_over_biases(job: Job) -> Columns:
    from lipsdp_lib.bounds.lower.any_bias import slope_of_pattern, steepest_over_biases

    if job.witness:
        digits, direction = json.loads(job.witness)
        is_high = [np.array(list(layer)) == "1" for layer in digits]
        found = slope_of_pattern(job.network, is_high, np.array(direction))
    else:
        found = steepest_over_biases(job.network)
    digits = ["".join(np.where(layer, "1", "0")) for layer in found.is_high]
    return {"value": found.value, "witness": json.dumps([digits, found.direction.tolist()])}


def literal_sum(job: Job) -> Columns:
    from lipsdp_lib.proof.cp import cp_literal_sum

    total = cp_literal_sum(job.network)
    assert total is not None  # None needs a deadline
    return {"value": total.float_above()}


def _points(found: LowerBound) -> str:
    return json.dumps([found.x.tolist(), found.y.tolist()])
