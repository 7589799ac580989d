"""From a network as loaded to a sector chain, with every rounding bounded.

1. At τ = 0, neurons with no path from the input or to the output are deleted. The optimum would
   need multipliers of 0 or infinity for them. At τ > 0 they stay, since the band counts them.
2. Linear layers are folded into the next weight.
3. An activation on the output is followed by an identity layer.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.matrices import diagonal_matrix, stored_best
from lipsdp_lib.chain.rounding import Weight
from lipsdp_lib.network import Network

Mask = NDArray[np.bool_]
Slopes = Sequence[tuple[Floats, Floats]]
_SAFE_EXPONENT = 100  # a weight this far from 1 is rescaled at once, so that no product overflows


def live_neurons(
    network: Network, free: Mask | None = None, slopes: Slopes | None = None
) -> list[Mask]:
    """The inputs that are `free`, then each layer's neurons on a path from those to the output."""
    links = [weight != 0 for weight in network.weights]
    live = [np.ones(network.sizes[0], dtype=bool) if free is None else free]
    for linked, (lower, upper) in zip(links, slopes or network.slopes, strict=True):
        live.append(linked @ live[-1] & ((lower != 0) | (upper != 0)))
    for k in reversed(range(1, network.depth)):
        live[k] &= live[k + 1] @ links[k]
    return live


def reduce_network(
    network: Network, tau: int = 0, *, free: Mask | None = None, slopes: Slopes | None = None
) -> Chain:
    """The chain of a network that is not constant, in its own units wherever floats allow.

    On a region, only the inputs that are `free` vary, and the neurons have narrower `slopes`.
    """
    kept = live_neurons(network, free, slopes)
    if tau:
        kept = [np.ones_like(mask) for mask in kept]
    layers, lower, upper, neurons = [], [], [], []
    exponent, exponents = 0, [np.zeros(kept[0].sum(), dtype=np.int64)]
    pending: Weight | None = None  # the linear layers since the last activation
    firsts = np.cumsum([0, *network.sizes[1:]])
    for k, (weight, phi) in enumerate(zip(network.weights, network.activations, strict=True)):
        rows = np.flatnonzero(kept[k + 1])
        alpha, beta = (limits[rows] for limits in (slopes or network.slopes)[k])
        factors = [weight[rows] if kept[k].all() else weight[rows][:, kept[k]]]
        if phi.is_linear and (alpha != 1).any():
            factors.append(diagonal_matrix(alpha))
        for factor in factors:
            own, shift = in_range(Weight(stored_best(factor)))
            pending, more = (own, 0) if pending is None else in_range(own.after(pending))
            exponent += shift + more
        if not phi.is_linear and pending is not None:
            layers.append(pending)
            lower.append(alpha)
            upper.append(beta)
            neurons.append(firsts[k] + rows)
            exponents.append(np.full(len(rows), exponent))
            pending = None
    layers.append(pending or Weight(diagonal_matrix(np.ones(kept[-1].sum()))))
    exponents.append(np.full(kept[-1].sum(), exponent))
    return Chain(tuple(layers), tuple(lower), tuple(upper), tuple(exponents), tuple(neurons))


def in_range(weight: Weight) -> tuple[Weight, int]:
    """The weight divided by 2**(the shift returned)."""
    shift = math.frexp(weight.size.max())[1]
    if abs(shift) < _SAFE_EXPONENT:
        return weight, 0
    rows, columns = weight.shape
    return weight.times_powers(np.full(rows, -shift), np.zeros(columns, dtype=np.int64)), shift
