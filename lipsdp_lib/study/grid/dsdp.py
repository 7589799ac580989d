"""DSDP, which CVXPY does not reach: the program `dsdp5`, and the copy in CVXOPT's wheel.

Both get LipSDP whole. DSDP's dual scaling uses the sparsity of Z(γ) and the low rank of its terms
by itself, and a decomposition would only add unknowns.
"""

import importlib.util
import math
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from lipsdp_lib.bounds.optimum.solve import balanced
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.sdp.general.isolation import captured_stdout
from lipsdp_lib.sdp.general.solvers import Run
from lipsdp_lib.sdp.general.standard import standard_form
from lipsdp_lib.status import Status

PROGRAM, LIBRARY = "dsdp5", "CVXOPT's copy"
_LARGEST = 1e3  # a limit on γ, which is near 1 when balanced; it saves a quarter of the iterations


def forms() -> list[str]:
    """Those that are installed."""
    found = {PROGRAM: shutil.which(PROGRAM), LIBRARY: importlib.util.find_spec("cvxopt.dsdp")}
    return [name for name, place in found.items() if place]


def solve(form: str, chain: Chain, tau: int, tolerance: float) -> tuple[Run, float | None]:
    """How the run went, and its γ_ℓ."""
    return (_by_program if form == PROGRAM else _by_library)(chain, tau, tolerance)


def measure(network: Network, tau: int, tolerance: float) -> dict[str, Any]:
    """Columns of runs.csv, from the faster form. The seconds leave out our scaling."""
    if not (installed := forms()):
        raise InputError("DSDP is not installed: it comes with the package cvxopt")
    chain = balanced(reduce_network(network, tau).dense(), tau)
    run, gamma_ell = solve(installed[0], chain, tau, tolerance)
    value = math.ldexp(math.sqrt(max(gamma_ell or 0, 0)), int(chain.exponents[-1][0])) or None
    status = run.status if value else Status.STALLED
    return {"status": status, "value": value, "iterations": run.iterations, "seconds": run.seconds}


def _by_program(chain: Chain, tau: int, tolerance: float) -> tuple[Run, float | None]:
    command = [PROGRAM, "lipsdp.dat-s", "-gaptol", str(tolerance), "-boundy", str(_LARGEST)]
    with tempfile.TemporaryDirectory() as scratch:  # it also writes a file of results
        Path(scratch, command[1]).write_text(standard_form(chain, tau, None).text())
        started = time.perf_counter()
        log = subprocess.check_output(command, cwd=scratch, stderr=subprocess.STDOUT, text=True)
        seconds = time.perf_counter() - started
    status = Status.OPTIMAL if "DSDP Converged" in log else Status.STALLED
    found = re.search(r"DSDP Solution: +(\S+)", log)  # it maximises −γ_ℓ
    return Run(status, _iterations(log), seconds), -float(found[1]) if found else None


def _by_library(chain: Chain, tau: int, tolerance: float) -> tuple[Run, float | None]:
    from cvxopt import dsdp, matrix, spmatrix

    form = standard_form(chain, tau, None)  # CVXOPT has G x ⪯ h for Σ x_k F_k − F_0 ⪰ 0
    F, m, (N,) = -form.vectorised().T.tocsr(), form.variables, form.orders
    signs, G = (
        spmatrix(part.data, part.row.tolist(), part.col.tolist(), part.shape)
        for part in (F[:m, 1:].tocoo(), F[m:, 1:].tocoo())
    )
    cost, h = matrix(form.c), matrix(F[m:, :1].toarray().reshape(N, N))
    dsdp.options.update(DSDP_GapTolerance=tolerance, DSDP_Monitor=1)
    with captured_stdout() as log:
        started = time.perf_counter()
        ending, gamma, *_ = dsdp.sdp(cost, signs, matrix(0.0, (m, 1)), [G], [h], beta=_LARGEST)
        seconds = time.perf_counter() - started
    status = Status.OPTIMAL if ending == "DSDP_PDFEASIBLE" else Status.STALLED
    return Run(status, _iterations(log.getvalue()), seconds), gamma[m - 1]


def _iterations(log: str) -> int:
    return max(map(int, re.findall(r"^(\d+) +-?\d\.\d+e", log, re.MULTILINE)), default=0)
