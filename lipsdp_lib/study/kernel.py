"""Execute one notebook with papermill, in this environment's kernel."""

from pathlib import Path
from typing import Any

import papermill
import zmq
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config


class _Manager(AsyncKernelManager):
    async def _async_interrupt_kernel(self) -> None:
        """Jupyter interrupts before each shutdown, which a kernel may log as an error."""

    interrupt_kernel = _async_interrupt_kernel


def _literal(path: Path) -> str:
    """Papermill takes a path as a template, to be filled in with the parameters."""
    return str(path).replace("{", "{{").replace("}", "}}")


def execute(path: Path, executed: Path, parameters: dict[str, Any], **options: Any) -> None:
    """Whatever kernel the notebook was last saved with: that one may not exist here."""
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
        kernel_manager_class=_Manager,
        config=Config(KernelManager=settings),
        **options,
    )
