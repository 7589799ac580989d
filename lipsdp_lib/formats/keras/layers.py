"""What each Keras layer does to one sample."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.keras.topology import Spec, is_builtin
from lipsdp_lib.formats.stack import Stack

_ACTIVATIONS = {
    **{name: name for name in ("linear", "relu", "elu", "selu", "tanh", "sigmoid", "softplus")},
    **{name: name for name in ("gelu", "silu", "swish", "hard_tanh")},
    "leaky_relu": "leaky_relu:0.2",  # Keras's default differs from everyone else's
    "relu6": "clip:0:6",
}
_TRAINING_ONLY = ("Dropout", "AlphaDropout", "GaussianDropout", "GaussianNoise")
_NO_EFFECT = ("InputLayer", "Identity", "ActivityRegularization")
_LEAST_DEVIATION = 1e-7  # Keras's epsilon, in Normalization


class Tracer:
    """Follows one sample, whose entries are the stack's neurons in row-major order."""

    def __init__(self, shape: tuple[int | None, ...] | None) -> None:
        if shape is not None and None in shape:
            raise InputError(f"the input has no fixed shape: {shape}")
        self._stack: Stack | None = None
        self._shape: tuple[int, ...] = ()
        if shape is not None:
            self._start(tuple(size or 0 for size in shape))

    @property
    def stack(self) -> Stack:
        if self._stack is None:
            raise InputError("the model stores no input shape; build it before saving")
        return self._stack

    def apply(self, spec: Spec, arrays: list[np.ndarray]) -> None:
        """Apply a layer, which must use up its `arrays`."""
        kind, config = spec["class_name"], spec["config"]
        if not is_builtin(spec):
            raise InputError("a custom layer is code, which is not read")
        if any(array.dtype.kind != "f" for array in arrays[:2]):
            raise InputError("its weights are quantised or not real")
        match kind:
            case "Dense":
                self._dense(config, arrays)
            case "Activation":
                self._activate(config["activation"])
            case "ReLU":
                self._relu(config)
            case "LeakyReLU":
                slope = config["negative_slope" if "negative_slope" in config else "alpha"]
                self.stack.activate(Activation("leaky_relu", (_plain(slope),)))
            case "ELU":
                self.stack.activate(Activation("elu", (_plain(config["alpha"]),)))
            case "PReLU":
                self.stack.prelu(self._spread(_take(arrays)))
            case "Softmax":
                self.stack.softmax()
            case "BatchNormalization":
                self._batch_norm(config, arrays)
            case "Normalization":
                self._normalization(config, arrays)
            case "Rescaling":
                self.stack.scale(self._spread(_plain(config["scale"])))
                self.stack.shift(self._spread(_plain(config["offset"])))
            case "Flatten":
                if config.get("data_format") == "channels_first" and len(self._shape) > 1:
                    raise InputError("channels_first is not supported")
                self._shape = (self.stack.width,)
            case "Reshape":
                target = _plain(config["target_shape"])
                self._shape = np.empty(self.stack.width, bool).reshape(target).shape
            case _ if kind in _TRAINING_ONLY:
                self.stack.note("dropout and noise are left out, as at inference")
            case _ if kind not in _NO_EFFECT:
                what = "a convolution" if "Conv" in kind else "this kind of layer"
                raise InputError(f"{what} is not supported")
        if arrays:
            raise InputError(f"it has {len(arrays)} more array(s) than its kind uses")

    def _start(self, shape: tuple[int, ...]) -> None:
        self._shape, self._stack = shape, Stack(math.prod(shape))
        if sum(size > 1 for size in shape) > 1:
            self._stack.note(f"the input, of shape {shape}, is flattened in row-major order")

    def _dense(self, config: Spec, arrays: list[np.ndarray]) -> None:
        kernel = _take(arrays)
        if self._stack is None:
            self._start(kernel.shape[:1])
        if math.prod(self._shape[:-1]) != 1:
            raise InputError(f"it applies one matrix to each row of shape {self._shape}")
        if kernel.shape[1:] != (config["units"],):
            raise InputError(f"a kernel of shape {kernel.shape} has not {config['units']} units")
        self.stack.dense(kernel.T, _take(arrays) if config.get("use_bias", True) else None)
        self._shape = (*self._shape[:-1], self.stack.width)
        self._activate(config.get("activation") or "linear")

    def _activate(self, stored: str | Spec) -> None:
        if isinstance(stored, dict) and isinstance(stored.get("config"), dict):
            self.apply(stored, [])  # a layer used as an activation
        elif stored in ("softmax", "log_softmax"):
            self.stack.softmax(str(stored).replace("_", "-"))
        elif isinstance(stored, str) and stored in _ACTIVATIONS:
            self.stack.activate(Activation.parse(_ACTIVATIONS[stored]))
        else:
            name = stored if isinstance(stored, str) else f"{stored.get('config')} (custom)"
            raise InputError(f"the activation {name} is not supported")

    def _relu(self, config: Spec) -> None:
        slope, top = _plain(config.get("negative_slope", 0)), _plain(config.get("max_value"))
        if _plain(config.get("threshold", 0)):
            raise InputError("a threshold makes it discontinuous")
        if top is not None and not slope:
            self.stack.activate(Activation("clip", (0, top)))
            return
        self.stack.activate(Activation("leaky_relu", (slope,)) if slope else Activation("relu"))
        if top is not None:
            self.stack.activate(Activation("clip", (-math.inf, top)))

    def _batch_norm(self, config: Spec, arrays: list[np.ndarray]) -> None:
        def following(stored: bool = True, otherwise: float = 0) -> np.ndarray | float:
            return self._along(config["axis"], _take(arrays)) if stored else otherwise

        gain, offset = following(config["scale"], 1), following(config["center"], 0)
        self.stack.batch_norm(gain, offset, following(), following(), config["epsilon"])

    def _normalization(self, config: Spec, arrays: list[np.ndarray]) -> None:
        if config.get("mean") is None:
            mean, variance, _count = _take(arrays), _take(arrays), _take(arrays)
        else:
            mean, variance = (np.array(_plain(config[key]), "f4") for key in ("mean", "variance"))
        mean, variance = (self._along(config["axis"], v) for v in (mean, variance))
        deviation = np.maximum(np.sqrt(variance), _LEAST_DEVIATION)
        self.stack.note("the deviations of a Normalization layer are computed in float64")
        if config.get("invert"):
            self.stack.scale(deviation)
            self.stack.shift(mean)
        else:
            self.stack.standardize(mean, deviation)

    def _along(self, axes: Any, values: np.ndarray) -> np.ndarray:
        """Spread values that lie along `axes`, which count the batch axis too."""
        if values.size == 1:
            return self._spread(values.item())
        rank = len(self._shape) + 1
        kept = {int(axis) % rank for axis in np.ravel(_plain(axes))}
        sizes = [size if axis in kept else 1 for axis, size in enumerate(self._shape, 1)]
        return self._spread(values.reshape(sizes))

    def _spread(self, values: Any) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, float), (1, *self._shape)).ravel()


def _take(arrays: list[np.ndarray]) -> np.ndarray:
    if not arrays:
        raise InputError("some of its weights are missing from the file")
    return arrays.pop(0)


def _plain(value: Any) -> Any:
    """Unwrap the tuples and arrays that Keras writes as dictionaries."""
    while isinstance(value, dict):
        value = next(value[key] for key in ("value", "items", "config") if key in value)
    return value
