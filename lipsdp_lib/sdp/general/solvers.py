"""The general solvers: their names, their options, and one quiet way to call them."""

from __future__ import annotations

import importlib
import math
import re
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from threadpoolctl import threadpool_info, threadpool_limits

from lipsdp_lib._util.threads import allowed_threads
from lipsdp_lib.errors import InputError, LicenceError
from lipsdp_lib.sdp.general.isolation import captured_stdout
from lipsdp_lib.status import Status

if TYPE_CHECKING:
    import cvxpy as cp

Options = dict[str, Any]

# A violated constraint moves γ_ℓ by far more than its size, so interior-point solvers, for
# which this costs an iteration or two, are asked for more feasibility than optimality.
_FEASIBILITY = 1e-2
_SCS_INTERRUPTED = -5


def _clarabel(tolerance: float, seconds: float, threads: int) -> Options:
    return {
        "tol_gap_abs": tolerance,
        "tol_gap_rel": tolerance,
        "tol_feas": tolerance * _FEASIBILITY,
        "time_limit": seconds,
        "max_threads": threads,
        "chordal_decomposition_enable": False,  # or the dense program would not be dense
        "accept_unknown": True,  # keep the last iterate of a stalled solve
    }


def _scs(tolerance: float, seconds: float, threads: int) -> Options:
    limit = seconds if seconds < math.inf else 0.0
    return {"eps_abs": tolerance, "eps_rel": tolerance, "time_limit_secs": limit}


def _sdpa(tolerance: float, seconds: float, threads: int) -> Options:
    return {
        "epsilonStar": tolerance,
        # Through CVXPY an equality becomes two inequalities, and it stalls if asked for much more.
        "epsilonDash": tolerance / 5,
        "lambdaStar": 10.0,  # the size of its starting point, for multipliers near 1
        "numThreads": 1,  # with more, a race corrupts a search direction now and then
    }


def _cvxopt(tolerance: float, seconds: float, threads: int) -> Options:
    return {
        "abstol": tolerance,
        "reltol": tolerance,
        "feastol": tolerance * _FEASIBILITY,
        "kktsolver": "qr",  # CVXPY's choice, Cholesky, breaks down on the chordal program
    }


def _mosek(tolerance: float, seconds: float, threads: int) -> Options:
    """As the paper's authors set them, the three tolerances are equal."""
    parameters = {
        "MSK_DPAR_INTPNT_CO_TOL_REL_GAP": tolerance,
        "MSK_DPAR_INTPNT_CO_TOL_PFEAS": tolerance,
        "MSK_DPAR_INTPNT_CO_TOL_DFEAS": tolerance,
        "MSK_DPAR_OPTIMIZER_MAX_TIME": seconds if seconds < math.inf else -1.0,
        "MSK_IPAR_NUM_THREADS": threads,
    }
    return {"mosek_params": parameters, "accept_unknown": True}


class Solver(NamedTuple):
    label: str
    module: str
    package: str  # its name for pip
    options: Callable[[float, float, int], Options]
    has_time_limit: bool = True
    iteration_pattern: str | None = None  # finds the count in the log, where CVXPY drops it


SOLVERS = {
    "clarabel": Solver("Clarabel", "clarabel", "clarabel", _clarabel),
    "scs": Solver("SCS", "scs", "scs", _scs),
    "sdpa": Solver("SDPA", "sdpap", "sdpa-python", _sdpa, False, r"^ +iteration = (\d+)"),
    "cvxopt": Solver("CVXOPT", "cvxopt", "cvxopt", _cvxopt, False, r"^ *(\d+): "),
    "mosek": Solver("MOSEK", "mosek", "mosek", _mosek),
}


class Run(NamedTuple):
    status: Status
    iterations: int
    seconds: float  # in the solver, without CVXPY's compilation


def solver_name(name: str) -> str:
    """The key of `SOLVERS` for a name in any case."""
    key = str(name).strip().lower()
    if key not in SOLVERS:
        raise InputError(f"unknown solver {name!r}; choose from native, {', '.join(SOLVERS)}")
    return key


