"""A `torch.nn.Sequential` in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from torch import nn
from torch.nn.utils import parametrize

from lipsdp_lib.activations import Activation
from lipsdp_lib.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.stack import SOFTPLUS_NOTE, SOFTPLUS_THRESHOLD, Stack
from lipsdp_lib.network import Network

_ACTIVATIONS: dict[type, Callable[[Any], Activation]] = {
    nn.ReLU: lambda _: Activation("relu"),
    nn.LeakyReLU: lambda m: Activation("leaky_relu", (m.negative_slope,)),
    nn.ELU: lambda m: Activation("elu", (m.alpha,)),
    nn.SELU: lambda _: Activation("selu"),
    nn.Tanh: lambda _: Activation("tanh"),
    nn.Sigmoid: lambda _: Activation("sigmoid"),
    nn.Hardtanh: lambda m: Activation("clip", (m.min_val, m.max_val)),
    nn.ReLU6: lambda _: Activation("clip", (0, 6)),
    nn.GELU: lambda m: Activation("gelu_tanh" if m.approximate == "tanh" else "gelu"),
    nn.SiLU: lambda _: Activation("silu"),
}
_DROPOUTS = (nn.Dropout, nn.Dropout1d, nn.AlphaDropout)


def read(model: Any) -> Network:
    modules = list(_flattened(model))
    sized = [module for module in modules if isinstance(module, nn.Linear)]
    if not sized:
        found = ", ".join(dict.fromkeys(type(module).__name__ for module in modules))
        raise InputError(f"needs a torch.nn.Sequential with a Linear layer, not {found or 'none'}")
    stack = Stack(sized[0].in_features)
    for module in modules:
        _apply(module, stack)
    return stack.network()


def _flattened(module: Any) -> Iterator[Any]:
    if not isinstance(module, nn.Module):
        raise InputError("is not a torch.nn.Sequential")
    if module._forward_hooks or module._forward_pre_hooks or "forward" in vars(module):
        raise InputError(f"{type(module).__name__} has a forward hook, which may change its output")
    if isinstance(module, nn.Sequential) and type(module).forward is nn.Sequential.forward:
        for child in module:  # not children(), which skips a module that is used twice
            yield from _flattened(child)
    else:
        yield module


def _apply(module: Any, stack: Stack) -> None:
    # Exact types only: a subclass may compute anything.
    kind = parametrize.type_before_parametrizations(module)
    if parametrize.is_parametrized(module):
        if module.training:
            raise InputError("a parametrised weight changes in training mode; call eval() first")
        stack.note("parametrised weights are read as PyTorch computes them")
    if kind is nn.Linear:
        stack.dense(_array(module.weight), None if module.bias is None else _array(module.bias))
    elif kind in _ACTIVATIONS:
        stack.activate(_ACTIVATIONS[kind](module))
    elif kind is nn.PReLU:
        stack.prelu(_array(module.weight))
    elif kind is nn.Softplus and module.threshold >= SOFTPLUS_THRESHOLD:
        stack.activate(Activation("softplus", (module.beta,)))
        stack.note(SOFTPLUS_NOTE)
    elif kind is nn.BatchNorm1d and module.running_mean is not None:
        gain = 1 if module.weight is None else _array(module.weight)
        offset = 0 if module.bias is None else _array(module.bias)
        mean, variance = _array(module.running_mean), _array(module.running_var)
        stack.batch_norm(gain, offset, mean, variance, module.eps)
    elif kind in _DROPOUTS:
        stack.note("dropout is left out, as at inference")
    elif kind in (nn.Softmax, nn.LogSoftmax):
        stack.softmax("softmax" if kind is nn.Softmax else "log-softmax")
    elif kind not in (nn.Identity, nn.Flatten):
        raise InputError(f"{kind.__name__}({module.extra_repr()}) is not supported")


def _array(tensor: Any) -> Floats:
    if nn.parameter.is_lazy(tensor) or tensor.is_meta or not tensor.is_floating_point():
        raise InputError("a parameter holds no real numbers")
    return np.asarray(tensor.detach().cpu().double())
