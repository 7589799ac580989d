"""One unit of work for Dask: measure a cell under its caps and describe it as a row."""

from __future__ import annotations

import hashlib
import platform
import re
import statistics
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.solvers import SOLVERS
from lipsdp_lib.study.grid.cells import BASELINES, DSDP, NATIVE, PROGRAMS, Cell
from lipsdp_lib.study.measure import dsdp
from lipsdp_lib.study.measure.fingerprint import code_fingerprint, source_modules, versions
from lipsdp_lib.study.measure.outcome import Ending, Outcome
from lipsdp_lib.study.measure.plan import Plan
from lipsdp_lib.study.measure.runner import run_capped
from lipsdp_lib.study.measure.solve import measure
from lipsdp_lib.study.store.rows import Row, make_row

_SHORT_SECONDS = 2.0  # below this, one run's time is too noisy


@dataclass(frozen=True)
class Task:
    cell: Cell
    tolerance: float
    time_cap: float
    memory_cap_mb: float
    threads: int
    repeats: int
    code: str
    is_capped: bool  # whether it runs under the stated time cap, and so may be skipped

    @classmethod
    def of(cls, plan: Plan, cell: Cell) -> Task:
        limits = (plan.tolerance, plan.time_cap_of(cell), plan.memory_cap, plan.threads)
        repeats = plan.repeats if cell.method in PROGRAMS else 1
        code = code_fingerprint(*cell.series)
        return cls(cell, *limits, repeats, code, cell.group in plan.capped)

    @property
    def fingerprint(self) -> str:
        """Two rows of a cell are the same measurement only if they agree in this."""
        limits = (self.tolerance, self.time_cap, self.memory_cap_mb, self.threads, self.repeats)
        settings = (*self.cell.network, *limits, self.code)
        # The letter keeps spreadsheets and pandas from reading the digits as a number.
        return "h" + hashlib.sha256(repr(settings).encode()).hexdigest()[:12]

    def row(self, **columns: Any) -> Row:
        return make_row(
            self.cell,
            tolerance=self.tolerance,
            time_cap=self.time_cap,
            memory_cap_mb=self.memory_cap_mb,
            threads=self.threads,
            fingerprint=self.fingerprint,
            **columns,
        )


def perform(task: Task) -> Row:
    """Runs on a worker. Whatever becomes of the solve, the answer is a row."""
    cell = task.cell
    if code_fingerprint(*cell.series) != task.code:
        raise InputError(
            f"a worker's code or packages ({versions(cell.solver)}) differ from this machine's: "
            "install the same checkout on both and restart the worker"
        )
    outcome = _run(task)
    columns: dict[str, Any] = {"status": outcome.status, "seconds": outcome.seconds}
    columns["detail"] = outcome.detail
    if outcome.status is Ending.FINISHED:
        columns |= outcome.value
        if task.repeats > 1 and columns["seconds"] < _SHORT_SECONDS:
            runs = [outcome, *(_run(task) for _ in range(task.repeats - 1))]
            times = [run.value["seconds"] if run.value else run.seconds for run in runs]
            columns["seconds"] = statistics.median(times)
            columns["repeats"] = " ".join(f"{seconds:.5g}" for seconds in times)
        columns["detail"] = _caveat(cell)
    elif outcome.detail.startswith("InputError") and re.search("memory|[GM]i?B", outcome.detail):
        columns["status"] = Ending.OUT_OF_MEMORY  # `estimate` refused before it began
    return task.row(
        **columns,
        peak_memory_mb=outcome.peak_memory_mb,
        base_memory_mb=outcome.base_memory_mb,
        cpu=cpu_name(),
        versions=versions(cell.solver),
        finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
    )


def _run(task: Task) -> Outcome:
    return run_capped(
        _with_dsdp if task.cell.solver == DSDP else measure,
        task.cell,
        task.tolerance,
        time_cap=task.time_cap,
        memory_cap_mb=task.memory_cap_mb,
        threads=task.threads,
        preload=_preload(task.cell),
    )


def _with_dsdp(cell: Cell, tolerance: float) -> dict[str, Any]:
    return dsdp.measure(cell.network.load(), cell.tau, tolerance)


def _caveat(cell: Cell) -> str:
    if cell.method == "exact":
        return "not certified: that no region is steeper rests on floats"
    return "not a bound: only tau = 0 certifies" if cell.tau else ""


def _preload(cell: Cell) -> list[str]:
    """All that the solve would import, so that no import is timed."""
    # All methods share one list, and so one server.
    solver = cell.solver if cell.uses_cvxpy else NATIVE
    names = {name for method in (*PROGRAMS, *BASELINES) for name in source_modules(method, solver)}
    modules = [__name__, *(f"lipsdp_lib.{name}" for name in sorted(names))]
    return [*modules, "cvxpy", SOLVERS[cell.solver].module] if cell.uses_cvxpy else modules


@cache
def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1].strip() if found else platform.processor() or platform.machine()
