"""The sector chain: what the solvers and the check know of a network.

Take the difference of the network at two inputs. It passes through matrices, and between them
through sectors. Slopes in [c − r, c + r] give

    u = W z_before,    z = c·u + r·w,    |w_i| ≤ |u_i|.

A region narrows the sectors. A neuron that is linear there, or that only carries a skip
connection, has r = 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.cuts import Cuts
from lipsdp_lib.chain.matrices import entrywise, in_some_box
from lipsdp_lib.chain.rounding import Weight
from lipsdp_lib.network import Matrix, as_dense


class Sector(NamedTuple):
    centre: Floats
    radius: Floats

    @classmethod
    def around(cls, lower: Floats, upper: Floats) -> Sector:
        """A sector that holds these slopes exactly, with radius 0 only for a single slope."""
        linear = lower == upper
        centre = np.where(linear, lower, lower / 2 + upper / 2)
        radius = np.nextafter(np.maximum(upper - centre, centre - lower), np.inf)
        return cls(centre, np.where(linear, 0.0, radius))

    def normalised(self) -> tuple[Sector, Ints]:
        """Each box's sector over 2**shift, with its steepest slope near 1, and the shifts."""
        shift = np.frexp((np.abs(self.centre) + self.radius).max(axis=1))[1]
        return Sector(*(np.ldexp(part, -shift[:, None]) for part in self)), shift


@dataclass(frozen=True, eq=False)
class Chain:
    """K weights with K − 1 layers of slopes between them, for one box of inputs or for a stack.

    A signal of the network as loaded is `2**exponents` times the chain's. The input's exponents
    are 0 and the output's are all equal. The change of units is a congruence of Z(γ), so it
    changes no program as long as a coupled direction e_i − e_j is rescaled with it.
    """

    layers: tuple[Weight, ...]
    lower: tuple[Floats, ...]  # slopes, one array a hidden layer, with a row for each of a stack
    upper: tuple[Floats, ...]
    exponents: tuple[Ints, ...]  # K + 1 arrays: input, hidden layers, output
    neurons: tuple[Ints, ...]  # each hidden neuron's index through all layers of the network
    # For a single box: none, or each hidden layer's. Their numbers are in units of their neurons'
    # √D, so they hold in any units and shrink with the multipliers.
    cuts: tuple[Cuts, ...] = field(default=(), kw_only=True)

    @property
    def weights(self) -> tuple[Matrix, ...]:
        return tuple(layer.matrix for layer in self.layers)

    @property
    def sizes(self) -> tuple[int, ...]:
        """n_1, …, n_K: the blocks of Z(γ)."""
        return tuple(layer.shape[1] for layer in self.layers)

    @property
    def pixels(self) -> tuple[int, ...]:
        """How many neurons each of the chain's stands for, in each signal."""
        return (1,) * len(self.exponents)

    @property
    def boxes(self) -> int:
        return len(self.sectors[0].centre) if self.lower else 1

    @cached_property
    def sectors(self) -> list[Sector]:
        """One a hidden layer, of shape (boxes, neurons)."""
        slopes = zip(self.lower, self.upper, strict=True)
        return [
            Sector.around(np.atleast_2d(lower), np.atleast_2d(upper)) for lower, upper in slopes
        ]

    def on_boxes(self, lower: Floats, upper: Floats) -> Chain:
        """The chain with narrower slopes, given as one row a box and one column a network's neuron.

        A neuron that these slopes cut off from the input or the output gets the slope 0, and is
        deleted if that is so in every box.
        """
        live, reached = [], np.ones((1, self.sizes[0]), dtype=bool)
        for layer, mine in zip(self.layers, self.neurons, strict=False):
            sloped = (lower[:, mine] != 0) | (upper[:, mine] != 0)
            live.append(reached := (reached @ layer.links.T > 0) & sloped)
        felt = np.ones((1, self.layers[-1].shape[0]), dtype=bool)
        for k in reversed(range(len(live))):
            live[k] = felt = live[k] & (felt @ self.layers[k + 1].links > 0)
        hidden = list(map(in_some_box, live))
        kept = [np.arange(self.sizes[0]), *hidden, np.arange(self.layers[-1].shape[0])]
        neurons = tuple(mine[own] for mine, own in zip(self.neurons, hidden, strict=True))
        masks = [mask[:, own] for mask, own in zip(live, hidden, strict=True)]
        return Chain(
            tuple(map(Weight.part, self.layers, kept[1:], kept)),
            tuple(lower[:, mine] * mask for mine, mask in zip(neurons, masks, strict=True)),
            tuple(upper[:, mine] * mask for mine, mask in zip(neurons, masks, strict=True)),
            tuple(units[own] for units, own in zip(self.exponents, kept, strict=True)),
            neurons,
        )

    def widened(self, least: float) -> Chain:
        """The chain with no radius under `least` times its centre."""
        lower, upper = [], []
        for low, high in zip(self.lower, self.upper, strict=True):
            centre = low / 2 + high / 2
            lower.append(np.minimum(low, centre - least * np.abs(centre)))
            upper.append(np.maximum(high, centre + least * np.abs(centre)))
        return replace(self, lower=tuple(lower), upper=tuple(upper))

    def rescaled(self, shifts: list[Ints]) -> Chain:
        """The same network with each signal divided by `2**shifts`, one array a layer's output."""
        shifts = [np.zeros_like(self.exponents[0]), *shifts]
        steps = zip(self.layers, shifts, shifts[1:], strict=False)
        return replace(
            self,
            layers=tuple(layer.times_powers(-after, before) for layer, before, after in steps),
            exponents=tuple(old + new for old, new in zip(self.exponents, shifts, strict=True)),
        )

    def equilibrated(self, whole_layers: bool = False) -> Chain:
        """Units in which the largest entry of each row, or of each whole weight, is near 1."""
        offset = 2.0**40  # keeps the exponent of every entry above the 0 of an absent one
        shifts = [np.zeros(self.sizes[0], dtype=np.int64)]

        def heights(entries: Floats, _rows: Ints, columns: Ints) -> Floats:
            return (np.frexp(entries)[1] + (shifts[-1] + offset)[columns]) * (entries != 0)

        for layer in self.layers:
            # A row that cancels to nothing gets units in which its error and its effect are small.
            size = layer.size if layer.error is None else layer.size + 2.0**36 * layer.error
            rows = as_dense(entrywise(size, heights).max(axis=1)).ravel()
            uniform = whole_layers or len(shifts) == len(self.layers)
            rows = np.where(uniform | (rows == 0), rows.max() or offset, rows)
            shifts.append((rows - offset).astype(np.int64))
        return self.rescaled(shifts[1:])

    def narrowed(self) -> Chain:
        """Without the input directions that a dense W_1 ignores, which no multiplier can feel.

        The rotation rounds, so the result serves the search only.
        """
        first = self.weights[0]
        if not isinstance(first, np.ndarray) or first.shape[1] <= len(first):
            return self
        narrow = Weight(np.ascontiguousarray(np.transpose(np.linalg.qr(first.T, mode="r"))))
        exponents = (self.exponents[0][: len(first)], *self.exponents[1:])
        return replace(self, layers=(narrow, *self.layers[1:]), exponents=exponents)

    def dense(self) -> Chain:
        """With dense weights and no errors, for the search only."""
        return replace(self, layers=tuple(Weight(as_dense(weight)) for weight in self.weights))
