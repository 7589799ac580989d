"""A module as a chain of steps, found by `torch.fx`. It reads the module's own, live weights.

The chain is that of eval mode, and without biases: it maps a change of the input to one of the
output. The caller supplies what each activation does to such a change.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import torch
from torch import Tensor, fx, nn
from torch.nn import functional
from torch.nn.utils.parametrize import type_before_parametrizations

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.pytorch.sequential import eagerly, require_plain_call, slopes_of, uncompiled

TAKES = (
    "TrackedBound takes a chain of dense layers, convolutions, average pooling, batch "
    "normalisation, dropout, reshaping and elementwise activations"
)
Activate = Callable[[nn.Module, Tensor], Tensor]

_CONVOLUTIONS = nn.Conv1d, nn.Conv2d, nn.Conv3d
_NORMS = nn.BatchNorm1d, nn.BatchNorm2d, nn.BatchNorm3d
_DROPOUTS = nn.Dropout, nn.Dropout1d, nn.Dropout2d, nn.Dropout3d, nn.AlphaDropout
_POOLS = nn.AvgPool1d, nn.AvgPool2d, nn.AvgPool3d
_POOLS_TO_A_SIZE = nn.AdaptiveAvgPool1d, nn.AdaptiveAvgPool2d, nn.AdaptiveAvgPool3d
_SPATIAL = (*_CONVOLUTIONS, *_POOLS, *_POOLS_TO_A_SIZE, *_NORMS[1:], nn.Unflatten)
_LINEAR_LAYERS = (nn.Linear, nn.Flatten, nn.Identity, *_NORMS, *_DROPOUTS, *_SPATIAL)

# Functions and methods of PyTorch, by name.
_LINEAR = {"view", "reshape", "flatten", "unflatten", "squeeze", "unsqueeze", "permute"}
_LINEAR |= {"transpose", "contiguous", "clone", "mean", "sum", "neg", "getitem", "float", "double"}
_LINEAR |= {f"{kind}avg_pool{n}d" for kind in ("", "adaptive_") for n in (1, 2, 3)}
_DROPPING = {"dropout", "dropout1d", "dropout2d", "dropout3d", "alpha_dropout"}
_SHIFTS, _FACTORS = {"add", "sub"}, {"mul", "div", "truediv"}
# Each of these layers takes the same settings as the function of its name.
_ACTIVATIONS = {name.lower(): getattr(nn, name) for name in nn.modules.activation.__all__}
_INSTEAD = {
    "maxpool": "average pooling or a convolution with a stride",
    "lppool": "average pooling",
    "softm": "the scores before it, and leave it to the loss",
    "norm": "BatchNorm with running statistics",
    "convtranspose": "a Linear layer and Unflatten",
    "conv": "a layer such as nn.Conv2d",
    "linear": "nn.Linear",
    "dropout": "nn.Dropout, which is off in eval mode",
    "shrink": "ReLU",
    "glu": "GELU or SiLU",
}


class TracedChain:
    def __init__(self, model: nn.Module) -> None:
        self._model, self._root = model, nn.Sequential(model)  # so that it is called as any layer
        try:
            with self._in_eval_mode():
                self._graph = _Tracer().trace(self._root)
                self._fixed = dict(vars(self._root))  # tensors that `forward` made
        except InputError:
            raise
        except Exception as error:  # the module is the user's code, and may raise anything
            cause = str(error).partition("\n")[0][:120]
            raise InputError(
                f"{type(uncompiled(model)).__name__} cannot be traced by torch.fx ({cause}): let "
                "its forward take one tensor, with no `if` on it, and x.size(0) for len(x)"
            ) from error
        self._activations: dict[fx.Node, nn.Module] = {}
        self._signals: list[fx.Node] = []
        self._sizes: set[fx.Node] = set()
        for node in self._graph.nodes:
            self._admit(node)
        self._seen = self._settings()

    @property
    def slopes(self) -> dict[nn.Module, tuple[float, float] | None]:
        """The least and the greatest of each activation, or None if they are learned."""
        activations = self._activations.values()
        return {phi: None if type(phi) is nn.PReLU else slopes_of(phi) for phi in activations}

    @property
    def inputs(self) -> int | None:
        """Their number, if the first layer with weights is dense."""
        layers = (self._layer(node) for node in self._signals)
        first = next((m for m in layers if isinstance(m, (nn.Linear, *_SPATIAL))), None)
        return first.in_features if isinstance(first, nn.Linear) else None

    @property
    def is_outdated(self) -> bool:
        """Whether a layer, a weight, a hook or a setting was replaced since the trace."""
        return not are_same(self._seen, self._settings())

    def __call__(self, z: Tensor, activate: Activate) -> Tensor:
        values, samples = dict[fx.Node, Any](), len(z)
        for node in self._graph.nodes:
            args, keywords = fx.map_arg((node.args, node.kwargs), values.__getitem__)
            if node.op == "get_attr":
                values[node] = self._constant(node)
            elif node.op != "output" and node not in self._signals:
                values[node] = _call(node, args, keywords)
            elif node.op not in ("placeholder", "output"):
                phi = self._activations.get(node)
                z = self._linear(node, z, args, keywords) if phi is None else activate(phi, z)
                if z.shape[:1] != (samples,):
                    raise RuntimeError(f"{self._name(node)} mixes the samples of a batch")
            values.setdefault(node, z)
        return z

    def require_faithful(self, x: Tensor) -> None:
        """A trace misses a branch that asks for its input's type. One sample shows most of them."""
        if x.is_meta:
            return
        with self._in_eval_mode(), torch.no_grad():
            vars(self._root).update(self._fixed)
            traced = fx.Interpreter(self._root, graph=self._graph).run(x.clone())
            if not torch.allclose(traced, self._root(x.clone()), 1e-3, 0, equal_nan=True):
                raise InputError(f"the model computes something else than its trace; {TAKES}")

    def _admit(self, node: fx.Node) -> None:
        """Sort the node among the signals, their sizes and the constants, or refuse it."""
        name, inputs = _function_name(node), node.all_input_nodes
        signals = [each for each in inputs if each in self._signals]
        if node.op == "placeholder":
            self._signals.append(node)
        elif signals and (name == "size" or (node.target is getattr and node.args[1] == "shape")):
            self._sizes.add(node)
        elif signals:
            # As `x + x` has, a step may have one input in two places.
            uses = [each for each in (*node.args, *node.kwargs.values()) if each in signals]
            if signals != self._signals[-1:] or len(uses) != 1:
                raise InputError(
                    f"the model's steps form no chain at its {self._name(node)}, as with a "
                    f"residual connection or several outputs; {TAKES}"
                )
            if node.op != "output" and not self._is_linear(node, name):
                self._activations[node] = self._activation(node, name)
            self._signals.append(node)
        elif node.op == "output":
            raise InputError(f"the model's output does not depend on its input; {TAKES}")
        elif node.op != "get_attr" and not (name and name.isidentifier() and name[-1] != "_"):
            raise self._refusal(node)
        elif self._sizes.intersection(inputs):
            self._sizes.add(node)

    def _is_linear(self, node: fx.Node, name: str) -> bool:
        if (layer := self._layer(node)) is not None:
            # Exact types only, since a subclass may compute anything.
            is_known = type_before_parametrizations(layer) in _LINEAR_LAYERS
            return is_known and getattr(layer, "running_var", True) is not None
        if name in _SHIFTS | _FACTORS:
            is_plain = not node.kwargs and not self._sizes.intersection(node.all_input_nodes)
            return is_plain and (node.args[0] is self._signals[-1] or name in ("add", "sub", "mul"))
        return name in _LINEAR or (name in _DROPPING and node.kwargs.get("training") is False)

    def _activation(self, node: fx.Node, name: str) -> nn.Module:
        phi, kind = self._layer(node), _ACTIVATIONS.get(name.replace("_", ""))
        if kind not in (None, nn.PReLU, nn.RReLU) and len(node.all_input_nodes) == 1:
            settings = {key: x for key, x in node.kwargs.items() if x is not self._signals[-1]}
            with suppress(TypeError):
                phi = kind(*node.args[1:], **settings)
        if phi is None or (type(phi) is not nn.PReLU and slopes_of(phi) is None):
            raise self._refusal(node)
        return phi

    def _linear(self, node: fx.Node, z: Tensor, args: Any, keywords: Any) -> Tensor:
        layer, name = self._layer(node), _function_name(node)
        if name in _SHIFTS:  # a constant can still widen the signal, and a sign changes no gain
            return torch.broadcast_tensors(z, *filter(torch.is_tensor, args))[0]
        if layer is None:
            return _call(node, args, keywords).to(z.dtype)
        if isinstance(layer, nn.Linear):
            return functional.linear(z, layer.weight.to(z.dtype))
        if isinstance(layer, _CONVOLUTIONS):  # this method applies each kind of padding
            return layer._conv_forward(z, layer.weight.to(z.dtype), None)
        if type_before_parametrizations(layer) in _NORMS:
            gain = (layer.running_var.to(z.dtype) + layer.eps).rsqrt()
            gain = gain * layer.weight.to(z.dtype) if layer.affine else gain
            return z * gain.reshape(-1, *[1] * (z.ndim - 2))
        return z if isinstance(layer, _DROPOUTS) else layer.forward(z)

    def _layer(self, node: fx.Node) -> Any:
        return self._root.get_submodule(str(node.target)) if node.op == "call_module" else None

    def _constant(self, node: fx.Node) -> Any:
        path = str(node.target)
        return self._fixed[path] if path in self._fixed else operator.attrgetter(path)(self._root)

    def _name(self, node: fx.Node) -> str:
        layer = self._layer(node)
        return (
            getattr(node.target, "__name__", str(node.target))
            if layer is None
            else type_before_parametrizations(layer).__name__
        )

    def _refusal(self, node: fx.Node) -> InputError:
        name, stack = self._name(node), node.meta.get("nn_module_stack", {})
        key = name.lower().replace("_", "")
        instead = next((f": use {x}" for part, x in _INSTEAD.items() if part in key), "")
        if (layer := self._layer(node)) is not None:
            name += f"({layer.extra_repr()})"
        elif stack:
            name = f"{[*stack.values()][-1][1].__name__}'s call of {name}"
        return InputError(f"{name} is refused{instead}; {TAKES}")

    def _settings(self) -> list[Any]:
        found: list[Any] = []
        for module in self._model.modules():
            for key, value in vars(module).items():
                if key != "training":
                    found += value.values() if isinstance(value, dict) else [value]
        return found

    @contextmanager
    def _in_eval_mode(self) -> Iterator[None]:
        """It also undoes whatever `forward` stores on a module."""
        states = [(module, dict(vars(module))) for module in self._root.modules()]
        try:
            self._root.eval()
            with eagerly(self._root):
                yield
        finally:
            for module, state in states:
                vars(module).clear()
                vars(module).update(state)


class _Tracer(fx.Tracer):
    proxy_buffer_attributes = True  # or what is computed from a buffer would be frozen

    def call_module(self, m: nn.Module, forward: Any, args: Any, kwargs: Any) -> Any:
        require_plain_call(m := uncompiled(m), TAKES)
        if m not in self.root.modules() and not list(m.parameters()):  # as in `nn.ReLU()(x)`
            return m.forward(*args, **kwargs)
        return super().call_module(m, m.forward, args, kwargs)


def are_same(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(map(operator.is_, first, second))


def _function_name(node: fx.Node) -> str:
    """That of a tensor's method, an operator or a function of PyTorch, and else nothing."""
    if node.op == "call_method":
        return str(node.target)
    name, spaces = getattr(node.target, "__name__", ""), (functional, torch, torch._C._nn, operator)
    return name if any(getattr(space, name, None) is node.target for space in spaces) else ""


def _call(node: fx.Node, args: Any, keywords: Any) -> Any:
    if node.target == "view":  # these signals lie otherwise in memory than the model's own
        return args[0].reshape(*args[1:], **keywords)
    if isinstance(node.target, str):
        return getattr(args[0], node.target)(*args[1:], **keywords)
    return node.target(*args, **keywords)
