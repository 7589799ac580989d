"""Turn a run of affine steps and activations into layers, rounding as little as possible.

The proof covers the network as loaded. So two steps merge only where float64 holds the result
exactly. Otherwise the second becomes a layer of its own with activation "none", which the solver
folds with the rounding accounted for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib.activations import Activation
from lipsdp_lib.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.unpacking import Budget
from lipsdp_lib.network import Network

WIDEST_DIAGONAL = 1024  # a wider elementwise step costs too much as a matrix of its own
SOFTPLUS_THRESHOLD = 20  # from here on, softplus is within 2.1e-9 of the identity
SOFTPLUS_NOTE = "softplus is read without PyTorch's switch to the identity at its threshold"
_NONE = Activation("none")


@dataclass
class _Layer:
    weight: Floats  # a vector stands for a diagonal matrix
    bias: Floats
    activation: Activation = _NONE

    @property
    def is_affine(self) -> bool:
        return self.activation == _NONE

    @property
    def is_diagonal(self) -> bool:
        return self.weight.ndim == 1

    def per_row(self, values: Floats) -> Floats:
        return values if self.is_diagonal else values[:, None]


class Stack:
    """Steps applied in turn to a vector of `width` numbers."""

    def __init__(self, width: int) -> None:
        self._budget = Budget()
        self._budget.spend_on_array([width])
        self._inputs = self.width = width
        self._layers: list[_Layer] = []
        self._notes: list[str] = []
        self._ends_in: str | None = None

    def note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def dense(self, weight: ArrayLike, bias: ArrayLike | None = None) -> None:
        """x ↦ Wx + b, with W of shape (out, in)."""
        self._budget.spend_on_array(np.shape(weight))
        matrix = self._real(weight, "a weight")
        if matrix.ndim != 2 or matrix.shape[1] != self.width:
            raise InputError(
                f"shapes do not chain: a weight of shape {matrix.shape} (out, in) "
                f"follows {self.width} values"
            )
        last = self._affine_end()
        if last and last.is_diagonal and not last.bias.any() and _exact(matrix, last.weight):
            matrix = matrix * self._layers.pop().weight
        self.width = len(matrix)
        self._layers.append(_Layer(matrix, np.zeros(self.width)))
        if bias is not None:
            if np.size(bias) != self.width:
                raise InputError(f"a bias of shape {np.shape(bias)} follows {self.width} values")
            self.shift(np.ravel(bias))

    def shift(self, offsets: ArrayLike) -> None:
        values, last = self._per_neuron(offsets, "a bias"), self._affine_end()
        if last and _sum_is_exact(last.bias, values):
            last.bias = last.bias + values
        elif values.any():
            self._layers.append(_Layer(np.ones(self.width), values))

    def scale(self, factors: ArrayLike) -> None:
        values, last = self._per_neuron(factors, "a scale"), self._affine_end()
        if last and _exact(last.weight, last.per_row(values)) and _exact(last.bias, values):
            last.weight, last.bias = last.weight * last.per_row(values), last.bias * values
        elif (values != 1).any():
            self._layers.append(_Layer(values, np.zeros(self.width)))

    def divide(self, divisors: ArrayLike) -> None:
        values = self._per_neuron(divisors, "a divisor")
        if not values.all():
            raise InputError("the network divides by zero")
        if not _exact(1 / values, values):
            self.note("a division is read as a product with the reciprocal, rounded to float64")
        self.scale(1 / values)

    def standardize(self, mean: ArrayLike, deviation: ArrayLike) -> None:
        """x ↦ (x − mean) / deviation."""
        self.shift(-self._per_neuron(mean, "a mean"))
        self.divide(deviation)

    def batch_norm(
        self, gain: ArrayLike, offset: ArrayLike, mean: ArrayLike, variance: ArrayLike, eps: float
    ) -> None:
        """Batch normalisation at inference."""
        gain, offset, mean, variance = (
            self._per_neuron(values, "a batch normalisation")
            for values in (gain, offset, mean, variance)
        )
        if not (variance + eps > 0).all():
            raise InputError("a batch normalisation has a variance that is not positive")
        factors = gain / np.sqrt(variance + eps)
        self._layers.append(_Layer(factors, offset - factors * mean))
        self.note("batch normalisation is read as at inference, its factors computed in float64")

    def activate(self, activation: Activation) -> None:
        if activation == _NONE:
            return
        self._refuse_after_softmax()
        if last := self._affine_end():
            last.activation = activation
        else:
            self._layers.append(_Layer(np.ones(self.width), np.zeros(self.width), activation))

    def prelu(self, slopes: ArrayLike) -> None:
        values = self._per_neuron(slopes, "a PReLU")
        self.activate(Activation("prelu", tuple(values[:1] if np.ptp(values) == 0 else values)))

    def softmax(self, name: str = "softmax") -> None:
        self._refuse_after_softmax()
        self._ends_in = name
        self.note(f"the final {name} is left out: the bound is on the logits")

    def network(self) -> Network:
        layers = [layer for layer in self._layers if not _is_identity(layer)]
        layers = self._fold_wide_diagonals(layers)
        layers = layers or [_Layer(np.ones(self._inputs), np.zeros(self._inputs))]
        diagonals = [k for k, layer in enumerate(layers, 1) if layer.is_diagonal]
        for k in diagonals:
            self._budget.spend_on_array(2 * layers[k - 1].weight.shape)
        if diagonals:
            numbers = ", ".join(map(str, diagonals))
            self.note(f"elementwise steps are kept as diagonal layers of their own: {numbers}")
        return Network(
            [np.diag(layer.weight) if layer.is_diagonal else layer.weight for layer in layers],
            [layer.bias for layer in layers],
            [layer.activation for layer in layers],
            notes=self._notes,
        )

    def _fold_wide_diagonals(self, layers: list[_Layer]) -> list[_Layer]:
        kept: list[_Layer] = []
        for layer in layers:
            before = kept[-1] if kept else None
            wide = before and before.is_affine and len(before.bias) > WIDEST_DIAGONAL
            if before and wide and (before.is_diagonal or layer.is_diagonal):
                kept[-1] = _compose(before, layer)
                self.note(
                    f"an elementwise step on more than {WIDEST_DIAGONAL} values is folded into "
                    "its neighbour in float64"
                )
            else:
                kept.append(layer)
        return kept

    def _affine_end(self) -> _Layer | None:
        return self._layers[-1] if self._layers and self._layers[-1].is_affine else None

    def _refuse_after_softmax(self) -> None:
        if self._ends_in:
            raise InputError(f"{self._ends_in} is not elementwise, and is read only as a last step")

    def _real(self, values: ArrayLike, what: str) -> Floats:
        self._refuse_after_softmax()
        if np.iscomplexobj(values):
            raise InputError(f"{what} holds complex numbers")
        array = np.asarray(values).astype(np.float64)
        if not np.isfinite(array).all():
            raise InputError(f"{what} holds NaN or infinity")
        return array

    def _per_neuron(self, values: ArrayLike, what: str) -> Floats:
        self._budget.spend_on_array([self.width])
        array = self._real(values, what)
        if array.shape not in ((), (1,), (self.width,)):
            raise InputError(f"{what} of shape {array.shape} follows {self.width} values")
        return np.full(self.width, array)


def _is_identity(layer: _Layer) -> bool:
    plain = layer.is_diagonal and layer.is_affine
    return plain and bool((layer.weight == 1).all()) and not layer.bias.any()


def _compose(first: _Layer, second: _Layer) -> _Layer:
    """The two layers as one, where at least one is diagonal."""
    if second.is_diagonal:
        weight, moved = first.weight * first.per_row(second.weight), second.weight * first.bias
    else:
        weight, moved = second.weight * first.weight, second.weight @ first.bias
    return _Layer(weight, moved + second.bias, second.activation)


def _sum_is_exact(a: Floats, b: Floats) -> bool:
    with np.errstate(all="ignore"):
        total = a + b
        # Taking the larger term back off is itself exact, so one of the two tests sees any error.
        return bool(((total - a == b) & (total - b == a)).all())


def _exact(a: Floats, b: Floats) -> bool:
    """Whether every product a·b is a float64. It may say no where the answer is yes."""
    bits_a, bits_b = _significant_bits(a), _significant_bits(b)
    with np.errstate(all="ignore"):
        product = np.abs(a * b)
    in_range = (product >= np.finfo(float).tiny * 2) & np.isfinite(product)
    fits = (bits_a + bits_b <= 53) | (bits_a == 1) | (bits_b == 1)
    return bool(((fits & in_range) | (a == 0) | (b == 0)).all())


def _significant_bits(values: Floats) -> np.ndarray:
    whole = np.ldexp(np.frexp(np.abs(values))[0], 53).astype(np.int64)
    return 54 - np.frexp(whole & -whole)[1]
