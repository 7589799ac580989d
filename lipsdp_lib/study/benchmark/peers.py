"""What a benchmark's child process runs: one solve by any solver, or one verification."""

import json
import math
import time
from typing import Any

import numpy as np

from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.bounds.optimum.solve import balanced
from lipsdp_lib.bounds.robust.accuracy import robust
from lipsdp_lib.bounds.saving import save_certificate
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.formats.samples import read_samples
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.general.direct import DIRECT
from lipsdp_lib.sdp.general.solvers import Run, blas_threads, run_solver
from lipsdp_lib.sdp.general.standard import standard_form
from lipsdp_lib.solver.closed_form import normalised
from lipsdp_lib.study.benchmark.cases import Case
from lipsdp_lib.study.benchmark.scalings import SCALINGS
from lipsdp_lib.study.grid import dsdp
from lipsdp_lib.verifier.verify import verify

TOLERANCE = 1e-6
PRODUCT_ORDER = 3000
# After a fork, each BLAS starts its threads anew, and they spin for a while beside the solve.
_SETTLING_SECONDS = 0.3


def solve_natively(case: Case, certificate: str = "") -> dict[str, Any]:
    """The seconds cover everything from the network as loaded to the proof."""
    network = case.load()
    estimate(
        random_network(3, 3), tau=min(case.tau, 1), solver=case.solver
    )  # loads what is imported on first use
    time.sleep(_SETTLING_SECONDS if blas_threads() > 1 else 0)
    result = estimate(network, **case.arguments())
    if certificate:
        save_certificate(certificate, network, result)
    return {
        "status": str(result.status),
        "seconds": result.seconds,
        "iterations": result.iterations,
        "value": result.exact_value.text(8),
        "log10_value": result.log10_value,
        "certified": result.certified,
        "lower": result.lower_bound and result.lower_bound.bound.text(8, upward=False),
        "boxes": result.partition and len(result.partition.parts),
    }


def certify_accuracy(case: Case, certificate: str) -> dict[str, Any]:
    """`value` is the count of certified samples, and `detail` has the other counts as JSON."""
    network = case.load()
    data = read_samples(case.data, network)
    result = robust(network, *data, radius=case.radius or 0, time_limit=case.time_limit)
    save_certificate(certificate, network, result)
    counts = {"samples": result.samples, **result.certified_by_step, "limit": result.upper_limit}
    found = {"status": str(result.status), "seconds": result.seconds, "certified": True}
    return found | {"value": str(result.certified), "detail": json.dumps(counts)}


def time_verifier(case: Case, certificate: str) -> dict[str, Any]:
    network, started = case.load(), time.perf_counter()
    verdict = verify(network, certificate)
    seconds = time.perf_counter() - started
    if verdict.accepted:
        return {"status": "accepted", "seconds": seconds}
    return {"status": "rejected", "seconds": seconds, "detail": verdict.reason}


def solve_with_general_solver(
    case: Case, solver: str, formulation: str, scaling: str
) -> dict[str, Any]:
    """The solver's own claim, with no proof. Its seconds leave out scaling and compilation."""
    chain = reduce_network(case.load(), case.tau).dense()
    if case.tau and scaling == "balanced":  # for the τ that is solved
        chain, factor = SCALINGS["none"](balanced(chain, case.tau))
    else:
        chain, factor = SCALINGS[scaling](normalised(chain) if case.tau else chain)
    if solver == "dsdp":
        run, gamma_ell = dsdp.solve(formulation, chain, case.tau, TOLERANCE)
    else:
        run, gamma_ell = _in_formulation(solver, formulation, chain, case.tau)
    found = {"status": str(run.status), "seconds": run.seconds, "iterations": run.iterations}
    if gamma_ell is None or not math.isfinite(gamma_ell):
        return found | {"status": "failed"}
    value = Scaled(factor * math.sqrt(max(gamma_ell, 0)))
    return found | {"value": value.text(8), "log10_value": value.log10()}


def _in_formulation(
    solver: str, formulation: str, chain: Chain, tau: int
) -> tuple[Run, float | None]:
    # Imported here, to keep CVXPY out of native solves.
    from lipsdp_lib.study.benchmark.formulations import FORMULATIONS

    chosen, threads = FORMULATIONS[formulation], blas_threads()
    if chosen.build is None:
        form = standard_form(chain, tau, cliques(chain.sizes, tau) if chosen.decomposed else None)
        started = time.perf_counter()
        found = DIRECT[solver](form, TOLERANCE, threads, math.inf)
        run = Run(found.status, found.iterations, time.perf_counter() - started)
        return run, None if found.gamma is None else float(found.gamma[-1])
    problem = chosen.build(chain, tau)
    # SDPA's threads are unreliable, but here it gets its best time and its answer is checked.
    extra = {**chosen.options, **({"numThreads": threads} if solver == "sdpa" else {})}
    run = run_solver(problem, solver, tolerance=TOLERANCE, threads=threads, extra=extra)
    return run, problem.value


def time_product() -> dict[str, Any]:
    """The best of three float64 matrix products: a unit of time that moves with the machine."""
    A, B, product = np.random.default_rng(0).standard_normal((3, PRODUCT_ORDER, PRODUCT_ORDER))
    times = []
    for _ in range(3):
        started = time.perf_counter()
        np.matmul(A, B, out=product)
        times.append(time.perf_counter() - started)
    return {"status": "optimal", "seconds": min(times)}
