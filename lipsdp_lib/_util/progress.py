"""One progress bar for terminals and notebooks. tqdm loads only when one is shown."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm

Steps = Callable[[int, int], None]  # called with the steps done, and their total
_DELAY = 0.5  # seconds; work that is over by then shows nothing
_TICK = 0.6
_WITHOUT_TOTAL = "{elapsed}  {desc}"


def bar(
    total: int | None = None, description: str = "", unit: str = "step", **settings: Any
) -> tqdm:
    """A bar that disappears when it is closed. With no `total`, it is one line of text."""
    from tqdm import tqdm

    from lipsdp_lib._util.notebook_bar import NotebookBar

    defaults = {"delay": _DELAY, "leave": False, "miniters": 1, "dynamic_ncols": True}
    layout = {"bar_format": None if total is not None else _WITHOUT_TOTAL}
    kind = NotebookBar if in_notebook() else tqdm
    return kind(total=total, desc=description, unit=unit, **(defaults | layout | settings))


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Yield a function that replaces the text. The clock beside it runs during a long step too."""
    with bar(description=text, miniters=0) as line, _ticking(line):

        def show(text: str) -> None:
            line.set_description_str(text, refresh=False)
            line.update()

        yield show


@contextmanager
def counting(progress: bool | Steps | None, description: str, unit: str) -> Iterator[Steps]:
    """What a caller's `progress` asks for: a bar if it is True, or its own function."""
    if not progress or callable(progress):
        yield progress if callable(progress) else lambda done, total: None
        return
    with bar(1, description, unit, miniters=0) as line, _ticking(line):

        def show(done: int, total: int) -> None:
            line.total = total
            line.update(done - line.n)

        yield show


@contextmanager
def _ticking(line: tqdm) -> Iterator[None]:
    def tick() -> None:
        while not is_over.wait(_TICK):
            line.update(0)

    is_over, clock = threading.Event(), threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield
    finally:
        is_over.set()
        clock.join()


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")
