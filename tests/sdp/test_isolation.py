import ctypes
import os
import signal
import time
from functools import partial

import pytest

from lipsdp_lib.sdp.general.isolation import call_in_child, captured_stdout


def test_python_and_c_output_are_captured_and_stdout_comes_back(capfd):
    with captured_stdout() as text:
        print("python")
        os.write(1, b"descriptor\n")
        ctypes.CDLL(None).printf(b"buffered")
    os.write(1, b"after")
    assert text.getvalue().split() == ["python", "descriptor", "buffered"]
    assert capfd.readouterr().out == "after"


def test_stdout_comes_back_after_an_error(capfd):
    with pytest.raises(ZeroDivisionError), captured_stdout():
        print(1 / 0)
    os.write(1, b"after")
    assert capfd.readouterr().out == "after"


def test_what_a_child_prints_does_not_spoil_its_answer():
    assert call_in_child(partial(os.write, 1, b"noise"), 600) == 5


def test_a_child_is_killed_at_the_limit():
    with pytest.raises(TimeoutError):
        call_in_child(partial(time.sleep, 600), 0.1)


def test_a_child_that_exits_quietly_is_a_failure():
    with pytest.raises(ChildProcessError):
        call_in_child(partial(os._exit, 0), 600)


@pytest.mark.parametrize("runs_out", [partial(bytes, 10**15), partial(signal.raise_signal, 9)])
def test_a_child_that_runs_out_of_memory_is_no_stall(runs_out):
    with pytest.raises(MemoryError):
        call_in_child(runs_out, 600)
