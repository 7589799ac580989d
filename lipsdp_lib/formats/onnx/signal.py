"""The tensor that flows along the chain, and where each of its entries lies in the layers."""

from __future__ import annotations

import math

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.stack import Stack
from lipsdp_lib.formats.unpacking import Budget
from lipsdp_lib.network import Network


class SeveralRowsError(InputError):
    """The tensor cannot be read as one vector, though it might be read as a batch of them."""


class Signal:
    """`index` has the tensor's shape and holds `sample * width + neuron` for each entry.

    Reshaping or transposing the tensor is then the same operation on `index`, and costs no layer.
    """

    def __init__(self, shape: tuple[int, ...], samples: int) -> None:
        Budget().spend_on_array(shape)
        self.samples = samples
        self.index = np.arange(math.prod(shape)).reshape(shape)
        self.stack = Stack(self.index.size // samples)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.index.shape

    def per_neuron(self, constant: np.ndarray) -> np.ndarray:
        """Broadcast a constant against the tensor, and give its value at each neuron."""
        try:
            shape = np.broadcast_shapes(self.shape, constant.shape)
        except ValueError:
            shape = None
        if shape is None or math.prod(shape) != self.index.size:
            raise InputError(f"a constant of shape {constant.shape} does not fit {self.shape}")
        self.index = self.index.reshape(shape)
        values = np.empty(self.index.size, complex if np.iscomplexobj(constant) else float)
        values[self.index] = constant
        rows = values.reshape(self.samples, -1)
        if not all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
            raise InputError("it treats the samples of the batch differently")
        return rows[0]

    def multiply_last_axis(self, weight: np.ndarray) -> None:
        """Apply an (out, in) matrix along the last axis, which must hold one whole sample."""
        if self.shape[-1:] != weight.shape[1:]:
            raise InputError(
                f"shapes do not chain: a matrix with {weight.shape[1]} inputs meets {self.shape}"
            )
        sample, neuron = np.divmod(self.index.reshape(-1, self.shape[-1]), self.stack.width)
        if len(sample) != self.samples:
            raise SeveralRowsError(f"it applies one matrix to each of {len(sample)} rows")
        if (sample != sample[:, :1]).any() or (neuron != neuron[0]).any():
            raise InputError("it mixes the samples of the batch")
        self.stack.dense(weight[:, np.argsort(neuron[0])])
        Budget().spend_on_array((self.samples, len(weight)))
        index = sample[:, :1] * len(weight) + np.arange(len(weight))
        self.index = index.reshape(*self.shape[:-1], len(weight))

    def network(self) -> Network:
        """The network whose outputs are the tensor's entries in row-major order."""
        order = self.index[self.index < self.stack.width]
        if (np.diff(order) < 0).any():
            Budget().spend_on_array(2 * order.shape)
            self.stack.dense(np.eye(len(order))[order])
            self.stack.note("the last layer only puts the outputs in the model's order")
        return self.stack.network()
