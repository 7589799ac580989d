"""The Dask client: workers on this machine, or those of a scheduler that is already running."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from lipsdp_lib._util import memory
from lipsdp_lib.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

# Ctrl-C reaches the whole process group. The sweep stops its workers, which would print tracebacks.
_DEAF = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_CPUS = Path("/sys/devices/system/cpu")
_LOCAL = {
    # Dask would set these in this process too, and so change every later timing.
    "distributed.nanny.pre-spawn-environ": {},
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",  # idle processes should leave the cores alone
}


@contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    import dask
    from distributed import Client, LocalCluster

    if scheduler:
        with _remote(scheduler) as client:
            yield client
        return
    with (
        dask.config.set(_LOCAL),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,  # the solves run in children, under a cap of their own
            preload=[_DEAF],
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@contextmanager
def _remote(scheduler: str) -> Iterator[Client]:
    from distributed import Client

    # Dask logs a traceback from each of its loops that loses the scheduler. The sweep says it once.
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    with ExitStack() as stack:
        for log in logs:
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        try:
            client = stack.enter_context(Client(scheduler))
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
        yield client


def default_workers(threads: int, memory_cap_mb: float) -> int:
    """Two where the cores allow. More only while half of the physical cores stay idle, and every
    solve could reach its memory cap at once: solves that crowd each other blur the timings.
    """
    logical, physical = cores()
    roomy = min(physical // (2 * threads), int(memory.available_bytes() / 1e6 // memory_cap_mb))
    return max(1, min(2, logical // threads), roomy)


def cores() -> tuple[int, int]:
    """The logical and the physical cores that this process may use."""
    from dask.system import cpu_count  # which heeds the affinity and a container's quota

    allowed = cpu_count()
    try:  # a job may get one thread of each of its cores, or both
        siblings = (
            _CPUS / f"cpu{n}/topology/thread_siblings_list" for n in os.sched_getaffinity(0)
        )
        physical = len({path.read_text() for path in siblings})
    except (AttributeError, OSError):  # not Linux
        physical = psutil.cpu_count(logical=False) or allowed
    return allowed, min(allowed, physical)
