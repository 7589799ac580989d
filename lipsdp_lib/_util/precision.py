"""Arb's working precision, which python-flint keeps in one variable for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Threads take turns, or one would restore the precision that another has set."""
    with _lock, ctx.workprec(bits):
        yield
