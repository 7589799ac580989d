"""The memory that is free, and the refusal of work that needs more."""

from contextlib import suppress
from pathlib import Path

import psutil

from lipsdp_lib.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, work: str, advice: str) -> None:
    if needed > (free := available_bytes()):
        raise InputError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, "
            f"but {free / 1e9:.3g} GB is available; {advice}"
        )


def available_bytes() -> int:
    """What the machine has free, within the limits of the container and of this process."""
    free, process = psutil.virtual_memory().available, psutil.Process()
    used = process.memory_info()
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            free = min(free, int(Path(path).read_text()) - used.rss)
    if hasattr(process, "rlimit"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free = min(free, limit - used.vms)
    return max(int(free), 0)
