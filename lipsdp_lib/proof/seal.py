"""`Proof`, which nothing outside this package can make.

The constructor always refuses, and an import contract keeps `sealed` to this package.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.channels import ChannelMultipliers
from lipsdp_lib.certificate.cuts import Cut


class Evidence(NamedTuple):
    """The multipliers D = `mantissas * 2**exponents` of the recursion, in the network's units."""

    neurons: Ints  # counted through all layers
    mantissas: Floats
    exponents: Ints
    square: Scaled  # of the bound that they prove
    # The same multipliers prove more. Both are None for a stack of boxes.
    gains: Floats | None = None  # a bound for the input of each of the `neurons`
    output: tuple[Floats, int] | None = None  # the last F, as F and e with F · 2**e, if it is small
    channels: ChannelMultipliers | None = None  # on a torus, where the `neurons` are channels
    cuts: tuple[Cut, ...] = ()  # with their neurons counted as the `neurons` are


class Proof:
    """A bound that has passed a rounding-safe check. A bound from norms has no `evidence`."""

    __slots__ = ("_bound", "_evidence")
    _bound: Scaled
    _evidence: Evidence | None

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        raise TypeError("only a check can make a Proof")

    @property
    def bound(self) -> Scaled:
        return self._bound

    @property
    def evidence(self) -> Evidence | None:
        return self._evidence


def sealed(bound: Scaled, evidence: Evidence | None = None) -> Proof:
    proof = object.__new__(Proof)
    proof._bound, proof._evidence = bound, evidence
    return proof
