"""A solve's two clocks. On a busy machine its wall time grows, and its CPU time hardly does."""

import resource
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Value = TypeVar("Value")
_APART, _SLACK_SECONDS, _TOLERATED_SHARE = 1.25, 0.01, 0.1


def clocked(call: Callable[[], Value]) -> tuple[Value, dict[str, Any]]:
    """What the call returns, and its columns `seconds` and `cpu_seconds`."""
    cpu, wall = _cpu_seconds(), time.perf_counter()
    value = call()
    return value, {"seconds": time.perf_counter() - wall, "cpu_seconds": _cpu_seconds() - cpu}


def busy_warning(clocks: Iterable[tuple[float, float]]) -> str:
    """Nothing, unless the wall time left the CPU time behind in over a tenth of these solves."""
    both = [(wall, cpu) for wall, cpu in clocks if wall > 0 and cpu > 0]
    apart = [wall / cpu for wall, cpu in both if wall > _APART * cpu + _SLACK_SECONDS]
    if len(apart) <= _TOLERATED_SHARE * len(both):
        return ""
    return (
        f"The machine seems to have been busy, so these times are rough. In {len(apart)} of "
        f"{len(both)} solves the wall time was over {_APART} times the CPU time, and in the worst "
        f"{max(apart):.1f} times."
    )


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has run to their end."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
