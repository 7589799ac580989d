"""The server behind `runner.run_capped`: fork a child for each request, watch it, and reply."""

import ctypes
import gc
import importlib
import math
import os
import pickle
import select
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn

import psutil

from lipsdp_lib._util.memory import MemoryRefusal
from lipsdp_lib.errors import LicenceError
from lipsdp_lib.study.measure.outcome import Ending, Outcome

_POLL_SECONDS = 0.02
_LONGEST_DETAIL = 1000
_PR_SET_PDEATHSIG = 1
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


def serve(preload: list[str]) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a solver prints must not reach the replies
    for module in preload:
        with suppress(Exception):  # the child that needs the module reports it
            importlib.import_module(module)
    gc.freeze()  # else each child's first collection would copy every page of the imports
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_supervise(requests, replies, *pickle.load(requests)), replies)
            replies.flush()


def _supervise(
    requests: IO[bytes], replies: IO[bytes], call: bytes, time_cap: float, memory_cap_mb: float
) -> tuple[Outcome, bytes]:
    with tempfile.TemporaryFile() as report:
        exited, alive = os.pipe()  # `exited` turns readable when the child is done
        server, started = os.getpid(), time.monotonic()
        if (child := os.fork()) == 0:
            os.close(replies.fileno())
            _be_child(call, report, alive, server)
        os.close(alive)
        try:
            cap = _watch(child, exited, requests, started + time_cap, memory_cap_mb)
            cpu = _cpu_seconds(child) if cap is Ending.TIME_LIMIT else math.nan
        finally:
            # On macOS a group whose processes have all exited refuses the signal.
            with suppress(ProcessLookupError, PermissionError):
                os.kill(child, signal.SIGKILL)  # no effect on a child that is exiting already
                os.killpg(child, signal.SIGKILL)  # a program that it started
            _, wait_status, usage = os.wait4(child, 0)
            os.close(exited)
        seconds, peak = time.monotonic() - started, usage.ru_maxrss * _MAXRSS_BYTES / 1e6
        if cap is Ending.OUT_OF_MEMORY or peak > memory_cap_mb:
            ending, detail = Ending.OUT_OF_MEMORY, f"passed the cap of {memory_cap_mb:g} MB"
        elif cap is Ending.TIME_LIMIT:
            ending, detail = cap, f"passed the cap of {time_cap:g} s"
        else:
            report.seek(0)
            with suppress(EOFError, pickle.UnpicklingError):
                outcome, value = pickle.load(report)
                return outcome._replace(peak_memory_mb=peak), value
            ending, detail = _cause_of_death(os.waitstatus_to_exitcode(wait_status))
        return Outcome(ending, None, seconds, peak, detail=detail, cpu_seconds=cpu), b""


def _watch(
    child: int, exited: int, requests: IO[bytes], deadline: float, memory_cap_mb: float
) -> Ending | None:
    """Wait for the child. Return the cap that it passed, if any."""
    process = psutil.Process(child)
    while True:
        ready, _, _ = select.select([exited, requests.fileno()], [], [], _POLL_SECONDS)
        if exited in ready:
            return None
        if ready:  # the caller sends nothing during a call, so it is gone
            raise EOFError
        if time.monotonic() > deadline:
            return Ending.TIME_LIMIT
        # Resident size, not RLIMIT_AS: BLAS and Rust reserve far more than they touch.
        with suppress(psutil.NoSuchProcess):
            if process.status() == psutil.STATUS_ZOMBIE:  # it died, and left such a process
                return None
            if process.memory_info().rss > 1e6 * memory_cap_mb:
                return Ending.OUT_OF_MEMORY


def _cpu_seconds(child: int) -> float:
    """Of a child that is still running, and of the programs that it has started."""
    total = 0.0
    with suppress(psutil.Error):
        for process in (parent := psutil.Process(child), *parent.children(recursive=True)):
            total += sum(process.cpu_times()[:4])
    return total


def _cause_of_death(code: int) -> tuple[Ending, str]:
    if code == -signal.SIGKILL:
        return Ending.OUT_OF_MEMORY, "killed by SIGKILL, which the system sends when out of memory"
    if code < 0:
        return Ending.CRASHED, f"killed by signal {-code} ({signal.strsignal(-code)})"
    return Ending.CRASHED, f"exited with code {code} and no result"


def _be_child(call: bytes, report: IO[bytes], alive: int, server: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            with suppress(OSError):  # when memory runs out, lose this solve and not the sweep
                Path("/proc/self/oom_score_adj").write_text("1000")
        if os.getppid() == server:
            pickle.dump(_call(call), report)
            report.flush()
            os.write(alive, b".")  # closing would not do: a process that it left holds a copy
    finally:
        os._exit(0)


def _call(call: bytes) -> tuple[Outcome, bytes]:
    started, base = time.monotonic(), math.nan
    try:
        function, arguments = pickle.loads(call)
        started, base = time.monotonic(), psutil.Process().memory_info().rss / 1e6
        value = function(*arguments)
        seconds = time.monotonic() - started
        return Outcome(Ending.FINISHED, seconds=seconds, base_memory_mb=base), pickle.dumps(value)
    except BaseException as error:  # a panic in Rust is no Exception
        ending, detail = Ending.CRASHED, _one_line(f"{type(error).__name__}: {error}")
        if isinstance(error, MemoryError | MemoryRefusal):
            ending = Ending.OUT_OF_MEMORY
        elif isinstance(error, LicenceError):
            ending, detail = Ending.NO_LICENCE, _one_line(str(error))
        seconds = time.monotonic() - started
        return Outcome(ending, seconds=seconds, base_memory_mb=base, detail=detail), b""


def _one_line(message: str) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in message).split())
    return line if len(line) <= _LONGEST_DETAIL else f"{line[:_LONGEST_DETAIL]} … (cut short)"


if __name__ == "__main__":
    serve(sys.argv[1:])
