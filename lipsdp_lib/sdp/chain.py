"""A network in the form that the paper's programs assume, in units that keep numbers near 1."""

from __future__ import annotations

from dataclasses import dataclass

from lipsdp_lib.arrays import Floats, Ints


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
