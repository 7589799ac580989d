"""The steps of one call of a module. Two calls on different inputs must take the same ones."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import torch

from lipsdp_lib.errors import InputError


class Step(NamedTuple):
    """A function applied to the results of earlier steps, and to constants."""

    name: str
    sources: list[int]
    constants: list[Any]
    place: str  # in the user's code


def require_same_steps(first: list[Step], second: list[Step]) -> None:
    for own, theirs in zip(first, second, strict=False):  # both end in "return"
        pairs = itertools.zip_longest(own.constants, theirs.constants)
        if own[:2] != theirs[:2] or not all(itertools.starmap(_are_equal, pairs)):
            raise InputError(
                f"{own.place}it does something else from one call to the next, at {own.name}: "
                "it keeps a state, draws random numbers or asks whether it is traced"
            )


def constant_value(constant: Any) -> Any:
    """A copy that later steps cannot change."""
    if not isinstance(constant, torch.Tensor):
        return constant
    with torch._C._DisableTorchDispatch():
        plain = constant.detach().cpu()
        return (plain.float() if plain.dtype == torch.bfloat16 else plain).numpy().copy()


def _are_equal(a: Any, b: Any) -> bool:
    if np.ndim(a) == np.ndim(b) == 0 and {np.asarray(x).dtype.kind for x in (a, b)} <= set("iuf"):
        return math.isclose(a, b, rel_tol=1e-6)  # a trace computes with sizes in single precision
    return bool(np.array_equal(a, b))
