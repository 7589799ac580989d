"""What a benchmark's child process runs: one solve, by the native solver or by a peer."""

import math
import re
import time
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.paper_networks import NAME, is_in_paper, paper_network, random_network
from lipsdp_lib.scaled import Scaled
from lipsdp_lib.sdp.solvers import blas_threads, run_solver
from lipsdp_lib.solver.closed_form import normalised
from lipsdp_lib.study.benchmark.scalings import SCALINGS

PEERS = ("sdpa", "clarabel", "cvxopt")
TOLERANCE = 1e-6
PRODUCT_ORDER = 3000


class Case(NamedTuple):
    """`network` is "W30-D20" or "784-256-10". Off the paper's grid it is random, or `file`."""

    network: str
    tau: int = 0
    file: str = ""

    @property
    def source(self) -> str:
        """Where the weights come from: "file", "paper" or "random"."""
        match = NAME.fullmatch(self.network)
        in_paper = match and is_in_paper(*map(int, match.groups("0")))
        return "file" if self.file else "paper" if in_paper else "random"

    def load(self) -> Network:
        if self.source == "file":
            return self._read()
        if self.source == "paper":
            return paper_network(self.network)
        if match := NAME.fullmatch(self.network):
            return random_network(int(match[1]), int(match[2]))
        if not re.fullmatch(r"[1-9]\d*(-[1-9]\d*)+", self.network):
            raise InputError(f"{self.network!r} is neither like W30-D20 nor like 784-256-10")
        random = np.random.RandomState(0)  # He's initialisation, on a stream that never changes
        shapes = pairwise(map(int, self.network.split("-")))
        weights = [random.normal(0, math.sqrt(2 / n), (m, n)) for n, m in shapes]
        return Network(weights, name=f"random {self.network}")

    def _read(self) -> Network:
        from lipsdp_lib.formats import load

        network = load(self.file)
        shape = "-".join(map(str, network.sizes))
        if shape != self.network:
            raise InputError(f"{self.file} has sizes {shape}, not {self.network}")
        return network


def solve_natively(case: Case) -> dict[str, Any]:
    """The seconds cover everything from the network as loaded to the proof."""
    network = case.load()
    estimate(random_network(3, 3), tau=min(case.tau, 1))  # loads what is imported on first use
    result = estimate(network, tau=case.tau, tolerance=TOLERANCE)
    return {
        "status": str(result.status),
        "seconds": result.seconds,
        "iterations": result.iterations,
        "value": result.exact_value.text(8),
        "log10_value": result.log10_value,
        "certified": result.certified,
    }


def solve_with_peer(case: Case, solver: str, formulation: str, scaling: str) -> dict[str, Any]:
    """The solver's own claim, with no proof. Its seconds leave out scaling and compilation."""
    # Imported here, to keep CVXPY out of native solves.
    from lipsdp_lib.study.benchmark.formulations import FORMULATIONS

    chain = reduce_network(case.load(), case.tau).dense()
    chain, factor = SCALINGS[scaling](normalised(chain) if case.tau else chain)
    chosen = FORMULATIONS[formulation]
    problem = chosen.build(chain, case.tau)
    threads = blas_threads()
    # SDPA's threads are unreliable, but here it gets its best time and its answer is checked.
    extra = {**chosen.options, **({"numThreads": threads} if solver == "sdpa" else {})}
    run = run_solver(problem, solver, tolerance=TOLERANCE, threads=threads, extra=extra)
    found = {"status": str(run.status), "seconds": run.seconds, "iterations": run.iterations}
    if problem.value is None or not math.isfinite(problem.value):
        return found | {"status": "failed"}
    value = Scaled(factor * math.sqrt(max(problem.value, 0)))
    return found | {"value": value.text(8), "log10_value": value.log10()}


def time_product() -> dict[str, Any]:
    """The best of three float64 matrix products: a unit of time that moves with the machine."""
    A, B, product = np.random.default_rng(0).standard_normal((3, PRODUCT_ORDER, PRODUCT_ORDER))
    times = []
    for _ in range(3):
        started = time.perf_counter()
        np.matmul(A, B, out=product)
        times.append(time.perf_counter() - started)
    return {"status": "optimal", "seconds": min(times)}
