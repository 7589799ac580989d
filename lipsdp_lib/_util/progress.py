"""Progress, in a terminal, a notebook or a log. tqdm loads only when a bar is made."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING, Any, Self, TypeVar

from lipsdp_lib._util.display import html_text

if TYPE_CHECKING:
    from tqdm import tqdm

Steps = Callable[[int, int], None]  # called with the steps done, and their total
Item = TypeVar("Item")
_DELAY = 0.5  # seconds; work that is over by then shows nothing
_TICK = 0.6
_LOG_SECONDS = 30  # between two lines of a log
_WITHOUT_TOTAL = "{elapsed}  {desc}"


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def wants_bar(progress: object) -> bool:
    """Whether a caller's `progress` asks for our own display. None does so in a notebook."""
    return in_notebook() if progress is None else bool(progress) and not callable(progress)


def bar(
    total: int | None = None, description: str = "", unit: str = "step", **settings: Any
) -> tqdm:
    """A bar that disappears when it is closed. With no `total`, it is one line of text."""
    from tqdm import tqdm

    defaults = {"delay": _DELAY, "leave": False, "miniters": 1, "dynamic_ncols": True}
    layout = {"bar_format": None if total is not None else _WITHOUT_TOTAL}
    kind = _notebook_bar() if in_notebook() else tqdm
    return kind(total=total, desc=description, unit=unit, **(defaults | layout | settings))


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Yield a function that replaces the text. The clock beside it runs during a long step too."""
    with bar(description=text, miniters=0) as line, _ticking(line):

        def show(text: str) -> None:
            line.set_description_str(text, refresh=False)
            line.update()

        yield show


def waiting(progress: bool | None, text: str) -> AbstractContextManager[object]:
    """A line with a running clock, for work that reports no steps."""
    return status_line(text) if wants_bar(progress) else nullcontext()


@contextmanager
def counting(progress: bool | Steps | None, description: str, unit: str) -> Iterator[Steps]:
    """What a caller's `progress` asks for: a bar, its own function, or nothing."""
    if not wants_bar(progress):
        yield progress if callable(progress) else lambda done, total: None
        return
    with bar(1, description, unit, miniters=0) as line, _ticking(line):

        def show(done: int, total: int) -> None:
            line.total = total
            line.update(done - line.n)

        yield show


class Tally:
    """Counts finished cases. The caller estimates the time left, since cases differ in cost."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.started = self.logged = time.monotonic()
        layout = "|{bar:20}| " * (not in_notebook()) + "{n}/{total} cases in {elapsed}{desc}"
        settings = {"bar_format": layout, "file": sys.stdout, "delay": 0, "miniters": 0}
        self.bar = bar(total, "", "case", disable=not _is_watched(), **settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bar.close()

    def update(self, done: int, remark: str = "") -> None:
        remark, now = remark and f", {remark}", time.monotonic()
        if not self.bar.disable:
            self.bar.set_description_str(remark, refresh=False)
            self.bar.update(done - self.bar.n)
        if done == self.total or (self.bar.disable and now - self.logged >= _LOG_SECONDS):
            self.logged = now
            self.say(f"{done}/{self.total} in {duration(now - self.started)}{remark}")

    def say(self, line: str) -> None:
        if not in_notebook():
            self.bar.clear()
        print("".join(filter(str.isprintable, line)), flush=True)


def tracked(items: Collection[Item], description: str, *, unit: str = "case") -> Iterator[Item]:
    """The items, under a bar that counts them."""
    layout = "{desc}: {n}/{total} {unit}s in {elapsed}"
    settings = {"bar_format": layout, "delay": 0, "disable": not (len(items) and _is_watched())}
    with bar(len(items), description, unit, **settings) as shown:
        for item in items:
            yield item
            shown.update()


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def _is_watched() -> bool:
    return in_notebook() or sys.stdout.isatty()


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


@cache
def _notebook_bar() -> type[tqdm]:
    """A kind of bar that needs no widget extension."""
    from tqdm import tqdm

    class NotebookBar(tqdm):
        """Draws itself in one output of the running cell."""

        _handle: Any = None

        @staticmethod
        def status_printer(_file: Any) -> Any:
            return print  # never called, but tqdm clears no bar that lacks one

        def display(self, msg: str | None = None, pos: int | None = None) -> bool:
            from IPython.display import display

            bundle = {}
            if msg != "":  # tqdm clears a bar by displaying ""
                text = self.format_meter(
                    **(self.format_dict | {"ncols": 0 if self.bar_format is None else None})
                )
                amount = f' value="{self.n}" max="{self.total}"' if self.total else ""
                picture = f"<progress{amount}></progress> {html_text(text)}"
                bundle = {"text/html": picture, "text/plain": text}
            if self._handle is None:
                self._handle = display(bundle, raw=True, display_id=True) if bundle else None
            else:
                self._handle.update(bundle or {"text/plain": ""}, raw=True)
            return False  # so that tqdm writes no carriage return

    return NotebookBar
