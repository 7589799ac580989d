"""A `Sequential` of dense layers, read directly, with its settings in double precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import torch
from torch import nn
from torch.nn.utils import parametrize

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.given import as_array
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph import operations
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.network import Network

_BY_NAME = (nn.ReLU, nn.SELU, nn.Tanh, nn.Sigmoid, nn.SiLU, nn.Mish, nn.Hardswish, nn.Softsign)
_STEPS: dict[type, Callable[[Signal, Any], Signal]] = {
    **dict.fromkeys((nn.Identity, nn.Flatten), lambda x, _: x),
    **dict.fromkeys(
        (nn.Dropout, nn.Dropout1d, nn.AlphaDropout),
        lambda x, _: x.noting("dropout is left out, as at inference"),
    ),
    nn.Linear: lambda x, m: x.dense(_array(m.weight), None if m.bias is None else _array(m.bias)),
    **dict.fromkeys(_BY_NAME, lambda x, m: x.activate(type(m).__name__)),
    nn.LeakyReLU: lambda x, m: x.activate("leaky_relu", m.negative_slope),
    nn.RReLU: lambda x, m: x.activate("leaky_relu", (m.lower + m.upper) / 2),
    nn.ELU: lambda x, m: x.activate("elu", m.alpha),
    nn.CELU: lambda x, m: x.activate("celu", m.alpha),
    nn.Hardtanh: lambda x, m: x.activate("clip", m.min_val, m.max_val),
    nn.ReLU6: lambda x, _: x.activate("clip", 0, 6),
    nn.GELU: lambda x, m: x.activate("gelu_tanh" if m.approximate == "tanh" else "gelu"),
    nn.PReLU: lambda x, m: x.prelu(_array(m.weight)),
    nn.Hardsigmoid: lambda x, _: operations.hard_sigmoid(x),
    nn.LogSigmoid: lambda x, _: operations.log_sigmoid(x),
    nn.Softshrink: lambda x, m: operations.soft_shrink(x, m.lambd),
    nn.Tanhshrink: lambda x, _: operations.tanh_shrink(x),
    nn.Threshold: lambda x, m: operations.threshold(x, m.threshold, m.value),
    nn.Softmax: lambda x, _: x.softmax(),
    nn.Softmin: lambda x, _: x.scale(-1).softmax(),
    nn.LogSoftmax: lambda x, _: x.softmax("log-softmax"),
}
_ROUTE = "to read it through PyTorch's exporter, give input_shape, the shape of one sample"
_PARAMETRISED = "parametrised weights are read as PyTorch computes them"
_CALLING = ("__call__", "_wrapped_call_impl", "_call_impl")  # from `module(x)` down to `forward`


def read_sequential(model: nn.Module) -> Network:
    hooks = nn.modules.module
    if hooks._global_forward_hooks or hooks._global_forward_pre_hooks:
        raise InputError(f"a global forward hook acts on every module; {_ROUTE}")
    modules = list(_flattened(model))
    sized = [module for module in modules if isinstance(module, nn.Linear)]
    if not sized:
        raise InputError(f"is not a torch.nn.Sequential with a Linear layer; {_ROUTE}")
    x = Signal.input((sized[0].in_features,))
    for module in modules:
        x = _apply(module, x)
    return x.network()


def slopes_of(module: nn.Module) -> tuple[float, float] | None:
    """The least and greatest slope, if the module is an activation that is read as one neuron."""
    if type(module).__module__ != nn.ReLU.__module__:
        return None
    try:
        network = _apply(module, Signal.input((1,))).network()
    except InputError:
        return None
    if max(network.sizes) > 1 or network.final_softmax:
        return None
    factor = math.prod(weight.sum() for weight in network.weights)
    least, greatest = sorted(factor * np.prod(network.slopes, axis=0).ravel())
    return float(least), float(greatest)


def uncompiled(module: Any) -> Any:
    """The module that `torch.compile` wrapped, unless the wrapper has hooks of its own."""
    is_wrapper = type(module).__module__ == "torch._dynamo.eval_frame"
    if is_wrapper and not (module._forward_hooks or module._forward_pre_hooks):
        return uncompiled(module._orig_mod)
    return module


@contextmanager
def eagerly(model: nn.Module) -> Iterator[None]:
    """For this while the model's compiled parts run uncompiled, since no tracer can enter them."""
    with ExitStack() as stack:
        for module in model.modules():
            if (inner := uncompiled(module)) is not module:
                stack.enter_context(patch.dict(vars(module), forward=inner.__call__))
            if vars(module).get("_compiled_call_impl"):
                stack.enter_context(patch.dict(vars(module), _compiled_call_impl=None))
        yield


def require_plain_call(module: Any, advice: str) -> None:
    """Refuse a module whose call does more than its class's `forward`."""
    if module._forward_hooks or module._forward_pre_hooks or "forward" in vars(module):
        raise InputError(f"{type(module).__name__} has a forward hook; {advice}")
    for name in _CALLING:
        if getattr(getattr(module, name), "__func__", None) is not getattr(nn.Module, name):
            raise InputError(f"{type(module).__name__} has its own {name}; {advice}")


def _flattened(given: Any) -> Iterator[Any]:
    """The layers of nested `Sequential`s, in order."""
    if not isinstance(module := uncompiled(given), nn.Module):
        raise InputError("holds something that is not a torch.nn.Module")
    require_plain_call(module, _ROUTE)
    code = getattr(type(module).forward, "__code__", None)
    if code is None or not Path(code.co_filename).is_relative_to(Path(torch.__file__).parent):
        raise InputError(f"{type(module).__name__} has its own forward; {_ROUTE}")
    if isinstance(module, nn.Sequential) and type(module).forward is nn.Sequential.forward:
        for child in module:  # not children(), which skips a module that is used twice
            yield from _flattened(child)
    else:
        yield module


def _apply(module: Any, x: Signal) -> Signal:
    # Exact types only: a subclass may compute anything.
    kind = parametrize.type_before_parametrizations(module)
    if parametrize.is_parametrized(module):
        if module.training:
            raise InputError("a parametrised weight changes in training mode; call eval() first")
        x.noting(_PARAMETRISED)
    if kind in _STEPS:
        return _STEPS[kind](x, module)
    if kind is nn.Softplus and module.threshold >= operations.SOFTPLUS_THRESHOLD:
        return x.activate("softplus", module.beta).noting(operations.SOFTPLUS_NOTE)
    if kind is nn.BatchNorm1d and module.running_mean is not None:
        gain = 1 if module.weight is None else _array(module.weight)
        offset = 0 if module.bias is None else _array(module.bias)
        mean, variance = _array(module.running_mean), _array(module.running_var)
        return x.batch_norm(gain, offset, mean, variance, eps=module.eps)
    raise InputError(f"{kind.__name__}({module.extra_repr()}) is not read directly; {_ROUTE}")


def _array(tensor: Any) -> Floats:
    if nn.parameter.is_lazy(tensor) or tensor.is_meta or not tensor.is_floating_point():
        raise InputError("a parameter holds no real numbers")
    if type(tensor) not in (torch.Tensor, nn.Parameter):
        raise InputError(f"a parameter is a {type(tensor).__name__}, which may compute anything")
    return as_array(tensor)
