"""The tensors of a network as it is read. Every reader of a graph builds its network from these."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.kernels import as_kernels
from lipsdp_lib.formats.graph.reading import MixedSamplesError, Reading
from lipsdp_lib.formats.graph.schedule import Step, stack_up
from lipsdp_lib.formats.graph.stack import is_exact
from lipsdp_lib.formats.unpacking import TooLargeError
from lipsdp_lib.formats.wording import logits_caveat
from lipsdp_lib.network import Matrix, Network

_BYTES_A_NONZERO = 16
_AS_MATRICES = "the network is too large at this input size: as matrices, it needs"
_HELD_AS_KERNELS = "too large for matrices: it is held as kernels, with biases gathered in float64"


@dataclass(frozen=True, eq=False)
class Signal:
    """`index` has the tensor's shape and holds `sample * width + neuron` for each entry.

    Reshaping or transposing the tensor is then the same operation on `index`, and costs no layer.
    A constant broadcasts against the tensor, as in NumPy.
    """

    reading: Reading
    step: Step
    index: np.ndarray
    ends_in: str | None = None  # a softmax that was left out

    @classmethod
    def input(cls, shape: tuple[int, ...], samples: int = 1) -> Signal:
        return _produced(Reading(samples), shape, ())

    @property
    def shape(self) -> tuple[int, ...]:
        return self.index.shape

    def noting(self, *texts: str) -> Signal:
        self.reading.notes += texts
        return self

    def with_caveat(self, text: str) -> Signal:
        """Add a note that changes what a bound means."""
        self.reading.caveats.append(text)
        return self.noting(text)

    def moved(self, index: np.ndarray) -> Signal:
        """The tensor of the entries that `index` names. It may omit, repeat or pad."""
        if np.array_equal(
            np.sort(index, axis=None), np.arange(self.step.width * self.reading.samples)
        ):
            return replace(self, index=index)
        return combine([Term(self, index)])

    def dense(self, weight: ArrayLike, bias: ArrayLike | None = None) -> Signal:
        """x ↦ Wx + b along the last axis, with W of shape (out, in)."""
        self.reading.budget.spend_on_array(np.shape(weight))
        matrix, rows = real(weight, "a weight"), math.prod(self.shape[:-1])
        if matrix.ndim != 2 or matrix.shape[1:] != self.shape[-1:]:
            raise InputError(
                f"shapes do not chain: a weight of shape {matrix.shape} (out, in) "
                f"follows values of shape {self.shape}"
            )
        if bias is not None and np.size(bias) != len(matrix):
            raise InputError(f"a bias of shape {np.shape(bias)} follows {len(matrix)} values")
        self.reading.most_rows = max(self.reading.most_rows, rows)
        if rows != self.reading.samples or self.reading.owners:
            y = combine([Term(self, self.index[..., None, :], matrix)], summed=1)
        else:
            sample, neuron = np.divmod(self.index.reshape(rows, -1), self.step.width)
            if (sample != sample[:, :1]).any() or (neuron != neuron[0]).any():
                raise MixedSamplesError
            matrix = matrix[:, np.argsort(neuron[0])]
            y = _produced(self.reading, (rows, len(matrix)), (self,), weight=lambda: matrix)
            y = y.moved(y.index[sample[:, 0]].reshape(*self.shape[:-1], -1))
        return y if bias is None else y.shift(np.ravel(bias))

    def shift(self, offsets: ArrayLike) -> Signal:
        x, values = self.spread(real(offsets, "a bias"))
        return x._then(bias=values)

    def scale(self, factors: ArrayLike) -> Signal:
        x, values = self.spread(real(factors, "a scale"))
        return x._then(weight=lambda: values)

    def divide(self, divisors: ArrayLike) -> Signal:
        values = real(divisors, "a divisor")
        if not values.all():
            raise InputError("the network divides by zero")
        if not is_exact(1 / values, values):
            self.noting("a division is read as a product with the reciprocal, rounded to float64")
        return self.scale(1 / values)

    def standardize(self, mean: ArrayLike, deviation: ArrayLike) -> Signal:
        """x ↦ (x − mean) / deviation."""
        return self.shift(-real(mean, "a mean")).divide(deviation)

    def batch_norm(self, *statistics: ArrayLike, eps: float) -> Signal:
        """Batch normalisation at inference, from its gain, offset, mean and variance."""
        spread = [self.spread(real(values, "a batch normalisation")) for values in statistics]
        if any(x.step is not self.step for x, _ in spread):
            raise InputError(f"the statistics of a batch normalisation do not fit {self.shape}")
        gain, offset, mean, variance = (values for _, values in spread)
        if not (variance + eps > 0).all():
            raise InputError("a batch normalisation has a variance that is not positive")
        factors = gain / np.sqrt(variance + eps)
        self.noting("batch normalisation is read as at inference, its factors computed in float64")
        return self._then(weight=lambda: factors, bias=offset - factors * mean)

    def activate(self, name: str, *parameters: float) -> Signal:
        return self._activated(Activation(name, parameters))

    def prelu(self, slopes: ArrayLike) -> Signal:
        x, values = self.spread(real(slopes, "a PReLU"))
        return x.activate("prelu", *(values[:1] if np.ptp(values) == 0 else values))

    def softmax(self, name: str = "softmax", axes: Sequence[int] = (-1,)) -> Signal:
        """It is left out. Only if it spans a whole sample does it keep the outputs' order."""
        samples = np.moveaxis(self.index, axes, range(len(axes))) // self.step.width
        groups = samples.reshape(math.prod(samples.shape[: len(axes)]), -1)
        is_whole = len(groups) == self.step.width > 1 and (groups == groups[0]).all()
        self.with_caveat(logits_caveat(name, in_groups=not is_whole))
        self.reading.final_softmax = (
            (self.reading.final_softmax or "whole") if is_whole else "groups"
        )
        return replace(self._then(), ends_in=name)

    def through(self, chain: Network) -> Signal:
        """Apply each layer of a plain chain in turn."""
        x = self
        for weight, bias, phi in zip(chain.weights, chain.biases, chain.activations, strict=True):
            x = x.dense(weight, bias)._activated(phi)
        return x

    def spread(self, constant: np.ndarray) -> tuple[Signal, Floats]:
        """The tensor broadcast against the constant, and the constant at each neuron."""
        try:
            shape = np.broadcast_shapes(self.shape, constant.shape)
        except ValueError:
            message = f"a constant of shape {constant.shape} does not fit {self.shape}"
            raise InputError(message) from None
        self.reading.budget.spend_on_array([math.prod(shape) // self.reading.samples])
        index = np.broadcast_to(self.index, shape)
        x = replace(self, index=index) if index.size == self.index.size else self.moved(index)
        values = np.empty(x.index.size)
        values[x.index] = constant
        rows = values.reshape(self.reading.samples, -1)
        if not all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
            raise InputError("it treats the samples of the batch differently")
        return x, rows[0]

    def network(self) -> Network:
        """The network whose outputs are the tensor's entries in row-major order."""
        reading, order = self.reading, self.index[self.index < self.step.width]
        kernels, why_not = None, ""
        try:
            kernels = as_kernels(reading, self.step, order) if reading.slidings else None
        except InputError as refusal:
            why_not = str(refusal)
        try:
            reading.budget.spend(_BYTES_A_NONZERO * reading.nonzeros, _AS_MATRICES)
        except TooLargeError as error:
            if kernels is None:
                also = why_not and f", and it cannot be held as kernels, since it has {why_not}"
                raise TooLargeError(f"{error}{also}") from None
            network = kernels
            network.notes = tuple(dict.fromkeys([*reading.notes, _HELD_AS_KERNELS]))
        else:
            network = self._as_matrices(order)
            network.as_kernels, network.why_no_kernels = kernels, why_not
        network.source_layers, network.input_shape = tuple(reading.layers), reading.input_shape
        network.caveats = tuple(dict.fromkeys(reading.caveats))
        network.final_softmax = reading.final_softmax
        return network

    def _as_matrices(self, order: np.ndarray) -> Network:
        x, reading = replace(self, ends_in=None), self.reading
        if (np.diff(order) < 0).any() and reading.nonzeros:
            x = x._then(weight=lambda: sparse.eye_array(len(order), format="csr")[order])
        elif (np.diff(order) < 0).any():
            reading.budget.spend_on_array(2 * order.shape)
            x = x._then(weight=lambda: np.eye(len(order))[order])
            x.noting("the last layer only puts the outputs in the model's order")
        return stack_up(reading.steps, x.step).network(list(reading.notes))

    def _activated(self, activation: Activation) -> Signal:
        return self if activation.name == "none" else self._then(activation=activation)

    def _then(self, **action: Any) -> Signal:
        """A step that keeps each neuron in its place."""
        step = _record(self.reading, (self,), self.step.width, **action)
        if owners := self.reading.owners:
            owners[step] = owners[self.step]
        return replace(self, step=step)


class Term(NamedTuple):
    """The entries of `signal` that `picks` names, times `factors`."""

    signal: Signal
    picks: np.ndarray
    factors: Floats | float = 1.0


def combine(terms: list[Term], summed: int = 0) -> Signal:
    """Any linear map: broadcast the terms, add them, and sum over the last `summed` axes."""
    reading = terms[0].signal.reading
    try:
        picks = np.broadcast_arrays(*(term.picks for term in terms))
        full = np.broadcast_shapes(picks[0].shape, *(np.shape(term.factors) for term in terms))
    except ValueError:
        shapes = " and ".join(str(term.picks.shape) for term in terms)
        raise InputError(f"shapes do not chain: it joins {shapes}") from None
    if 0 in full:
        raise InputError("its result is empty")
    shape = full[: len(full) - summed]
    if reading.samples > 1 and not shape:
        raise MixedSamplesError
    firsts = [
        term._replace(picks=_first_sample(term.signal, own))
        for term, own in zip(terms, picks, strict=True)
    ]
    reading.nonzeros += len(terms) * math.prod(full) // reading.samples

    def weight() -> Matrix:
        return sparse.hstack([_block(term, summed) for term in firsts], format="csr")

    sources, described = tuple(term.signal for term in terms), tuple(term[1:] for term in firsts)
    y = _produced(reading, shape, sources, weight=weight, terms=described)
    if reading.owners:
        parts = [(term.signal.step, own) for term, own in zip(terms, picks, strict=True)]
        owner = reading.owner_of_sums(parts, summed)
        reading.owners[y.step] = np.broadcast_to(owner, shape).ravel()
    return y


def real(values: ArrayLike, what: str) -> Floats:
    if np.iscomplexobj(values):
        raise InputError(f"{what} holds complex numbers")
    array = np.asarray(values).astype(np.float64)
    if not np.isfinite(array).all():
        raise InputError(f"{what} holds NaN or infinity")
    return array


def _block(term: Term, summed: int) -> sparse.csr_array:
    picks, factors = np.broadcast_arrays(term.picks, term.factors)
    kept = (picks >= 0) & (factors != 0)
    counts = kept.reshape(math.prod(kept.shape[: kept.ndim - summed]), -1).sum(axis=1)
    entries = factors[kept], picks[kept], np.concatenate([[0], np.cumsum(counts)])
    return sparse.csr_array(entries, shape=(len(counts), term.signal.step.width))


def _first_sample(signal: Signal, picks: np.ndarray) -> np.ndarray:
    """The picks for the first sample, if those for each later one follow and are the same."""
    samples, width = signal.reading.samples, signal.step.width
    if samples == 1:
        return picks
    blocks = np.array_split(picks, samples)
    for sample, block in enumerate(blocks):
        if not np.array_equal(block, blocks[0] + sample * width * (blocks[0] >= 0)):
            raise MixedSamplesError
    return blocks[0]


def _produced(
    reading: Reading, shape: tuple[int, ...], sources: tuple[Signal, ...], **action: Any
) -> Signal:
    """A new tensor, whose neurons are its entries in row-major order."""
    reading.budget.spend_on_array(shape)
    index = np.arange(math.prod(shape)).reshape(shape)
    step = _record(reading, sources, index.size // reading.samples, **action)
    return Signal(reading, step, index)


def _record(reading: Reading, sources: tuple[Signal, ...], width: int, **action: Any) -> Step:
    for source in sources:
        if source.ends_in:
            raise InputError(
                f"{source.ends_in} is not elementwise, and is read only as a last step"
            )
    steps = tuple(source.step for source in sources)
    reading.steps.append(Step(steps, width, layer=len(reading.layers), **action))
    return reading.steps[-1]
