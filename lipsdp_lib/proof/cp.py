"""CP-Lip (Combettes and Pesquet, 2020), as a quadratic recursion and as the literal sum.

Between two inputs, an activation acts as a diagonal matrix c·I + r·Δ with ‖Δ‖ ≤ 1, where c and r
are the centre and the radius of the layer's slopes. Multiplying out gives one term for each subset
of the hidden layers: the weights are cut where Δ was chosen, and each piece is bounded by its norm.
"""

import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import EPSILON, Floats
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.chain.rounding import normalised
from lipsdp_lib.network import Network, as_dense
from lipsdp_lib.proof.naive import naive_bound
from lipsdp_lib.proof.norms import norms_above
from lipsdp_lib.proof.seal import Proof, sealed


class _Layer(NamedTuple):
    """A layer divided by 2**exponent, so that its largest weight and steepest slope are near 1."""

    weight: Floats
    centre: float
    radius: float
    exponent: int


def cp_bound(network: Network) -> Proof:
    """CP-Lip from O(K²) norms, proved against rounding.

    After each layer the Jacobian is Σ_i Q_i Z_i + θ·Z for some matrices Z of norm at most 1. Q_i
    is the computed product of the weights since cut i, times that cut's θ and the centres between.
    The rounding error of the products joins the remainder θ, so that it passes through later
    layers as the signal does. An entrywise error bound would grow as Π |W_k| and swamp the value.
    """
    naive = naive_bound(network)
    if naive.bound.mantissa == 0:
        return naive
    products: dict[int, Floats] = {}  # the Q_i, stacked by their number of columns
    remainder, exponent = 1.0, 0
    for layer in _layers(network):
        error = _product_error(layer.weight, products, remainder)
        products = _extended(products, layer.weight, remainder)
        norms = math.fsum(np.concatenate([norms_above(stack) for stack in products.values()]))
        total = (abs(layer.centre) + layer.radius) * norms + error
        mantissa, shift = math.frexp(total * (1 + 4 * EPSILON))
        exponent += layer.exponent + shift
        remainder = math.ldexp((layer.radius * norms + error) * (1 + 4 * EPSILON), -shift)
        products = {key: np.ldexp(layer.centre * stack, -shift) for key, stack in products.items()}
    # Where the two are equal in exact arithmetic, rounding must not put CP-Lip above Naive-Lip.
    return sealed(min(Scaled(mantissa, exponent), naive.bound, key=Scaled.fraction))


def cp_literal_sum(network: Network, deadline: float | None = None) -> Scaled | None:
    """CP-Lip term by term over all 2**(K − 1) subsets, as the paper times it. Not proved.

    Returns None once `time.monotonic()` passes `deadline`.
    """
    *hidden, last = layers = _layers(network)
    total = 0.0
    for cuts in itertools.product((False, True), repeat=len(hidden)):
        if deadline is not None and time.monotonic() > deadline:
            return None
        term, piece = 1.0, layers[0].weight
        for cut, layer, following in zip(cuts, hidden, layers[1:], strict=True):
            if cut:
                term *= layer.radius * float(np.linalg.norm(piece, 2))
                piece = following.weight
            else:
                piece = following.weight @ (layer.centre * piece)
        total += term * float(np.linalg.norm(piece, 2))
    steepest = abs(last.centre) + last.radius
    return Scaled(total * steepest, sum(layer.exponent for layer in layers))


def _layers(network: Network) -> list[_Layer]:
    layers = []
    for weight, (lower, upper) in zip(network.weights, network.slopes, strict=True):
        matrix, weight_exponent = normalised(as_dense(weight))
        (low, high), slope_exponent = normalised(np.array([lower.min(), upper.max()]))
        centre = (low + high) / 2
        radius = max(high - centre, centre - low) * (1 + 2 * EPSILON)
        layers.append(_Layer(matrix, centre, radius, weight_exponent + slope_exponent))
    return layers


def _extended(products: dict[int, Floats], weight: Floats, remainder: float) -> dict[int, Floats]:
    """Each product times the next weight, and the product that starts at the latest cut."""
    extended = {columns: weight @ stack for columns, stack in products.items()}
    columns = weight.shape[1]
    earlier = extended.get(columns, np.empty((0, *weight.shape)))
    extended[columns] = np.concatenate([earlier, remainder * weight[None]])
    return extended


def _product_error(weight: Floats, products: dict[int, Floats], remainder: float) -> float:
    """A bound on Σ ‖rounding error‖ of `_extended` and of the multiplication by the centre.

    The sizes sum to about 1/2 or more, so the spare factor of 2 in EPSILON covers underflow too.
    """
    sizes = sum(np.linalg.norm(stack, axis=(1, 2)).sum() for stack in products.values())
    return float((weight.shape[1] + 4) * EPSILON * np.linalg.norm(weight) * (sizes + remainder))
