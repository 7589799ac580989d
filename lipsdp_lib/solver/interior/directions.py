"""How a clique's multipliers make up its part of T = Σ γ_i d_i d_iᵀ.

Arrays called `rows` have shape (halves, neurons, columns): the rows of P, of V, or of both, in any
basis.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import product

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class PerNeuron:
    """d_i = e_i: the case τ = 0."""

    count: int

    def weigh(self, gamma: Floats, rows: Floats) -> Floats:
        """T times each half of the rows."""
        return gamma[:, None] * rows

    def contract(self, left: Floats, right: Floats) -> Floats:
        """The adjoint of `weigh`: for each multiplier, Σ_half dᵀ left rightᵀ d."""
        return np.einsum("hic,hic->i", left, right)


@dataclass(frozen=True, eq=False)
class Shared:
    """Each multiplier has a run of consecutive rows: all of a layer's, or the two of a cut."""

    lengths: Ints

    @property
    def count(self) -> int:
        return len(self.lengths)

    def weigh(self, gamma: Floats, rows: Floats) -> Floats:
        return np.repeat(gamma, self.lengths)[:, None] * rows

    def contract(self, left: Floats, right: Floats) -> Floats:
        return summed(np.einsum("hic,hic->i", left, right), self.lengths)


def summed(values: Floats, lengths: Ints) -> Floats:
    """The sum of each run of rows."""
    from scipy.sparse import csr_array

    if len(lengths) == len(values):
        return values
    entries = np.ones(len(values)), np.arange(len(values)), np.append(0, np.cumsum(lengths))
    return csr_array(entries) @ values


@dataclass(frozen=True, eq=False)
class Coupled:
    """d = a e_i + b e_j, which covers both e_i and the paper's e_i − e_j in any units."""

    neurons: int
    indices: Ints  # (multipliers, 2): i and j
    weights: Floats  # (multipliers, 2): a and b

    @property
    def count(self) -> int:
        return len(self.indices)

    @cached_property
    def matrix(self) -> csr_array:
        """The directions as rows."""
        from scipy.sparse import csr_array

        starts = 2 * np.arange(self.count + 1)
        entries = (self.weights.ravel(), self.indices.ravel(), starts)
        return csr_array(entries, shape=(self.count, self.neurons))

    @cached_property
    def _outer(self) -> tuple[Ints, Floats]:
        """The four entries of each d dᵀ, and their places in a flattened T."""
        places = self.neurons * self.indices[:, :, None] + self.indices[:, None, :]
        entries = self.weights[:, :, None] * self.weights[:, None, :]
        return places.reshape(-1, 4), entries.reshape(-1, 4)

    def weigh(self, gamma: Floats, rows: Floats) -> Floats:
        places, entries = self._outer
        flat = np.bincount(places.ravel(), (gamma[:, None] * entries).ravel(), self.neurons**2)
        T = flat.reshape(self.neurons, self.neurons).astype(float, copy=False)
        return np.stack([product(T, half) for half in rows])

    def contract(self, left: Floats, right: Floats) -> Floats:
        places, entries = self._outer
        inner = np.add.reduce([product(a, b.T) for a, b in zip(left, right, strict=True)])
        return np.einsum("ij,ij->i", inner.ravel()[places], entries)


Directions = PerNeuron | Shared | Coupled
