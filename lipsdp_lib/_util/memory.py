"""The memory that is free, and the refusal of work that needs more."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from lipsdp_lib.errors import InputError

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_NO_LIMIT = 2**62  # version 1 writes a number above this for none


class _Names(NamedTuple):
    limit: str
    usage: str
    cache: tuple[str, str]  # in memory.stat: cached files count as used, but give way


# By the controller that a line of the membership names: none in version 2 of cgroups.
_NAMES = {
    "": _Names("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": _Names(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


class MemoryRefusal(InputError):
    """Work that was refused before it began, since it would not fit."""


def require_memory(needed: float, work: str, advice: str) -> None:
    if needed > (free := available_bytes()):
        raise MemoryRefusal(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, "
            f"but {free / 1e9:.3g} GB is available; {advice}"
        )


def available_bytes() -> int:
    """What the machine has free, within the limits of this process and of its cgroups."""
    free, process = psutil.virtual_memory().available, psutil.Process()
    used = process.memory_info()
    for limit, group, names in _limited_cgroups():
        free = min(free, limit - max(_used_by(group, names), used.rss))
    if hasattr(process, "rlimit"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free = min(free, limit - used.vms)
    return max(int(free), 0)


def total_bytes() -> int:
    """The machine's memory, or the least limit that a container or a SLURM job sets."""
    return min([psutil.virtual_memory().total, *(limit for limit, *_ in _limited_cgroups())])


def _used_by(group: Path, names: _Names) -> int:
    """By all of the cgroup's processes, or 0 if it does not say."""
    with suppress(OSError, ValueError):
        counts = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
        cached = sum(int(counts.get(name, 0)) for name in names.cache)
        return int((group / names.usage).read_text()) - cached
    return 0


def _limited_cgroups() -> Iterator[tuple[int, Path, _Names]]:
    """This process's cgroup and each above it: SLURM limits the job, and not its task."""
    with suppress(OSError):  # not Linux
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            own = Path(name.lstrip("/"))
            for controller in _NAMES.keys() & controllers.split(","):
                for group in (_CGROUPS / controller / part for part in (own, *own.parents)):
                    names = _NAMES[controller]
                    with suppress(OSError, ValueError):  # no such file, or "max"
                        if (limit := int((group / names.limit).read_text())) < _NO_LIMIT:
                            yield limit, group, names
