"""Multipliers with no program to solve: one scalar a layer.

For slopes [0, 1] this is ECLipsE-Fast (Xu and Sivaranjani, 2024). It depends on the neurons'
relative scales, so it is meant for a chain whose layers were each scaled as a whole.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import Ellipsoid
from lipsdp_lib.chain.recursion import Rule, carry
from lipsdp_lib.chain.rounding import Weight

LEAST_RADIUS = 1e-4  # relative to the centre: the paper's γ is infinite for a linear neuron


def closed_form(chain: Chain, tied: bool = False) -> Rule:
    """The rule that is exact for a single neuron, scaled by the largest eigenvalue of F."""

    def choose(k: int, ellipsoid: Ellipsoid, _exponents: Ints) -> Floats:
        (centre, radius), _ = chain.sectors[k].normalised()
        share = np.where(radius > 0, np.minimum(radius / (radius + np.abs(centre)), 0.99), 0)
        shape = radius**2 if tied else share
        return shape * (share.max(axis=1) / ellipsoid.load(shape))[:, None]

    return choose


def normalised(chain: Chain) -> Chain:
    """The network on which the programs with τ > 0 are posed.

    A pair that straddles two layers makes the optimum depend on the layers' scales. So each hidden
    layer is scaled until its closed-form multiplier is 1, and the output layer makes up for it.
    """
    chain = chain.equilibrated(whole_layers=True).dense()
    wide = chain.widened(LEAST_RADIUS)
    found = carry(wide, closed_form(wide))
    weights, scale, exponent = [], 1.0, 0
    for k, (_, radius) in enumerate(wide.sectors):
        following = math.sqrt((found.multipliers[k] / radius**2).min() / 2)
        after = int(found.exponents[k][0])
        weights.append(np.ldexp(chain.weights[k] * (following / scale), exponent - after))
        scale, exponent = following, after
    weights.append(chain.weights[-1] / scale)
    exponents = (*map(np.zeros_like, chain.exponents[:-1]), chain.exponents[-1] + exponent)
    return replace(chain, layers=tuple(map(Weight, weights)), exponents=exponents)
