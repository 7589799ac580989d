"""Pre-activation ranges on a stack of boxes, and the slopes that they leave to each neuron.

Every signal is an affine form m + Σ ε_j G_j with |ε_j| ≤ 1 (a zonotope). There is one symbol ε_j
for each input, and one for the width of each nonlinear neuron's strip. The ranges hold the exact
form that has the same lines, so the verifier's, which is that form, always lies inside them.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lipsdp_lib.arrays import Floats, Ints
from lipsdp_lib.chain.relaxation import Relaxation, pieces, relax
from lipsdp_lib.chain.rounding import FLOOR, Drift, sum_error
from lipsdp_lib.network import Network

_MOST_EXACT_PRODUCTS = 256  # a box; rational arithmetic is slow


@dataclass(frozen=True, eq=False)
class Ranges:
    """One (boxes, neurons) array a layer."""

    low: list[Floats]
    high: list[Floats]
    relaxations: list[Relaxation]
    blame: Floats  # (boxes, inputs): how much of the slopes' spread each side of the box causes


@np.errstate(all="ignore")  # an overflow makes the ranges infinite from there on
def propagate(network: Network, lower: Floats, upper: Floats) -> Ranges:
    """The ranges on the boxes whose limits are the rows of `lower` and `upper`."""
    boxes, inputs = lower.shape
    ranges = Ranges([], [], [], np.zeros((boxes, inputs)))
    middle, sides = lower / 2 + upper / 2, upper / 2 - lower / 2
    size = np.abs(middle) + sides + FLOOR
    generators = np.empty((boxes, 0, 0))  # (boxes, symbols, neurons)
    symbols = np.full(boxes, inputs)
    drift, lost = Drift(), np.zeros(boxes, dtype=bool)

    layers = zip(network.weights, network.biases, network.activations, strict=True)
    for k, (weight, bias, phi) in enumerate(layers):
        middle = middle @ weight.T + bias
        if k == 0:
            generators = sides[:, :, None] * weight.T
        else:
            flat = generators.reshape(-1, weight.shape[1]) @ weight.T
            generators = flat.reshape(boxes, -1, len(weight))
        fresh = sum_error(weight.shape[1]) * (size @ np.abs(weight).T + np.abs(bias))
        error = drift.advance(weight, fresh)

        magnitudes = np.abs(generators)
        reach = np.ones(generators.shape[1]) @ magnitudes
        size = np.abs(middle) + reach
        padding = error + sum_error(generators.shape[1]) * size
        low, high = middle - (reach + padding), middle + (reach + padding)
        if k == 0:
            _settle_kinks(network, lower, upper, low, high, padding)
        lost |= ~np.isfinite(high - low).all(axis=1)
        low[lost], high[lost] = -np.inf, np.inf
        relaxed = relax(phi, low, high)
        lost |= not phi.can_evaluate
        ranges.low.append(low)
        ranges.high.append(high)
        ranges.relaxations.append(relaxed)
        spread = (relaxed.upper - relaxed.lower) / (reach + padding)
        blame = np.matvec(magnitudes[:, :inputs], spread)
        ranges.blame[...] += np.where(np.isfinite(blame), blame, 0)

        nonlinear = relaxed.lower < relaxed.upper
        middle = relaxed.line * middle + relaxed.offset
        generators *= relaxed.line[:, None, :]
        generators = _with_symbols(generators, symbols, nonlinear, relaxed.radius)
        symbols += nonlinear.sum(axis=1)
        drift.scale(relaxed.line)
        # A linear neuron's strip is only as wide as rounding, so it joins the next rounding error.
        as_rounding = np.where(nonlinear, 1, 1 / sum_error(0))
        size = np.abs(relaxed.line) * size + np.abs(relaxed.offset) + FLOOR
        size += as_rounding * relaxed.radius
    return ranges


def _with_symbols(generators: Floats, used: Ints, wanted: np.ndarray, radii: Floats) -> Floats:
    """Give each wanted neuron the next unused symbol of its box."""
    boxes, symbols, width = generators.shape
    slots = used[:, None] + np.cumsum(wanted, axis=1) - 1
    missing = slots.max() + 1 - symbols
    if missing > 0:
        generators = np.concatenate([generators, np.zeros((boxes, missing, width))], axis=1)
    box, neuron = np.nonzero(wanted)
    generators[box, slots[box, neuron], neuron] = radii[box, neuron]
    return generators


def _settle_kinks(
    network: Network, lower: Floats, upper: Floats, low: Floats, high: Floats, padding: Floats
) -> None:
    """Decide exactly, in the first layer, whether a range that ends at a kink crosses it.

    Otherwise relu(x) would count as nonlinear on [0, 1], and no splitting would cure that.
    """
    weight, bias = network.weights[0], network.biases[0]
    for piece in pieces(network.activations[0])[1:]:
        if piece.slope is None or not np.isfinite(piece.left):
            continue
        for sign, ends in ((1, low), (-1, high)):
            overshoot = sign * (piece.left - ends)
            doubtful = (overshoot > 0) & (overshoot < 2 * padding) & (high - low > 8 * padding)
            doubtful[doubtful @ np.count_nonzero(weight, axis=1) > _MOST_EXACT_PRODUCTS] = False
            for box, neuron in zip(*np.nonzero(doubtful), strict=True):
                row = weight[neuron]
                corner = np.where(sign * row > 0, lower[box], upper[box])
                end = Fraction(bias[neuron]) + sum(
                    Fraction(row[j]) * Fraction(corner[j]) for j in np.flatnonzero(row)
                )
                if sign * (end - Fraction(piece.left)) >= 0:
                    ends[box, neuron] = piece.left
