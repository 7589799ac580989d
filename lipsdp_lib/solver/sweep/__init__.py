"""One sweep of the low-rank iteration, in NumPy and compiled. This file loads no numerical code."""

import os
from importlib import import_module
from types import ModuleType

from lipsdp_lib.errors import InputError

VARIABLE = "LIPSDP_SWEEP"
NUMPY = "numpy"
INSTRUCTIONS = ("avx512", "avx2", "portable")  # the fastest first


def kernel() -> ModuleType:
    """Raises `ImportError` if the package was installed without a compiler."""
    return import_module(f"{__name__}._kernel")


def available() -> list[str]:
    try:
        return [*filter(kernel().supports, INSTRUCTIONS), NUMPY]
    except ImportError:
        return [NUMPY]


def in_use() -> str:
    """The fastest sweep that this machine has, unless the environment names another."""
    choices = available()
    chosen = os.environ.get(VARIABLE) or choices[0]
    if chosen not in choices:
        raise InputError(f"{VARIABLE} is {chosen!r}, but this machine has {', '.join(choices)}")
    return chosen


def description() -> str:
    chosen = in_use()
    return "NumPy" if chosen == NUMPY else f"compiled, {chosen}"
