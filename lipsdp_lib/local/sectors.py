"""Slopes as a centre and a radius: increments obey z = c·u + r·w with |w| ≤ |u|.

Unlike (z − αu)(βu − z) ≥ 0, this form stays well scaled as β − α tends to 0.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats, Ints
from lipsdp_lib.proof.norms import normalised
from lipsdp_lib.network import Network


@dataclass(frozen=True, eq=False)
class Layers:
    """The weights that increments pass through: W_k = `weights[k] * 2**exponents[k]`."""

    weights: list[Floats]
    exponents: list[int]

    @classmethod
    def of(cls, network: Network, free: np.ndarray) -> Layers:
        """Inputs that are not `free` have no increments, so their columns go."""
        pairs = [normalised(w) for w in (network.weights[0][:, free], *network.weights[1:])]
        return cls([weight for weight, _ in pairs], [exponent for _, exponent in pairs])

    @property
    def inputs(self) -> int:
        return self.weights[0].shape[1]

    def walk(
        self, sectors: Sectors, values: np.ndarray
    ) -> Iterator[tuple[Floats, int, Floats, Floats, np.ndarray]]:
        """Each layer's weight, exponent, c, r and share of `values`, which has one a neuron."""
        shares = np.split(values, np.cumsum([len(w) for w in self.weights[:-1]]), axis=-1)
        return zip(
            self.weights, self.exponents, sectors.centres, sectors.radii, shares, strict=True
        )


@dataclass(frozen=True, eq=False)
class Sectors:
    """One (boxes, neurons) array a layer. A neuron that cannot affect the output has c = r = 0."""

    centres: list[Floats]
    radii: list[Floats]

    def __len__(self) -> int:
        return len(self.centres[0])

    def take(self, boxes: Ints) -> Sectors:
        return Sectors([c[boxes] for c in self.centres], [r[boxes] for r in self.radii])

    def nonlinear_counts(self) -> Ints:
        counts: Ints = np.count_nonzero(np.hstack(self.radii), axis=1)
        return counts

    def live(self) -> list[np.ndarray]:
        return [(c != 0) | (r != 0) for c, r in zip(self.centres, self.radii, strict=True)]


def centre_and_radius(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """c and r with [lower, upper] inside [c − r, c + r], and r = 0 only for a single slope."""
    linear = lower == upper
    centre = np.where(linear, lower, lower / 2 + upper / 2)
    radius = np.nextafter(np.maximum(upper - centre, centre - lower), np.inf)
    return centre, np.where(linear, 0.0, radius)


def live_sectors(
    network: Network, free: np.ndarray, slopes: Sequence[tuple[Floats, Floats]]
) -> Sectors:
    """Sectors for these slopes, less each neuron on no path from a `free` input to an output."""
    live, reached = [], free[None, :]
    for weight, (lower, upper) in zip(network.weights, slopes, strict=True):
        reached = (reached @ np.abs(np.sign(weight)).T > 0) & ((lower != 0) | (upper != 0))
        live.append(reached)
    for k in reversed(range(network.depth - 1)):
        live[k] &= live[k + 1] @ np.abs(np.sign(network.weights[k + 1])) > 0
    pairs = [
        centre_and_radius(np.where(kept, lower, 0.0), np.where(kept, upper, 0.0))
        for kept, (lower, upper) in zip(live, slopes, strict=True)
    ]
    return Sectors([c for c, _ in pairs], [r for _, r in pairs])
