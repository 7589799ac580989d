"""A `torch.nn.Module` in memory.

Given an input shape, any module goes through PyTorch's exporter and the ONNX reader. Without one,
a `Sequential` of dense layers is read directly, with its settings in double precision.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import special
from torch import nn
from torch.nn.utils import parametrize

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph import operations
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget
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
_OPSET = 17


def read(model: Any, options: Options) -> Network:
    if not isinstance(model, nn.Module):
        raise InputError("is not a torch.nn.Module")
    if options.input_shape is None:
        options.allow("activation")
        return _read_sequential(model)
    options.allow("activation", "input_shape")
    modes = {module: module.training for module in model.modules()}
    try:
        return _read_exported(model.eval(), options.input_shape)
    finally:
        for module, training in modes.items():
            module.training = training


def _read_exported(model: nn.Module, shape: tuple[int, ...]) -> Network:
    from lipsdp_lib.formats.onnx import reader

    for module in model.modules():  # the exporter drops this setting without a word
        if isinstance(module, nn.Softplus) and module.threshold < operations.SOFTPLUS_THRESHOLD:
            raise InputError(f"{module}: {operations.JUMP}")
    Budget().spend_on_array(shape)
    like = next((p for p in model.parameters() if p.is_floating_point()), torch.zeros(()))
    generator = torch.Generator().manual_seed(0)
    samples = [size * torch.randn(1, *shape, generator=generator).to(like) for size in (1, 0.1, 10)]
    network = reader.read(_exported(model, samples[0]), Path(), Options())
    for x in samples:
        with torch.no_grad():
            expected = model(x.clone())
        _confirm(network, _array(x), expected)
    note = "read in eval mode through PyTorch's exporter, which rounds slopes and ε to float32"
    network.notes = (note, *network.notes)
    return network


def _exported(model: nn.Module, x: torch.Tensor) -> bytes:
    stream: Any = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            # Folding would round each batch normalisation into the weights before it.
            settings: Any = {"opset_version": _OPSET, "do_constant_folding": False, "dynamo": False}
            torch.onnx.export(model, (x.clone(),), stream, **settings)
        except Exception as error:  # the module is the user's code, and may raise anything
            cause = str(error).partition("\n")[0][:200]
            raise InputError(f"cannot be exported on shape {tuple(x.shape)}: {cause}") from error
    for warning in caught:
        is_own = Path(warning.filename).is_relative_to(Path(torch.__file__).parent)
        if warning.category is torch.jit.TracerWarning and not is_own:
            raise InputError(
                f"line {warning.lineno} of {Path(warning.filename).name} takes a tensor out of the "
                "trace, so the export may hold for one input only; export it with dynamo=True"
            )
    return stream.getvalue()


def _confirm(network: Network, x: Floats, result: Any) -> None:
    """A trace can miss what a module does, so compare the two. A last softmax may be left out."""
    if not isinstance(result, torch.Tensor) or result.numel() != network.sizes[-1]:
        raise InputError("must return one tensor")
    expected = _array(result)
    y = network(x.ravel()).reshape(expected.shape)
    ends = (special.softmax, special.log_softmax)
    candidates = [y, *(end(y, axis) for end in ends for axis in range(y.ndim))]
    tolerance = max(torch.finfo(result.dtype).eps ** 0.5, 1e-3) * np.abs([y, expected]).max()
    if not any(np.abs(candidate - expected).max() <= tolerance for candidate in candidates):
        raise InputError("its export computes something else than the module does")


def _read_sequential(model: nn.Module) -> Network:
    modules = list(_flattened(model))
    sized = [module for module in modules if isinstance(module, nn.Linear)]
    if not sized:
        raise InputError(f"is not a torch.nn.Sequential with a Linear layer; {_ROUTE}")
    x = Signal.input((sized[0].in_features,))
    for module in modules:
        x = _apply(module, x)
    return x.network()


def _flattened(module: Any) -> Iterator[Any]:
    if not isinstance(module, nn.Module):
        raise InputError("holds something that is not a torch.nn.Module")
    if module._forward_hooks or module._forward_pre_hooks or "forward" in vars(module):
        raise InputError(f"{type(module).__name__} has a forward hook; {_ROUTE}")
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
        x.noting("parametrised weights are read as PyTorch computes them")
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
    return np.asarray(tensor.detach().cpu().double())
