"""How many threads the BLAS may use."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the pools are listed)
from threadpoolctl import ThreadpoolController

# Below this order, waking a second thread costs more than it saves.
THREADED_ORDER = 300


@cache
def _pools() -> ThreadpoolController:
    blas = ThreadpoolController().select(user_api="blas")
    # A BLAS built without threads, as CVXOPT's is, always reports 1, which is nobody's limit.
    threaded = [pool for pool in blas.info() if pool.get("threading_layer") != "disabled"]
    return blas.select(filepath=[pool["filepath"] for pool in threaded])


def allowed_threads() -> int:
    """The limit now in force, which the solver never raises."""
    return min((pool.num_threads for pool in _pools().lib_controllers), default=1)


def threads_for(order: int, allowed: int) -> AbstractContextManager[object]:
    """Use the allowed threads on matrices of this order only if they pay."""
    if allowed == 1:
        return nullcontext()
    return limited_threads(allowed if order >= THREADED_ORDER else 1)


_lock, _restore = threading.Lock(), ExitStack()
_limits: dict[object, int] = {}  # of the blocks that are open, in any Python thread


@contextmanager
def limited_threads(limit: int) -> Iterator[None]:
    """The limit is the whole process's, so only the last block to end restores the user's own."""
    block = object()
    try:
        with _lock:
            limiter = _pools().limit(limits=limit)
            if not _limits:
                _restore.enter_context(limiter)
            _limits[block] = limit
        yield
    finally:
        with _lock:
            _limits.pop(block, None)
            if _limits:
                _pools().limit(limits=next(reversed(_limits.values())))
            else:
                _restore.close()
