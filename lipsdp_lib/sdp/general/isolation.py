"""Keeping a general solver's output and running time from reaching its caller."""

import ctypes
import faulthandler
import io
import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from subprocess import PIPE, Popen, TimeoutExpired
from typing import TypeVar

from lipsdp_lib.errors import InputError

T = TypeVar("T")

_STDOUT = 1
_redirection = threading.RLock()  # the descriptor belongs to the whole process
_ORPHAN_GRACE = 5.0  # seconds
_PR_SET_PDEATHSIG, _SIGKILL = 1, 9
_IMPORTED_BY = os.getpid()


@contextmanager
def captured_stdout() -> Iterator[io.StringIO]:
    """Collect what Python and compiled code print. The text is complete after the block."""
    text = io.StringIO()
    with _redirection, tempfile.TemporaryFile() as file:
        _flush()
        saved = os.dup(_STDOUT)
        try:
            os.dup2(file.fileno(), _STDOUT)
            with redirect_stdout(text):
                yield text
        finally:
            _flush()
            os.dup2(saved, _STDOUT)
            os.close(saved)
            file.seek(0)
            text.write(file.read().decode(errors="replace"))


def _flush() -> None:
    if sys.__stdout__ is not None:
        sys.__stdout__.flush()
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)


def is_interruptible() -> bool:
    """Whether Ctrl-C is this process's to answer. A worker that was forked, as the study's are, or
    that ignores the signal, is killed by its owner instead."""
    return os.getpid() == _IMPORTED_BY and signal.getsignal(signal.SIGINT) is not signal.SIG_IGN


def call_in_child(function: Callable[[], T], seconds: float | None) -> T:
    """Call a picklable function in a new interpreter, which is killed by Ctrl-C or after `seconds`.

    Raises TimeoutError at the limit, and ChildProcessError if the child ends without an answer.
    The function's own MemoryError, InputError or KeyboardInterrupt is raised again here.
    """
    command = [sys.executable, "-P", "-m", __name__]
    paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=os.environ | paths) as child:
        try:
            output, log = child.communicate(pickle.dumps((function, seconds)), seconds)
        except TimeoutExpired:
            raise TimeoutError from None
        finally:
            child.kill()
            child.wait()
    if child.returncode == -_SIGKILL:
        raise MemoryError("the system killed the solver, as it does when memory runs out")
    if child.returncode or not output:
        raise ChildProcessError(log.decode(errors="replace"))
    answer: T | BaseException = pickle.loads(output)
    if isinstance(answer, BaseException):
        raise answer
    return answer


def _serve() -> None:
    # These end the child even if its parent was killed and compiled code holds the interpreter.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)
    function, seconds = pickle.load(sys.stdin.buffer)
    if seconds is not None:
        faulthandler.dump_traceback_later(seconds + _ORPHAN_GRACE, exit=True)
    with os.fdopen(os.dup(_STDOUT), "wb") as answer:
        os.dup2(sys.stderr.fileno(), _STDOUT)
        try:
            pickle.dump(function(), answer)
        except (MemoryError, InputError, KeyboardInterrupt) as error:
            pickle.dump(error, answer)


if __name__ == "__main__":
    _serve()
