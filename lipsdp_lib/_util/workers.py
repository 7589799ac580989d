"""Independent pieces of work, spread over as many threads as the BLAS is allowed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from lipsdp_lib._util.threads import allowed_threads, limited_threads

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")


def in_threads(
    work: Callable[[Piece], Outcome], pieces: Iterable[Piece], *, pays: bool = True
) -> Iterator[Outcome]:
    """`map`, only a few pieces ahead, which bounds the memory and the wait after Ctrl-C."""
    if (count := allowed_threads()) == 1 or not pays:
        with limited_threads(1):
            yield from map(work, pieces)
        return
    running: deque[Future[Outcome]] = deque()
    with limited_threads(1), ThreadPoolExecutor(count) as pool:
        for piece in pieces:
            running.append(pool.submit(copy_context().run, work, piece))  # with NumPy's errstate
            if len(running) > count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