def require_solver(name: str) -> str:
    """`solver_name`, once CVXPY and the solver are known to be installed and licensed."""
    key = solver_name(name)
    solver = SOLVERS[key]
    for module, package in ((solver.module, solver.package), ("cvxpy", "cvxpy")):
        try:
            with captured_stdout():
                importlib.import_module(module)
        except ImportError:
            raise InputError(
                f"solver {solver.label} needs a package that is missing: pip install {package}"
            ) from None
    if key == "mosek":
        _probe_mosek_licence()
    return key


@cache
def _probe_mosek_licence() -> None:
    """Once in a process, so that a caller can keep it out of a timed solve."""
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pton)  # the conic optimizer
    except mosek.Error as error:
        raise _unlicensed(error) from None


def raise_unless_numerical(error: BaseException) -> None:
    """MOSEK's errors that are no stall. A floating licence can run out after the probe."""
    code = repr(getattr(error, "errno", None))
    if re.search("licen[sc]e|flexlm", code):
        raise _unlicensed(error) from None
    if "err_space" in code:
        raise MemoryError("MOSEK ran out of memory") from None


def _unlicensed(error: Any) -> LicenceError:
    name = repr(error.errno).removeprefix("rescode.")
    is_taken = name == "err_license_max"
    return LicenceError(
        f"MOSEK has no valid licence ({name}, error {int(error.errno)}): "
        + (
            "all of its floating licences are in use, so wait or run fewer solves at once"
            if is_taken
            else "put one at ~/mosek/mosek.lic or set MOSEKLM_LICENSE_FILE to its path"
        )
    )


def blas_threads() -> int:
    """The limit in force. Some solvers ship a BLAS built without threads, which sets none."""
    pools = [pool for pool in threadpool_info() if pool.get("threading_layer") != "disabled"]
    limits = [pool["num_threads"] for pool in pools if pool["user_api"] == "blas"]
    return min(limits) if limits else allowed_threads()


def run_solver(
    problem: cp.Problem,
    solver: str,
    *,
    tolerance: float,
    threads: int,
    deadline: float = math.inf,
    extra: Mapping[str, Any] = MappingProxyType({}),
) -> Run:
    """Solve with a key of `SOLVERS`. The variables keep the value None if there is no answer.

    `deadline` is a `time.monotonic` value, and only a solver with `has_time_limit` heeds it.
    """
    import cvxpy as cp

    settings = SOLVERS[solver]
    # Always named: left to itself, CVXPY picks an installed MOSEK even without a licence.
    data, reductions, inverse = problem.get_problem_data(
        solver.upper(), solver_opts=settings.options(tolerance, math.inf, threads)
    )
    verbose = settings.iteration_pattern is not None
    with captured_stdout() as log, warnings.catch_warnings(), threadpool_limits(threads):
        warnings.simplefilter("ignore")  # the status says what the warnings would
        started = time.monotonic()
        if started >= deadline:
            return Run(Status.TIME_LIMIT, 0, 0.0)
        options = settings.options(float(tolerance), deadline - started, threads)
        with _breakdown_ignored():
            answer = reductions.solve_via_data(problem, data, False, verbose, options | dict(extra))
            if solver == "scs" and answer["info"]["status_val"] == _SCS_INTERRUPTED:
                raise KeyboardInterrupt  # SCS has caught it
            problem.unpack_results(answer, reductions, inverse)
        ended = time.monotonic()
    if problem.status == cp.OPTIMAL:
        status = Status.OPTIMAL
    else:
        status = Status.TIME_LIMIT if ended >= deadline else Status.STALLED
    return Run(status, _iterations(problem, settings, log.getvalue()), ended - started)


@contextmanager
def _breakdown_ignored() -> Iterator[None]:
    """Each solver has its own exception for a numerical breakdown."""
    import cvxpy as cp

    try:
        yield
    except (cp.SolverError, ArithmeticError, ValueError, RuntimeError):
        pass
    except BaseException as error:
        # Clarabel's cannot be imported, and MOSEK's exist only where it is installed.
        kinds = {kind.__name__ for kind in type(error).__mro__}
        if not kinds & {"PanicException", "MosekException"}:
            raise
        raise_unless_numerical(error)


def _iterations(problem: cp.Problem, solver: Solver, log: str) -> int:
    if solver.iteration_pattern is not None:
        return max(map(int, re.findall(solver.iteration_pattern, log, re.MULTILINE)), default=0)
    return int(problem.solver_stats.num_iters or 0) if problem.solver_stats else 0
