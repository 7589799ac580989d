"""What each ONNX operator does to the signal, at every opset.

An operator gets its inputs as constants, with None for the signal and for an omitted input.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from onnx import TensorProto

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.onnx.constants import ARITHMETIC, Constants, legacy_aligned
from lipsdp_lib.formats.onnx.graph import FLOAT_TYPES, Node
from lipsdp_lib.formats.onnx.layout import LAYOUTS
from lipsdp_lib.formats.onnx.signal import Signal

_EITHER_SIDE = (*ARITHMETIC, "Sum", "Max", "Min", "MatMul", "Gemm")
_PLAIN_ACTIVATIONS = {
    "Relu": ("relu",),
    "Tanh": ("tanh",),
    "Sigmoid": ("sigmoid",),
    "Softplus": ("softplus",),
    "LeakyRelu": ("leaky_relu", "alpha"),
    "Elu": ("elu", "alpha"),
    "Selu": ("selu", "alpha", "gamma"),
}


def apply(node: Node, signal: Signal, constants: Constants) -> None:
    if node.kind == "ai.onnx.ml.ZipMap":  # it only labels the outputs
        return
    positions = [k for k, name in enumerate(node.inputs) if name in constants.graph.varying]
    if len(positions) > 1:
        raise InputError(
            "it joins two branches, as a residual connection does; only chains are read"
        )
    if node.kind not in _OPERATORS:
        raise InputError("this operator is not supported")
    if positions[0] > (node.kind in _EITHER_SIDE):
        raise InputError(f"its input {positions[0] + 1} must be a constant")
    node.check()
    operands = [
        constants[name] if name and k not in positions else None
        for k, name in enumerate(node.inputs)
    ]
    _OPERATORS[node.kind](node, signal, *operands)


def _one_of(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray:
    constant = second if first is None else first
    if constant is None:
        raise InputError("an operand is missing")
    return constant


def _arithmetic(node: Node, x: Signal, a: np.ndarray | None, b: np.ndarray | None) -> None:
    constant = _one_of(a, b)
    if a is None:
        constant = legacy_aligned(constant, len(x.shape), node)
    else:
        x.index = legacy_aligned(x.index, constant.ndim, node)
    values = x.per_neuron(constant)
    if node.kind == "Mul":
        x.stack.scale(values)
    elif node.kind == "Div" and a is not None:
        raise InputError("dividing by the signal is not affine")
    elif node.kind == "Div":
        x.stack.divide(values)
    elif node.kind == "Sub" and a is None:
        x.stack.shift(-values)
    else:
        x.stack.scale(-1 if node.kind == "Sub" else 1)
        x.stack.shift(values)


def _sum(node: Node, x: Signal, *terms: np.ndarray | None) -> None:
    for term in terms:
        if term is not None:
            x.stack.shift(x.per_neuron(term))


def _matmul(node: Node, x: Signal, a: np.ndarray | None, b: np.ndarray | None) -> None:
    constant, is_vector = _one_of(a, b), len(x.shape) == 1
    if math.prod(constant.shape[:-2]) != 1 or constant.ndim == 0 or not x.shape:
        raise InputError(f"a constant of shape {constant.shape} is not one matrix")
    # As in NumPy, a vector gains an axis for the product and loses it afterwards.
    if constant.ndim == 1:
        weight = constant[None]
    else:
        weight = constant.reshape(constant.shape[-2:])
        weight = weight.T if a is None else weight
    on_columns = a is not None and not is_vector
    if on_columns:
        x.index = x.index.swapaxes(-1, -2)
    x.multiply_last_axis(weight)
    if constant.ndim == 1:
        x.index = x.index[..., 0]
    elif on_columns:
        x.index = x.index.swapaxes(-1, -2)
    missing_axes = constant.ndim - is_vector - len(x.shape)
    x.index = x.index.reshape((1,) * max(missing_axes, 0) * (constant.ndim > 2) + x.shape)


def _gemm(
    node: Node, x: Signal, a: np.ndarray | None, b: np.ndarray | None, c: np.ndarray | None = None
) -> None:
    """alpha · A′ B′ + beta · C, where ′ is a transpose if asked for."""
    settings, constant = node.attributes, _one_of(a, b)
    own, other = ("transA", "transB") if a is None else ("transB", "transA")
    # Opset 29 lets A have any rank, and MATLAB's exporter has always assumed as much.
    if (constant.ndim if a is None else len(x.shape)) != 2:
        raise InputError("its second operand is not a matrix")
    if settings[own] and len(x.shape) > 1:
        x.index = x.index.swapaxes(-1, -2)
    if settings[other] and constant.ndim > 1:
        constant = constant.swapaxes(-1, -2)
    _matmul(node, x, *((None, constant) if a is None else (constant, None)))
    x.stack.scale(settings["alpha"])
    if c is not None and settings["beta"] != 0:
        if c.dtype == np.float64 and settings["beta"] != 1:
            x.stack.note("Gemm's beta is folded into its bias in float64")
        x.stack.shift(settings["beta"] * x.per_neuron(c))


def _conv(
    node: Node, x: Signal, _: None, kernel: np.ndarray, bias: np.ndarray | None = None
) -> None:
    settings, window = node.attributes, kernel.shape[2:]
    dilations = settings.get("dilations", [1] * len(window))
    is_dense = (
        len(window) > 0
        and kernel.shape[1:] == x.shape[1:]
        and tuple(settings.get("kernel_shape", window)) == window
        and settings["group"] == 1
        and not any(settings.get("pads", ()))
        and (settings["auto_pad"] in (b"NOTSET", b"VALID") or math.prod(window) == 1)
        and all(step == 1 or size == 1 for step, size in zip(dilations, window, strict=True))
    )
    if not is_dense:
        raise InputError(
            f"a true convolution (kernel {kernel.shape} on {x.shape}) is not supported; "
            "only one whose kernel covers its whole input is"
        )
    x.index = x.index.reshape(x.shape[0], -1)
    x.multiply_last_axis(kernel.reshape(len(kernel), -1))
    if bias is not None:
        x.stack.shift(x.per_neuron(bias))
    x.index = x.index.reshape(x.shape + (1,) * len(window))
    x.stack.note("a Conv that covers its whole input is read as a dense layer")


def _per_channel(x: Signal, values: np.ndarray) -> np.ndarray:
    """Channels lie on axis 1."""
    return x.per_neuron(values.reshape(values.shape + (1,) * (len(x.shape) - 1 - values.ndim)))


def _batch_norm(node: Node, x: Signal, _: None, *statistics: np.ndarray) -> None:
    settings = node.attributes
    if settings.get("training_mode") or not settings.get("is_test", 1) or any(node.outputs[1:]):
        raise InputError("it is in training mode; export the model for inference")
    gain, offset, mean, variance = (_per_channel(x, values) for values in statistics)
    x.stack.batch_norm(gain, offset, mean, variance, settings["epsilon"])


def _dropout(
    node: Node, x: Signal, _: None, ratio: object = None, training: np.ndarray | None = None
) -> None:
    if training or not node.attributes.get("is_test", 1):
        raise InputError("it is in training mode; export the model for inference")
    x.stack.note("dropout is left out, as at inference")


def _cast(node: Node, x: Signal, _: None) -> None:
    target = node.attributes["to"]
    if isinstance(target, bytes):  # opset 1 names the type
        target = TensorProto.DataType.Value(target.decode())
    if target not in FLOAT_TYPES:
        raise InputError(f"a cast to {TensorProto.DataType.Name(target)} is not continuous")
    x.stack.note("casts to floating-point types are left out")


def _rearrange(node: Node, x: Signal, _: None, *operands: np.ndarray | None) -> None:
    x.index = LAYOUTS[node.kind](node, x.index, *operands)


def _plain_activation(node: Node, x: Signal, _: None) -> None:
    name, *parameters = _PLAIN_ACTIVATIONS[node.kind]
    x.stack.activate(Activation(name, tuple(node.attributes[key] for key in parameters)))


def _prelu(node: Node, x: Signal, _: None, slopes: np.ndarray) -> None:
    # Before opset 7 a vector has one slope a channel; since then it broadcasts from the right.
    if node.opset < 7 and slopes.ndim == 1 and slopes.size > 1 and len(x.shape) > 2:
        if slopes.size == x.shape[1] == x.shape[-1]:
            raise InputError(f"opset {node.opset} does not say which axis the slopes belong to")
        if slopes.size == x.shape[1]:
            return x.stack.prelu(_per_channel(x, slopes))
    return x.stack.prelu(x.per_neuron(slopes))


def _single(x: Signal, limit: np.ndarray) -> float:
    values = np.unique(x.per_neuron(limit))
    if len(values) > 1:
        raise InputError("limits that differ between neurons are not supported")
    return float(values[0])


def _clip(
    node: Node, x: Signal, _: None, low: np.ndarray | None = None, high: np.ndarray | None = None
) -> None:
    lower = node.attributes.get("min", -math.inf) if low is None else _single(x, low)
    upper = node.attributes.get("max", math.inf) if high is None else _single(x, high)
    x.stack.activate(Activation("clip", (min(lower, upper), upper)))  # the upper limit wins


def _extremum(node: Node, x: Signal, *operands: np.ndarray | None) -> None:
    for limit in (_single(x, operand) for operand in operands if operand is not None):
        limits = (limit, math.inf) if node.kind == "Max" else (-math.inf, limit)
        x.stack.activate(Activation("relu") if limits[0] == 0 else Activation("clip", limits))


def _gelu(node: Node, x: Signal, _: None) -> None:
    name = {b"none": "gelu", b"tanh": "gelu_tanh"}[node.attributes["approximate"]]
    x.stack.activate(Activation(name))


def _swish(node: Node, x: Signal, _: None) -> None:
    """x σ(αx) = silu(αx) / α."""
    x.stack.scale(node.attributes["alpha"])
    x.stack.activate(Activation("silu"))
    x.stack.divide(node.attributes["alpha"])


def _hard_sigmoid(node: Node, x: Signal, _: None) -> None:
    x.stack.scale(node.attributes["alpha"])
    x.stack.shift(node.attributes["beta"])
    x.stack.activate(Activation("clip", (0, 1)))


_OPERATORS: dict[str, Callable[..., None]] = {
    **dict.fromkeys(ARITHMETIC, _arithmetic),
    **dict.fromkeys(_PLAIN_ACTIVATIONS, _plain_activation),
    **dict.fromkeys(LAYOUTS.keys() - {"Slice"}, _rearrange),
    "Sum": _sum,
    "Neg": lambda node, x, _: x.stack.scale(-1),
    "MatMul": _matmul,
    "Gemm": _gemm,
    "Conv": _conv,
    "BatchNormalization": _batch_norm,
    "Dropout": _dropout,
    "Cast": _cast,
    "PRelu": _prelu,
    "Clip": _clip,
    "Max": _extremum,
    "Min": _extremum,
    "Gelu": _gelu,
    "Swish": _swish,
    "HardSigmoid": _hard_sigmoid,
    "Softmax": lambda node, x, _: x.stack.softmax(),
    "LogSoftmax": lambda node, x, _: x.stack.softmax("log-softmax"),
}
