"""Elementwise activations: their values, derivatives and the range of their slopes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError

_GELU_CUBIC = 0.044715
_GELU_RATE = math.sqrt(2 / math.pi)


class _Kind(NamedTuple):
    """One family. Each function takes the family's parameters after its own arguments."""

    defaults: tuple[float | None, ...]  # None marks a parameter that must be given
    slopes: Callable[..., tuple[Any, Any]]
    value: Callable[..., Floats] | None
    derivative: Callable[..., Floats] | None


def _expit(u: Floats) -> Floats:
    from scipy import special  # here and below, since it is a tenth of the command's start-up

    return special.expit(u)


def _ndtr(u: Floats) -> Floats:
    from scipy import special

    return special.ndtr(u)


def _product_above(a: float, b: float) -> float:
    product = a * b
    exact = not math.isfinite(product) or product >= Fraction(a) * Fraction(b)
    return product if exact else math.nextafter(product, math.inf)


def _elu(u: Floats, alpha: float, scale: float = 1.0) -> Floats:
    return scale * np.where(u > 0, u, alpha * np.expm1(np.minimum(u, 0)))


def _elu_derivative(u: Floats, alpha: float, scale: float = 1.0) -> Floats:
    return scale * np.where(u > 0, 1.0, alpha * np.exp(np.minimum(u, 0)))


@np.errstate(over="ignore")
def _celu(u: Floats, alpha: float) -> Floats:
    """Near 0 it is u to the last digit. There u / α may underflow, and α would magnify the loss."""
    ratio = np.minimum(u, 0) / alpha
    return np.where(ratio > -(2.0**-60), u, alpha * np.expm1(ratio))


@np.errstate(over="ignore")
def _softplus(u: Floats, beta: float) -> Floats:
    """In this form it stays right where β u overflows."""
    return np.maximum(u, 0) + np.logaddexp(0, -beta * np.abs(u)) / beta


def _gelu_tanh_gate(u: Floats) -> Floats:
    u = np.clip(u, -40, 40)  # the gate is flat out there, and the cube must not overflow
    return _expit(2 * _GELU_RATE * (u + _GELU_CUBIC * u**3))


def _gelu_tanh_derivative(u: Floats) -> Floats:
    gate, u = _gelu_tanh_gate(u), np.clip(u, -40, 40)
    return gate + u * gate * (1 - gate) * 2 * _GELU_RATE * (1 + 3 * _GELU_CUBIC * u**2)


def _gelu_derivative(u: Floats) -> Floats:
    u = np.clip(u, -40, 40)
    return _ndtr(u) + u * np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi)


def _mish_gate(u: Floats) -> Floats:
    return np.tanh(np.logaddexp(0, u))


def _mish_derivative(u: Floats) -> Floats:
    u = np.minimum(u, 40)
    return _mish_gate(u) + u * _expit(u) / np.cosh(np.logaddexp(0, u)) ** 2


def _squareplus(u: Floats) -> Floats:
    larger = (np.hypot(u, 2) + np.abs(u)) / 2
    return np.where(u > 0, larger, 1 / larger)  # φ(u) φ(−u) = 1, which avoids cancellation


