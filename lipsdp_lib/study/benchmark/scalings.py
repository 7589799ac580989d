"""Ways to scale the weights before a general solver sees them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.rounding import Weight
from lipsdp_lib.solver.closed_form import normalised
from lipsdp_lib.solver.interior.start import balance


def _to_norm(chain: Chain, norm: float) -> tuple[Chain, float]:
    divisors = [float(np.linalg.norm(W, 2)) / norm for W in chain.weights]
    layers = tuple(Weight(W / divisor) for W, divisor in zip(chain.weights, divisors, strict=True))
    return replace(chain, layers=layers), math.prod(divisors) * _units(chain)[1]


def _units(chain: Chain) -> tuple[Chain, float]:
    return chain, 2.0 ** int(chain.exponents[-1][0])


# Each gives the scaled chain, and the factor that takes its √γ_ℓ to the network's. Only "none"
# and "balanced" carry the pairs' directions along, so the others keep the optimum at τ = 0 only.
SCALINGS: dict[str, Callable[[Chain], tuple[Chain, float]]] = {
    "none": _units,
    "norm 1": partial(_to_norm, norm=1.0),
    "norm 2": partial(_to_norm, norm=2.0),  # the paper's authors chose norms from 1.6 to 2.1
    "closed form": lambda chain: _units(normalised(chain)),
    "balanced": lambda chain: _units(balance(chain)),
}
