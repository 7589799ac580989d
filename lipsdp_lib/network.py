"""What a network is: dense layers, each followed by an elementwise activation."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib.activations import Activation
from lipsdp_lib.arrays import Floats
from lipsdp_lib.errors import InputError

ActivationSpec = str | Activation | Sequence[str | Activation]


class Network:
    """x ↦ φ_K(W_K ⋯ φ_1(W_1 x + b_1) ⋯ + b_K), held as read-only float64 copies.

    Each weight is (out, in). `activations` is one for all hidden layers, one a hidden layer, or
    one a layer, the output included; a string may list them with commas. `notes` says what a
    reader folded or left out.
    """

    def __init__(
        self,
        weights: Sequence[ArrayLike],
        biases: Sequence[ArrayLike | None] | None = None,
        activations: ActivationSpec = "relu",
        *,
        name: str = "network",
        notes: Sequence[str] = (),
    ) -> None:
        self.weights = _checked_weights(weights)
        self.biases = _checked_biases(biases, self.weights)
        self.activations = _per_layer(activations, len(self.weights))
        self.name = name
        self.notes = tuple(notes)
        self.selected_output: int | None = None
        self.slopes = tuple(
            activation.slopes(len(weight))
            for activation, weight in zip(self.activations, self.weights, strict=True)
        )

    @property
    def depth(self) -> int:
        """K, the number of weight matrices."""
        return len(self.weights)

    @property
    def sizes(self) -> tuple[int, ...]:
        """n_1, …, n_K and the output size."""
        return (self.weights[0].shape[1], *(len(weight) for weight in self.weights))

    @property
    def can_evaluate(self) -> bool:
        return all(activation.can_evaluate for activation in self.activations)

    def __call__(self, x: ArrayLike) -> Floats:
        """Evaluate at one input, or at each row of a batch."""
        signal = self._checked_input(x)
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            signal = phi(signal @ weight.T + bias)
        return signal

    def jacobian(self, x: ArrayLike) -> Floats:
        """The (out, in) Jacobian at one input, or one for each row of a batch."""
        signal = self._checked_input(x)
        product = None
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            u = signal @ weight.T + bias
            product = phi.derivative(u)[..., None] * (
                weight if product is None else weight @ product
            )
            signal = phi(u)
        assert product is not None
        return product

    def select_output(self, index: int) -> Network:
        """The same network with only one of its outputs, counted from 0."""
        outputs = self.sizes[-1]
        if not isinstance(index, int | np.integer) or not 0 <= index < outputs:
            raise InputError(f"output {index} does not exist: choose from 0 to {outputs - 1}")
        last = self.activations[-1]
        if last.name == "prelu" and len(last.parameters) > 1:
            last = Activation("prelu", (last.parameters[index],))
        selected = Network(
            [*self.weights[:-1], self.weights[-1][[index]]],
            [*self.biases[:-1], self.biases[-1][[index]]],
            [*self.activations[:-1], last],
            name=self.name,
            notes=(*self.notes, f"only output {index} of {outputs} is kept"),
        )
        earlier = self.selected_output
        selected.selected_output = int(index) if earlier is None else earlier
        return selected

    def digest(self) -> str:
        """SHA-256 of the sizes, weights, biases and activations. Certificates depend on it."""
        digest = hashlib.sha256(np.array([self.depth, *self.sizes], dtype="<i8").tobytes())
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            digest.update(f"{phi.name}:{len(phi.parameters)}:".encode())
            for numbers in (np.array(phi.parameters), weight, bias):
                digest.update((numbers + 0.0).astype("<f8").tobytes())  # + 0.0 turns −0 into 0
        return digest.hexdigest()

    def _checked_input(self, x: ArrayLike) -> Floats:
        points = np.asarray(x, dtype=float)
        if points.shape[-1:] != self.sizes[:1]:
            raise InputError(f"the network has {self.sizes[0]} inputs, not shape {points.shape}")
        return points

    def __repr__(self) -> str:
        runs = [(size, len(list(run))) for size, run in itertools.groupby(self.sizes)]
        parts = (f"({size}×{n})" if n > 3 else "-".join([str(size)] * n) for size, n in runs)
        return f"<Network {self.name!r}: {'-'.join(parts)}>"


def _frozen(values: Any, label: str) -> Floats:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cSU":
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{label} is not an array of real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{label} holds NaN or infinity")
    array.setflags(write=False)
    return array


def _checked_weights(given: Sequence[ArrayLike]) -> tuple[Floats, ...]:
    weights = tuple(_frozen(weight, f"W{k}") for k, weight in enumerate(given, 1))
    if not weights:
        raise InputError("a network needs at least one layer")
    for k, weight in enumerate(weights, 1):
        if weight.ndim != 2 or weight.size == 0:
            raise InputError(f"W{k} must be a nonempty matrix, not of shape {weight.shape}")
        if k > 1 and weight.shape[1] != len(weights[k - 2]):
            raise InputError(
                f"shapes do not chain: W{k - 1} has {len(weights[k - 2])} outputs, "
                f"but W{k} has {weight.shape[1]} inputs"
            )
    return weights


def _checked_biases(
    given: Sequence[ArrayLike | None] | None, weights: tuple[Floats, ...]
) -> tuple[Floats, ...]:
    if given is None:
        given = [None] * len(weights)
    if len(given) != len(weights):
        raise InputError(f"there are {len(weights)} weight matrices but {len(given)} biases")
    biases = []
    for k, (values, weight) in enumerate(zip(given, weights, strict=True), 1):
        bias = _frozen(np.zeros(len(weight)) if values is None else values, f"b{k}")
        if bias.size != len(weight) or bias.squeeze().ndim > 1:
            raise InputError(f"b{k} has shape {bias.shape}, but W{k} has {len(weight)} outputs")
        biases.append(bias.reshape(-1))
    return tuple(biases)


def _per_layer(spec: ActivationSpec, depth: int) -> tuple[Activation, ...]:
    # With one layer, "relu" speaks of the hidden layers (there are none), ["relu"] of the output.
    for_hidden_layers = isinstance(spec, Activation) or (isinstance(spec, str) and "," not in spec)
    if isinstance(spec, str):
        spec = spec.rstrip(", ").split(",")
    elif isinstance(spec, Activation):
        spec = [spec]
    listed = [item if isinstance(item, Activation) else Activation.parse(item) for item in spec]
    if len(listed) == depth and not for_hidden_layers:
        return tuple(listed)
    if len(listed) == 1:
        listed *= depth - 1
    if len(listed) != depth - 1:
        raise InputError(
            f"{len(listed)} activations for {depth} layers: give one for all hidden layers, "
            "one a hidden layer, or one a layer"
        )
    return (*listed, Activation("none"))
