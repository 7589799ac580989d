"""Execute one notebook with papermill, in this environment's kernel."""

import os
from pathlib import Path
from typing import Any

import papermill
import zmq
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from lipsdp_lib.study.measure.runner import THREAD_VARIABLES


class _Manager(AsyncKernelManager):
    async def _async_interrupt_kernel(self) -> None:
        """Before each shutdown, Jupyter would send SIGINT to the kernel and its child processes."""

    interrupt_kernel = _async_interrupt_kernel


class _OneThreadManager(_Manager):
    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        await super().start_kernel(**options, env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"))


def _literal(path: Path) -> str:
    """Papermill takes a path as a template, to be filled in with the parameters."""
    return str(path).replace("{", "{{").replace("}", "}}")


def execute(
    path: Path, executed: Path, parameters: dict[str, Any], *, alone: bool = True, **options: Any
) -> None:
    """Whatever kernel the notebook was last saved with: that one may not exist here.

    Unless it runs `alone`, its BLAS gets one thread: spinning threads would slow its neighbour.
    """
    # A kernel warns at every start unless its traffic is encrypted.
    settings = {"transport_encryption": "auto"} if zmq.has("curve") else {}
    papermill.execute_notebook(
        _literal(path),
        _literal(executed),
        parameters,
        kernel_name="python3",
        language="python",
        progress_bar=False,
        start_timeout=300,
        # After Ctrl-C a kernel would log its own shutdown as an error. A cell's errors still come.
        extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        kernel_manager_class=_Manager if alone else _OneThreadManager,
        config=Config(KernelManager=settings),
        **options,
    )
