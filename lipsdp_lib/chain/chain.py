"""A network in the form that the paper's programs assume, in units that keep numbers near 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import TINY, Floats, Ints


@dataclass(frozen=True, eq=False)
class Chain:
    """K weight matrices, K − 1 nonlinear hidden layers and a linear output.

    A signal of the network as loaded is `2**exponents` times the chain's. The input's exponents
    are 0 and the output's are all equal. The change of units is a congruence of Z(γ), so it
    changes no program as long as a coupled direction e_i − e_j is rescaled with it.
    """

    weights: tuple[Floats, ...]
    errors: tuple[Floats, ...]  # entrywise bounds on |true weight − weight|
    lower: tuple[Floats, ...]  # slopes, one array a hidden layer
    upper: tuple[Floats, ...]
    exponents: tuple[Ints, ...]  # K + 1 arrays: input, hidden layers, output

    @property
    def sizes(self) -> tuple[int, ...]:
        """n_1, …, n_K: the blocks of Z(γ)."""
        return tuple(weight.shape[1] for weight in self.weights)

    def rescaled(self, shifts: list[Ints]) -> Chain:
        """The same network with each signal divided by `2**shifts`, one array a layer's output."""
        shifts = [np.zeros_like(self.exponents[0]), *shifts]
        weights, errors = [], []
        for weight, error, before, after in zip(
            self.weights, self.errors, shifts, shifts[1:], strict=False
        ):
            scaled, radius = scaled_exactly(weight, error, before - after[:, None])
            weights.append(scaled)
            errors.append(radius)
        exponents = tuple(old + new for old, new in zip(self.exponents, shifts, strict=True))
        return Chain(tuple(weights), tuple(errors), self.lower, self.upper, exponents)


def scaled_exactly(matrix: Floats, error: Floats, exponent: Ints | int) -> tuple[Floats, Floats]:
    """A matrix and its error times `2**exponent`. Only underflow rounds, and it joins the error."""
    scaled, radius = np.ldexp(matrix, exponent), np.ldexp(error, exponent)
    underflowed = ((np.abs(scaled) < TINY) & (matrix != 0)) | ((radius < TINY) & (error != 0))
    if underflowed.any():
        radius = np.where(underflowed, np.nextafter(radius + 2 * TINY, np.inf), radius)
    return scaled, radius
