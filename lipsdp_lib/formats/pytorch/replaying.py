"""One step of a module, as a module of its own, so that its export can be checked alone.

The exporter gets some steps wrong for some arguments, such as adaptive pooling with no batch axis.
Within the module that may never show: a ReLU before the step may be off at every sampled input.
Alone, the step gets random inputs. Two affine maps that differ do so at almost every input.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from torch import nn
from torch.utils._pytree import tree_leaves, tree_map

# Steps that are frequent or large, and that the exporter turns into one operator of the same name.
_DIRECT = re.compile(
    r"linear|conv[123]d|batch_norm|max_pool2d|relu|tanh|sigmoid|dropout|view|reshape|flatten|cat"
    r"|i?(add|sub|mul|div)|setitem|copy"
)


class _Varying:
    """In place of an argument that depends on the module's input."""

    def __init__(self, tensor: torch.Tensor) -> None:
        self.shape, self.dtype = tuple(tensor.shape), tensor.dtype

    def __repr__(self) -> str:
        return f"{self.dtype}{self.shape}"


class Alone(nn.Module):
    """The step on one flat input, which holds its varying arguments end to end."""

    def __init__(self, function: Callable[..., Any], arguments: Any) -> None:
        super().__init__()
        self._function, self._arguments = function, arguments
        varying = [x for x in tree_leaves(arguments) if isinstance(x, _Varying)]
        self.sizes = [math.prod(x.shape) for x in varying]

    def __call__(self, x: torch.Tensor) -> torch.Tensor:  # no global hook may act here
        parts = iter(x.split(self.sizes, 1))

        def filled(leaf: Any) -> Any:
            is_varying = isinstance(leaf, _Varying)
            return next(parts).reshape(leaf.shape).to(leaf.dtype).clone() if is_varying else leaf

        args, kwargs = tree_map(filled, self._arguments)
        results = tree_leaves(self._function(*args, **kwargs))
        flat = [y.reshape(1, -1) for y in results if y.is_floating_point()]
        return flat[0] if len(flat) == 1 else torch.cat(flat, 1)


class Replay(NamedTuple):
    description: str  # the step's name and place, for a message
    module: Alone


class Replays:
    """The steps to check. One that is repeated with no constant tensor is kept once."""

    def __init__(self) -> None:
        self.steps: dict[str, Replay] = {}

    def add(
        self, name: str, place: str, function: Any, arguments: Any, varies: Callable[[Any], bool]
    ) -> None:
        if _DIRECT.fullmatch(name):
            return
        leaves = tree_leaves(arguments)
        if not all(x.is_floating_point() for x in leaves if varies(x)):
            return  # a comparison's result is read only as part of a known activation

        def kept(leaf: Any) -> Any:
            if varies(leaf):
                return _Varying(leaf)
            return leaf.detach().clone() if isinstance(leaf, torch.Tensor) else leaf

        with torch._C._DisableTorchDispatch():
            stored = tree_map(kept, arguments)
        key = [id(x) if isinstance(x, torch.Tensor) else x for x in tree_leaves(stored)]
        self.steps.setdefault(
            f"{name} {list(arguments[1])} {key}", Replay(place + name, Alone(function, stored))
        )
