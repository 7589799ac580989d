"""One unit of work for Dask: measure a case under its caps and describe it as a row."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.result import Result
from lipsdp_lib.sdp.general.solvers import SOLVERS
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.methods import ADDED, DSDP, GENERAL, GROUPS
from lipsdp_lib.study.grid.own import OwnMethod
from lipsdp_lib.study.measure import own
from lipsdp_lib.study.measure.fingerprint import (
    code_fingerprint,
    own_fingerprint,
    own_versions,
    source_modules,
    versions,
)
from lipsdp_lib.study.measure.outcome import Ending
from lipsdp_lib.study.measure.plan import WATCHDOG_SECONDS, SweepPlan
from lipsdp_lib.study.measure.runner import run_capped
from lipsdp_lib.study.measure.solve import measure
from lipsdp_lib.study.measure.timing import cpu_name, has_failed, timed
from lipsdp_lib.study.store.rows import Row, make_row

_NO_SEARCH = "the committed witness was proved again, with no search"


@dataclass(frozen=True)
class Task:
    case: SweepCase
    tolerance: float
    time_cap: float
    memory_cap_mb: float
    threads: int
    repeats: int
    code: str
    is_capped: bool  # whether it runs under the stated time cap, and so may be skipped
    own_method: OwnMethod | None = None
    witness: str = ""  # a committed one, to prove in place of a search

    @classmethod
    def of(cls, plan: SweepPlan, case: SweepCase) -> Task:
        limits = (plan.tolerance_of(case), plan.time_cap_of(case), plan.memory_cap, plan.threads)
        repeats, method = plan.repeats if case.entry.repeated else 1, plan.own.get(case.method)
        is_capped, witness = case.group in plan.capped, plan.witnesses.get(case, "")
        return cls(case, *limits, repeats, _code(case, method), is_capped, method, witness)

    @property
    def fingerprint(self) -> str:
        """Two rows of a case are the same measurement only if they agree in this."""
        limits = (self.tolerance, self.time_cap, self.memory_cap_mb, self.threads, self.repeats)
        settings = (*self.case.network, *limits, self.code, self.witness)
        # The letter keeps spreadsheets and pandas from reading the digits as a number.
        return "h" + hashlib.sha256(repr(settings).encode()).hexdigest()[:12]

    def effort(self) -> float:
        """A guess at the seconds, if no cap stopped it."""
        return self.case.effort(has_witness=bool(self.witness))

    def row(self, **columns: Any) -> Row:
        return make_row(
            self.case,
            tolerance=self.tolerance,
            time_cap=self.time_cap,
            memory_cap_mb=self.memory_cap_mb,
            threads=self.threads,
            fingerprint=self.fingerprint,
            **columns,
        )


def perform(task: Task) -> Row:
    """Runs on a worker. Whatever becomes of the solve, the answer is a row, but for a licence."""
    case, method = task.case, task.own_method
    if _code(case, method) != task.code:
        edited = (
            f"{method.file} has changed since the sweep began, so run again; or " if method else ""
        )
        raise InputError(
            f"{edited}a worker's code or packages ({versions(case.solver)}) differ from this "
            "machine's: install the same checkout on both and restart the worker"
        )
    columns = timed(
        partial(own.measure, method) if method else partial(measure, witness=task.witness),
        case,
        task.tolerance,
        repeats=task.repeats,
        time_cap=task.time_cap,
        memory_cap_mb=task.memory_cap_mb,
        threads=task.threads,
        preload=_preload(task),
    )
    if claim := columns.get("claim"):
        columns |= _checked(claim, task)
    elif not has_failed(columns):
        caveats = [case.entry.caveat or _caveat(case, columns), task.witness and _NO_SEARCH]
        columns["detail"] = "; ".join(filter(None, caveats))
    finished = datetime.now(UTC).isoformat(timespec="milliseconds")
    used = versions(case.solver, low_rank=case.entry.on_kernel)
    used += f"; {own_versions(method)}" if method else ""
    return task.row(**columns, cpu=cpu_name(), versions=used, finished=finished)


def _code(case: SweepCase, method: OwnMethod | None) -> str:
    return own_fingerprint(method) if method else code_fingerprint(*case.series)


def _checked(claim: Result, task: Task) -> dict[str, Any]:
    """In a process of its own, so that the method pays for it with neither time nor memory."""
    caps = {"time_cap": WATCHDOG_SECONDS, "memory_cap_mb": task.memory_cap_mb}
    options: dict[str, Any] = {**caps, "threads": task.threads, "preload": _preload(task)}
    outcome = run_capped(own.fault_in, claim, task.case, **options)
    fault = outcome.value if outcome.status is Ending.FINISHED else outcome.detail
    return {"certified": not fault, "detail": fault and f"not certified: {fault}"}


def _caveat(case: SweepCase, columns: dict[str, Any]) -> str:
    if case.tau and not columns.get("certified"):
        return "not a bound: only tau = 0 certifies, except with method pairwise"
    return "not certified: the method gave no proof" if case.is_own else ""


def _preload(task: Task) -> list[str]:
    """All that the solve would import, so that no import is timed."""
    case = task.case
    # The methods that need no other solver share one list, and so one server.
    apart = (DSDP, GENERAL, ADDED)
    groups = [case.group] if case.group in apart else set(GROUPS) - set(apart)
    names = {name for group in groups for name in source_modules(group)}
    modules = [__name__, *(f"lipsdp_lib.{name}" for name in sorted(names))]
    modules.append("lipsdp_lib.solver.sweep._kernel")
    if task.own_method:  # importing CVXPY loads its solvers too
        return [*modules, "cvxpy", *task.own_method.packages()]
    return [*modules, "cvxpy", SOLVERS[case.solver].module] if case.group == GENERAL else modules
