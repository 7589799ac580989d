"""The paper's γ for the network as loaded, from a proof or from a program's solution."""

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.channels import ChannelMultipliers
from lipsdp_lib.certificate.cuts import Cut
from lipsdp_lib.chain.chain import Chain, Sector
from lipsdp_lib.network import Network
from lipsdp_lib.proof import Proof
from lipsdp_lib.result import Multipliers
from lipsdp_lib.sdp.cliques import Band, pairs, pairs_of


def has_multiplier(network: Network) -> np.ndarray:
    """For each neuron of the network, whether γ_α has an entry for it."""
    return np.repeat([not phi.is_linear for phi in network.activations], network.sizes[1:])


def of_proof(
    network: Network, proof: Proof, tau: int = 0
) -> Multipliers | ChannelMultipliers | None:
    """γ = γ_ℓ D / (2 r r̃), where the proof's radius r̃ is the exact r rounded outward.

    As a sector shrinks, D / r stays feasible. The check allows for the few roundings made here.
    Cuts need D itself, so with them r̃ is r. In the paper's programs only a constant network has
    a proof at τ > 0, and its pairs get 0.
    """
    if proof.evidence is None:
        return None
    if proof.evidence.channels is not None:
        return proof.evidence.channels
    neurons, values, powers, square, *_ = proof.evidence
    lower, upper = (np.concatenate(side)[neurons] for side in zip(*network.slopes, strict=True))
    cuts = proof.evidence.cuts
    for divisor in (
        upper - lower,
        (upper - lower) / 2 if cuts else Sector.around(lower, upper).radius,
    ):
        fraction, power = np.frexp(divisor)
        values, powers = values / fraction, powers - power
    listed = has_multiplier(network)
    place_of, count = np.cumsum(listed) - 1, int(listed.sum())
    places = place_of[neurons]
    count += len(pairs(count, tau)[0])
    mantissas, exponents = np.zeros(count), np.zeros(count, dtype=np.int64)
    mantissas[places], exponents[places] = values * square.mantissa, powers + square.exponent
    cuts = tuple(Cut(int(place_of[i]), int(place_of[j]), numbers) for i, j, numbers in cuts)
    return Multipliers(mantissas, exponents, square, cuts)


def of_coupled_program(chain: Chain, gamma: Floats, tau: Band) -> Multipliers:
    """Undo the chain's scaling, exactly."""
    units = np.concatenate(chain.exponents[1:-1])
    first, second = pairs_of(len(units), tau)
    units = np.concatenate([units, np.maximum(units[first], units[second])])
    output = int(chain.exponents[-1][0])
    return Multipliers(gamma[:-1], 2 * (output - units), Scaled(float(gamma[-1]), 2 * output))
