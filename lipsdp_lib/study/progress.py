"""Progress of the study's long loops: a bar where someone watches, and plain lines in a log."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import Self, TypeVar

from lipsdp_lib._util.progress import bar, in_notebook, status_line

__all__ = ["Progress", "duration", "status_line", "tracked"]

Item = TypeVar("Item")
_LOG_SECONDS = 30


class Progress:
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
    settings = {"bar_format": layout, "delay": 0, "disable": not (items and _is_watched())}
    with bar(len(items), description, unit, **settings) as shown:
        for item in items:
            yield item
            shown.update()


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def _is_watched() -> bool:
    return in_notebook() or sys.stdout.isatty()
