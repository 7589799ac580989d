"""How the sweep and the benchmark both time a solve: in a new process, and if short, repeatedly."""

import math
import platform
import re
import statistics
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from lipsdp_lib.errors import LicenceError
from lipsdp_lib.study.measure.outcome import Ending
from lipsdp_lib.study.measure.runner import run_capped

SHORT_SECONDS = 2.0  # one pause of the machine can swamp a solve shorter than this


def timed(
    function: Callable[..., dict[str, Any]],
    *arguments: Any,
    repeats: int,
    time_cap: float,
    memory_cap_mb: float,
    threads: int,
    preload: Sequence[str],
) -> dict[str, Any]:
    """The columns that `function` returns, its own `seconds` among them, and what the call cost.

    A call that finishes in under two seconds runs `repeats` times. `seconds` and `cpu_seconds` are
    then medians, `repeats` and `cpu_repeats` list each time, and all else is of the run in the
    middle. A call that does not finish has an `Ending` as its `status`, unless it lacked a licence:
    that is raised here.
    """

    def once() -> dict[str, Any]:
        outcome = run_capped(
            function,
            *arguments,
            time_cap=time_cap,
            memory_cap_mb=memory_cap_mb,
            threads=threads,
            preload=preload,
        )
        if outcome.status is Ending.NO_LICENCE:
            raise LicenceError(outcome.detail)
        columns = outcome._asdict()
        returned = columns.pop("value") or {}
        return columns | returned

    first = once()
    if repeats == 1 or has_failed(first) or first["seconds"] >= SHORT_SECONDS:
        return first
    runs = [first, *(once() for _ in range(repeats - 1))]
    if failed := next(filter(has_failed, runs), None):
        return failed
    middle = sorted(runs, key=lambda run: run["seconds"])[(repeats - 1) // 2]
    for clock, listed in (("seconds", "repeats"), ("cpu_seconds", "cpu_repeats")):
        times = [run[clock] for run in runs]
        if not math.isnan(median := statistics.median(times)):
            middle = middle | {clock: median, listed: " ".join(f"{t:.5g}" for t in times)}
    return middle


def has_failed(columns: dict[str, Any]) -> bool:
    """Whether the process was stopped or crashed, as opposed to returning some status."""
    return isinstance(columns["status"], Ending)


@cache
def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return found[1].strip() if found else platform.processor() or platform.machine()
