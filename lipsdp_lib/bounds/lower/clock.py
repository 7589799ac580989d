"""The time limit of one search, which all of its loops share. Ctrl-C ends that time early."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import TypeVar

Step = TypeVar("Step")


@dataclass
class Clock:
    deadline: float | None = None  # a `time.monotonic` value
    has_cut_short: bool = False
    was_interrupted: bool = False

    def allows_more(self) -> bool:
        """Ask only when there is work left, since a refusal is recorded."""
        self.has_cut_short |= self.deadline is not None and time.monotonic() >= self.deadline
        return not self.has_cut_short

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """The search then goes on to prove its best pair. A second Ctrl-C ends that too."""
        usual = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(usual):
            yield
            return

        def stop(number: int, frame: FrameType | None) -> None:
            signal.signal(signal.SIGINT, usual)
            with self.noting_ctrl_c():
                usual(number, frame)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    @contextmanager
    def noting_ctrl_c(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.has_cut_short = self.was_interrupted = True

    def within(self, steps: Iterable[Step], *, at_least: int = 0) -> Iterator[Step]:
        """The steps for which there is time."""
        for count, step in enumerate(steps):
            if count >= at_least and not self.allows_more():
                return
            yield step
