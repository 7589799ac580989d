"""JupyterLab's Stop button, in a real kernel, on solves that would run for minutes."""

import time

import psutil
import pytest
from jupyter_client.manager import start_new_kernel


@pytest.fixture(scope="module")
def kernel():
    manager, client = start_new_kernel()
    client.execute_interactive("from lipsdp_lib import *", timeout=600)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def wait_for(is_so):
    deadline = time.monotonic() + 600
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize(
    "call",
    [
        'program(paper_network("W30-D20"), tau=2).solve()',
        'estimate(paper_network("W30-D20"), solver="sdpa")',
    ],
)
def test_stop_kills_the_solver_and_the_result_says_whose_value_it_is(kernel, call):
    manager, client = kernel
    process, shown = psutil.Process(manager.provisioner.pid), []
    client.execute(f"result = {call}")
    wait_for(lambda: any(child.cpu_times().user > 2 for child in process.children()))
    manager.interrupt_kernel()
    assert client.get_shell_msg(timeout=600)["content"]["status"] == "ok"
    assert not process.children()
    while client.iopub_channel.msg_ready():
        shown.append(str(client.get_iopub_msg()["content"]))
    assert "waiting for solver" in "".join(shown)
    messages = []
    client.execute_interactive("print(result.solved_by, result)", output_hook=messages.append)
    printed = "".join(message["content"].get("text", "") for message in messages)
    assert printed.startswith("low-rank")
    assert "interrupted" in printed
    assert "from our own solver" in printed