_KINDS = {
    "none": _Kind((), lambda: (1, 1), lambda u: u, np.ones_like),
    "relu": _Kind((), lambda: (0, 1), lambda u: np.maximum(u, 0), lambda u: 1.0 * (u > 0)),
    "leaky_relu": _Kind(
        (0.01,),
        lambda a: (min(a, 1), max(a, 1)),
        lambda u, a: np.where(u > 0, u, a * u),
        lambda u, a: np.where(u > 0, 1.0, a),
    ),
    "prelu": _Kind(
        (None,),
        lambda *a: (np.minimum(a, 1), np.maximum(a, 1)),
        lambda u, *a: np.where(u > 0, u, np.array(a) * u),
        lambda u, *a: np.where(u > 0, 1.0, np.array(a)),
    ),
    "elu": _Kind((1.0,), lambda a: (min(a, 0), max(a, 1)), _elu, _elu_derivative),
    "selu": _Kind(
        (1.6732632423543772, 1.0507009873554805),
        lambda a, scale: (0, _product_above(max(a, 1), scale)),
        _elu,
        _elu_derivative,
    ),
    "celu": _Kind((1.0,), lambda a: (0, 1), _celu, lambda u, a: np.exp(np.minimum(u, 0) / a)),
    "tanh": _Kind((), lambda: (0, 1), np.tanh, lambda u: 1 - np.tanh(u) ** 2),
    "softsign": _Kind(
        (), lambda: (0, 1), lambda u: u / (1 + np.abs(u)), lambda u: (1 + np.abs(u)) ** -2.0
    ),
    "sigmoid": _Kind((), lambda: (0, 0.25), _expit, lambda u: _expit(u) * _expit(-u)),
    "softplus": _Kind((1.0,), lambda beta: (0, 1), _softplus, lambda u, beta: _expit(beta * u)),
    "squareplus": _Kind((), lambda: (0, 1), _squareplus, lambda u: _squareplus(u) / np.hypot(u, 2)),
    "sparse_plus": _Kind(
        (),
        lambda: (0, 1),
        lambda u: np.where(u > 1, u, (np.clip(u, -1, 1) + 1) ** 2 / 4),
        lambda u: (np.clip(u, -1, 1) + 1) / 2,
    ),
    "clip": _Kind(
        (-1.0, 1.0),
        lambda low, high: (0, 1),
        np.clip,
        lambda u, low, high: 1.0 * ((low < u) & (u < high)),
    ),
    "hardswish": _Kind(
        (),
        lambda: (-0.5, 1.5),
        lambda u: u * (np.clip(u + 3, 0, 6) / 6),
        lambda u: np.where(np.abs(u) <= 3, u / 3 + 0.5, 1.0 * (u > 0)),
    ),
    "sin": _Kind((), lambda: (-1, 1), np.sin, np.cos),
    "cos": _Kind((), lambda: (-1, 1), np.cos, lambda u: -np.sin(u)),
    # The next four are not monotone either. Their slopes are rounded outward at seven decimals.
    "gelu": _Kind((), lambda: (-0.1289042, 1.1289042), lambda u: u * _ndtr(u), _gelu_derivative),
    "gelu_tanh": _Kind(
        (), lambda: (-0.1289931, 1.1289931), lambda u: u * _gelu_tanh_gate(u), _gelu_tanh_derivative
    ),
    "silu": _Kind(
        (),
        lambda: (-0.0998394, 1.0998394),
        lambda u: u * _expit(u),
        lambda u: _expit(u) * (1 + u * _expit(-u)),
    ),
    "mish": _Kind(
        (), lambda: (-0.1125262, 1.0884982), lambda u: u * _mish_gate(u), _mish_derivative
    ),
    "slopes": _Kind((None, None), lambda low, high: (low, high), None, None),
}
_ALIASES = {
    "linear": "none",
    "identity": "none",
    "leakyrelu": "leaky_relu",
    "leaky": "leaky_relu",
    "logistic": "sigmoid",
    "hardtanh": "clip",
    "hard_tanh": "clip",
    "swish": "silu",
    "hard_swish": "hardswish",
    "hard_silu": "hardswish",
    "sine": "sin",
    "cosine": "cos",
}


