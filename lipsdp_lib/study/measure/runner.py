"""Run one function in a child process, under a time cap and a memory cap.

Children are forked from a server (see `forkserver`) that has the imports loaded, so a call costs
milliseconds. The standard library's server will not do: Dask's workers are daemons, which it
forbids to have children, and it has one environment for all thread counts.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from lipsdp_lib.study.measure.outcome import Ending, Outcome

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)
_idle: defaultdict[tuple[int, tuple[str, ...]], list[subprocess.Popen[bytes]]] = defaultdict(list)


def run_capped(
    function: Callable[..., Any],
    *arguments: Any,
    time_cap: float,
    memory_cap_mb: float,
    threads: int = 1,
    preload: Sequence[str] = (),
) -> Outcome:
    """Call `function(*arguments)` in a new process. However that ends, return an `Outcome`.

    The function must be importable, and its arguments and value picklable. Modules named in
    `preload` are imported once, before any clock starts. The child dies with its caller.
    """
    request = pickle.dumps((pickle.dumps((function, arguments)), time_cap, memory_cap_mb))
    idle = _idle[threads, tuple(preload)]
    server = _take(idle) or _start(threads, preload)
    assert server.stdin
    assert server.stdout
    try:
        server.stdin.write(request)
        server.stdin.flush()
        outcome, value = pickle.load(server.stdout)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        _stop(server)
        return Outcome(Ending.CRASHED, detail="the process that supervises the solve died")
    except BaseException:
        _stop(server)
        raise
    idle.append(server)
    return outcome._replace(value=pickle.loads(value)) if value else outcome


def _take(idle: list[subprocess.Popen[bytes]]) -> subprocess.Popen[bytes] | None:
    with suppress(IndexError):  # pop is atomic, so no two threads share a server
        while (server := idle.pop()).poll() is not None:
            _stop(server)
        return server
    return None


def _start(threads: int, preload: Sequence[str]) -> subprocess.Popen[bytes]:
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    # Dask sets this for its workers. It makes glibc unmap every large temporary, which is slow.
    environment.pop("MALLOC_TRIM_THRESHOLD_", None)
    # The solves run this very library, whichever checkout the environment was made for.
    places = [os.environ.get("PYTHONPATH"), os.fspath(Path(__file__).resolve().parents[3])]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, places))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "lipsdp_lib.study.measure.forkserver", *preload],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        process_group=0,  # Ctrl-C is for the caller: it must not be recorded as a crashed solve
    )


def _stop(server: subprocess.Popen[bytes]) -> None:
    """End of input tells the server to kill its child and exit."""
    for pipe in (server.stdin, server.stdout):
        with suppress(OSError):
            assert pipe
            pipe.close()
    server.wait()


@atexit.register
def _stop_idle() -> None:
    for servers in _idle.values():
        while servers:
            _stop(servers.pop())
