"""Ctrl-C in a notebook stops it, stores nothing that was cut short, and says so in one line."""

import functools
from types import TracebackType
from typing import Any

from IPython.core.getipython import get_ipython

import lipsdp_lib.bounds.estimate as library
from lipsdp_lib._util.progress import in_notebook
from lipsdp_lib.bounds.lower import search
from lipsdp_lib.bounds.robust import accuracy
from lipsdp_lib.network import Network
from lipsdp_lib.result import LowerBound, Result
from lipsdp_lib.robustness import Robustness
from lipsdp_lib.status import Status

MESSAGE = "Interrupted. Finished rows are saved, and the solve that was under way is dropped."


@functools.wraps(library.estimate)
def estimate(network: Network, **options: Any) -> Result:
    # The library answers Ctrl-C with its best bound so far, which is no measurement of a solve.
    result = library.estimate(network, **options)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


@functools.wraps(accuracy.robust)
def robust(network: Network, *data: Any, **options: Any) -> Robustness:
    result = accuracy.robust(network, *data, **options)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


@functools.wraps(search.lower_bound)
def lower_bound(network: Network, **options: Any) -> LowerBound:
    found = search.lower_bound(network, **options)
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def report_in_one_line() -> None:
    """From now on, this kernel shows `MESSAGE` in place of an interrupt's traceback."""

    def show(shell: Any, kind: type, _: object, traceback: TracebackType, **__: object) -> None:
        shell.showtraceback((kind, _OneLine(), traceback))

    if in_notebook() and (shell := get_ipython()):
        shell.set_custom_exc((KeyboardInterrupt,), show)


class _OneLine(KeyboardInterrupt):
    def _render_traceback_(self) -> list[str]:
        return [MESSAGE]
