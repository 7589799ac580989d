"""One progress bar for terminals and notebooks. It needs no widget extension."""

from __future__ import annotations

import sys
from typing import Any

from tqdm import tqdm

from lipsdp_lib._util.display import html_text

_DELAY = 0.5  # seconds; work that is over by then shows nothing
_WITHOUT_TOTAL = "{elapsed}  {desc}"


def bar(
    total: int | None = None, description: str = "", unit: str = "step", **settings: Any
) -> tqdm:
    """A bar that disappears when it is closed. With no `total`, it is one line of text."""
    defaults = {"delay": _DELAY, "leave": False, "miniters": 1, "dynamic_ncols": True}
    layout = {"bar_format": None if total is not None else _WITHOUT_TOTAL}
    kind = _NotebookBar if in_notebook() else tqdm
    return kind(total=total, desc=description, unit=unit, **(defaults | layout | settings))


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class _NotebookBar(tqdm):
    """Draws itself in one output of the running cell."""

    _handle: Any = None

    @staticmethod
    def status_printer(_file: Any) -> Any:
        return print  # never called, but tqdm clears no bar that lacks one

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        from IPython.display import display

        bundle = {}
        if msg != "":  # tqdm clears a bar by displaying ""
            text = self.format_meter(**(self.format_dict | {"ncols": 0, "bar_format": None}))
            amount = f' value="{self.n}" max="{self.total}"' if self.total else ""
            if not self.total:
                text = f"{self.format_interval(self.format_dict['elapsed'])}  {self.desc}"
            picture = f"<progress{amount}></progress> {html_text(text)}"
            bundle = {"text/html": picture, "text/plain": text}
        if self._handle is None:
            self._handle = display(bundle, raw=True, display_id=True) if bundle else None
        else:
            self._handle.update(bundle or {"text/plain": ""}, raw=True)
        return False  # so that tqdm writes no carriage return