@dataclass(frozen=True)
class Activation:
    """An activation by name: `Activation("relu")`, `Activation("leaky_relu", (0.1,))`.

    `Activation("slopes", (a, b))` stands for any function whose slopes lie in [a, b]. It can be
    bounded but not evaluated. `prelu` takes one parameter, or one a neuron.

    The first `passed` neurons of the layer are pass-through neurons: they skip the activation, as
    those of a residual connection do. The function, and PReLU's parameters, are for the others.
    """

    name: str
    parameters: tuple[float, ...] = ()
    passed: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        name = self.name.strip().lower().replace("-", "_")
        name = _ALIASES.get(name, name)
        if name not in _KINDS:
            raise InputError(f"unknown activation {self.name!r}; choose from {', '.join(_KINDS)}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "parameters", _checked_parameters(name, self.parameters))
        if not isinstance(self.passed, int | np.integer) or self.passed < 0:
            raise InputError(f"passed is a number of neurons, not {self.passed!r}")
        object.__setattr__(self, "passed", 0 if name == "none" else int(self.passed))

    @classmethod
    def parse(cls, text: str) -> Activation:
        """Read `name` or `name:parameter:parameter`, as in `leaky_relu:0.1` and `slopes:0:1`."""
        name, *fields = text.split(":")
        try:
            parameters = tuple(map(float, fields))
        except ValueError:
            raise InputError(f"activation {text!r} has a parameter that is no number") from None
        return cls(name, parameters)

    def slopes(self, width: int) -> tuple[Floats, Floats]:
        """Per neuron, α and β with α ≤ (φ(u) − φ(v)) / (u − v) ≤ β for all u ≠ v."""
        active = width - self.passed
        if self.passed and active < 1:
            raise InputError(f"{self.name} cannot pass {self.passed} of {width} neurons")
        if self.name == "prelu" and len(self.parameters) not in (1, active):
            raise InputError(f"prelu has {len(self.parameters)} slopes for {active} neurons")
        lower, upper = np.ones((2, width))
        lower[self.passed :], upper[self.passed :] = _KINDS[self.name].slopes(*self.parameters)
        return lower, upper

    @property
    def is_linear(self) -> bool:
        """Whether every neuron has a single slope, so that the layer needs no multipliers."""
        return bool(np.array_equal(*_KINDS[self.name].slopes(*self.parameters)))

    @property
    def can_evaluate(self) -> bool:
        return _KINDS[self.name].value is not None

    def __call__(self, u: Floats) -> Floats:
        return self._apply(_KINDS[self.name].value, u, lambda skipped: skipped)

    def derivative(self, u: Floats) -> Floats:
        """φ′(u); at a kink, one of the one-sided derivatives."""
        return self._apply(_KINDS[self.name].derivative, u, np.ones_like)

    def _apply(
        self, function: Callable[..., Floats] | None, u: Floats, on_passed: Callable[..., Floats]
    ) -> Floats:
        if function is None:
            raise InputError(f"{self} gives slopes only, so the network cannot be evaluated")
        if not self.passed:
            return function(u, *self.parameters)
        skipped, active = np.split(u, [self.passed], axis=-1)
        return np.concatenate([on_passed(skipped), function(active, *self.parameters)], axis=-1)

    def __str__(self) -> str:
        if self.name == "prelu" and len(self.parameters) > 1:
            return f"prelu ({len(self.parameters)} slopes)"
        return ":".join([self.name, *(f"{value:g}" for value in self.parameters)])


def _checked_parameters(name: str, given: tuple[float, ...]) -> tuple[float, ...]:
    defaults = _KINDS[name].defaults
    values = tuple(float(value) for value in given)
    if not values and None not in defaults:
        return tuple(value for value in defaults if value is not None)
    if len(values) != len(defaults) and not (name == "prelu" and values):
        raise InputError(f"{name} takes {len(defaults)} parameter(s), not {len(values)}")
    if any(math.isnan(value) or (math.isinf(value) and name != "clip") for value in values):
        raise InputError(f"the parameters of {name} must be finite, not {values}")
    if name in ("clip", "slopes") and values[0] > values[1]:
        raise InputError(f"{name} needs its lower limit first, not {values}")
    if name in ("selu", "celu", "softplus") and min(values) <= 0:
        raise InputError(f"the parameters of {name} must be positive, not {values}")
    return values
