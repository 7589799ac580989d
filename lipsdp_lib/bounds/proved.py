"""From a solver's multipliers to a proved bound in the units of the network as loaded."""

from collections.abc import Iterator

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import chain_is_proved
from lipsdp_lib.result import Multipliers
from lipsdp_lib.scaled import Scaled
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import pairs
from lipsdp_lib.chain.reduction import kept_neurons


def proved_multipliers(chain: Chain, found: Floats, safe: Floats) -> Floats | None:
    """The first γ on the way from `found` to the strictly feasible `safe` that passes the proof."""
    candidates = _retreat(chain, np.maximum(found, 0), safe)
    return next((gamma for gamma in candidates if chain_is_proved(chain, gamma)), None)


def _retreat(chain: Chain, found: Floats, safe: Floats) -> Iterator[Floats]:
    yield found
    for share in np.logspace(-11, 0, 23):
        yield (1 - share) * found + share * safe
    # Where folded weights cancel, their errors can outweigh them. Let each layer dominate the next.
    depth = len(chain.weights)
    layers_after = np.repeat([*range(depth - 1, 0, -1), depth], [*chain.sizes[1:], 1])
    for bits in (1, 2, 4, 8, 16):
        if bits * depth < 900:
            yield np.ldexp(safe, bits * layers_after)


def in_network_units(network: Network, chain: Chain, gamma: Floats, tau: int = 0) -> Multipliers:
    """Undo the chain's scaling, exactly, and give each deleted neuron the multiplier 0."""
    units = np.concatenate([np.empty(0, dtype=np.int64), *chain.exponents[1:-1]])
    first, second = pairs(len(units), tau)
    units = np.concatenate([units, np.maximum(units[first], units[second])])
    kept = np.concatenate([kept_neurons(network, tau), np.ones(len(first), dtype=bool)])
    output = int(chain.exponents[-1][0])
    mantissas, exponents = np.zeros(len(kept)), np.zeros(len(kept), dtype=np.int64)
    mantissas[kept], exponents[kept] = gamma[:-1], 2 * (output - units)
    return Multipliers(mantissas, exponents, Scaled(float(gamma[-1]), 2 * output))


def zero_multipliers(network: Network, tau: int = 0) -> Multipliers:
    """The optimum for a constant network."""
    neurons = len(kept_neurons(network))
    count = neurons + len(pairs(neurons, tau)[0])
    return Multipliers(np.zeros(count), np.zeros(count, dtype=np.int64), Scaled(0.0))
