import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from lipsdp_lib.study.measure.outcome import Ending
from lipsdp_lib.study.measure.runner import run_capped

MEMORY, ERRORS = (
    f"__import__('sys').modules['lipsdp_lib.{m}']" for m in ("_util.memory", "errors")
)


def run(code, time_cap=120, memory_cap_mb=2000, **options):
    return run_capped(eval, code, {}, time_cap=time_cap, memory_cap_mb=memory_cap_mb, **options)


def test_the_value_comes_back_from_another_process_whatever_it_prints():
    outcome = run("(print('noise', flush=True), __import__('os').getpid(), bytes(10**6))")
    assert outcome.status is Ending.FINISHED
    assert outcome.value[1] != os.getpid()
    assert len(outcome.value[2]) == 10**6


def test_peak_memory_belongs_to_one_call():
    large, small = run("len(b'x' * 100_000_000)"), run("0")
    assert large.peak_memory_mb - large.base_memory_mb == pytest.approx(100, abs=15)
    assert small.peak_memory_mb < large.peak_memory_mb - 80


def test_a_cap_also_ends_a_program_that_the_call_started(tmp_path):
    command = ["sh", "-c", f"echo $$ > '{tmp_path}/pid'; exec sleep 600"]
    assert run(f"__import__('subprocess').run({command})", time_cap=2).status is Ending.TIME_LIMIT
    with suppress(psutil.NoSuchProcess):
        program = psutil.Process(int((tmp_path / "pid").read_text()))
        deadline = time.monotonic() + 60
        while program.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline


def test_a_solve_counts_where_an_exited_group_refuses_signals(tmp_path, monkeypatch):
    """As on macOS."""
    (tmp_path / "as_on_macos.py").write_text(
        "import os\ndef killpg(*_): raise PermissionError\nos.killpg = killpg\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    outcome = run("__import__('os').killpg.__module__", preload=["as_on_macos"])
    assert (outcome.status, outcome.value) == (Ending.FINISHED, "as_on_macos")


def test_a_stopped_call_has_only_the_cpu_time_that_it_used():
    outcome = run("__import__('time').sleep(600)", time_cap=0.2)
    assert 0 <= outcome.cpu_seconds < outcome.seconds


def test_blas_threads_are_fixed(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    pools = run("__import__('threadpoolctl').threadpool_info()", preload=["numpy"]).value
    assert {pool["num_threads"] for pool in pools} == {1}


@pytest.mark.parametrize(
    ("code", "caps", "status", "detail"),
    [
        ("__import__('time').sleep(600)", {"time_cap": 0.1}, Ending.TIME_LIMIT, "0.1 s"),
        ("len(b'x' * 300_000_000)", {"memory_cap_mb": 200}, Ending.OUT_OF_MEMORY, "200 MB"),
        ("bytearray(2**60)", {}, Ending.OUT_OF_MEMORY, "MemoryError"),
        ("__import__('signal').raise_signal(9)", {}, Ending.OUT_OF_MEMORY, "SIGKILL"),
        ("__import__('signal').raise_signal(15)", {}, Ending.CRASHED, "signal 15"),
        ("__import__('os')._exit(3)", {}, Ending.CRASHED, "code 3"),
        (f"{MEMORY}.require_memory(1e30, '', '')", {}, Ending.OUT_OF_MEMORY, "GB of memory"),
        (f"exec('raise x', {{'x': {ERRORS}.LicenceError('none')}})", {}, Ending.NO_LICENCE, "none"),
        (f"exec('raise x', {{'x': {ERRORS}.InputError('3 GB')}})", {}, Ending.CRASHED, "3 GB"),
        ("1 / 0", {}, Ending.CRASHED, "ZeroDivisionError"),
        ("__import__('os').kill(__import__('os').getppid(), 9)", {}, Ending.CRASHED, "supervises"),
    ],
)
def test_a_failure_becomes_a_status_and_the_next_call_works(code, caps, status, detail):
    outcome = run(code, **caps)
    assert (outcome.status, outcome.value) == (status, None)
    assert detail in outcome.detail
    assert run("6 * 7").value == 42


def test_the_child_dies_with_its_caller():
    script = (
        "from lipsdp_lib.study.measure.runner import run_capped\n"
        "code = 'import os, time; print(os.getpid(), flush=True); time.sleep(600)'\n"
        "run_capped(exec, code, {}, time_cap=600, memory_cap_mb=2000)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as caller:
        child = psutil.Process(int(caller.stderr.readline()))
        caller.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 120
    while child.is_running() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not child.is_running()
