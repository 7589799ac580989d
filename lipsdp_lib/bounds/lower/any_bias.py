"""The steepest slope that a network's weights reach when its biases are free.

LipSDP never reads a bias, so a sound value of it holds for every network with the same weights.
With free biases, each neuron's input at x = 0 can be put anywhere, and so can its slope. Every
bound that ignores the biases is therefore at least ‖D_K W_K ⋯ D_1 W_1‖₂, for any diagonal matrices
D_k of slopes that the activations reach. Annealing chooses them, and ball arithmetic proves the
norm from below. The result says nothing about the network with its own biases.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib._util.threads import limited_threads
from lipsdp_lib.activations import Activation
from lipsdp_lib.bounds.lower.steepness import unit_rows
from lipsdp_lib.chain.rounding import normalised
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Matrix, Network
from lipsdp_lib.ranges.relaxation import pieces

_STARTS = 32
# The noise of each pass, relative to a layer's mean stake. With none, deep networks end up to two
# times lower.
_TEMPERATURES = np.concatenate([np.geomspace(0.3, 0.025, 590), np.zeros(10)])
# Where to look for an activation's extreme slopes. Ties go to ±1, which keeps biases readable.
_CANDIDATES = np.outer([1, *np.geomspace(1e-4, 1e3, 300)], [1, -1]).ravel()


@dataclass(frozen=True, eq=False)
class SteepestBiases:
    """Some real biases give these weights a Lipschitz constant of at least `bound`."""

    bound: Scaled
    pre_activations: tuple[Floats, ...]  # each neuron's input at x = 0, which sets its slope
    direction: Floats  # of the steepest change of the input
    is_high: tuple[np.ndarray, ...] = ()  # the pattern: which neurons take their greatest slope

    @property
    def value(self) -> float:
        return self.bound.float_below()

    def applied_to(self, network: Network) -> Network:
        """The network with those biases rounded to floats. On a deep one, rounding loses slope."""
        signal, biases = np.zeros(network.sizes[0]), []
        layers = zip(network.weights, network.activations, self.pre_activations, strict=True)
        for weight, phi, wanted in layers:
            biases.append(wanted - weight @ signal)
            signal = phi(weight @ signal + biases[-1])
        name = f"{network.name} with other biases"
        return Network(network.weights, biases, network.activations, name=name)


class _Extremes(NamedTuple):
    """For each neuron of a layer, its least slope in row 0 and its greatest in row 1."""

    slopes: Floats  # rounded inward
    inputs: Floats  # where they are reached


def steepest_over_biases(network: Network, *, seed: int = 0) -> SteepestBiases:
    """The search is a heuristic with one answer for each seed, but the slope is proved."""
    extremes = _extremes_by_layer(network)
    with limited_threads(1):  # the products are small, and threads change rounding
        weights = [normalised(weight)[0] for weight in network.weights]
        is_high, direction = _anneal(weights, extremes, np.random.default_rng(seed))
    return _proved(network, extremes, is_high, direction)


def slope_of_pattern(
    network: Network, is_high: list[np.ndarray], direction: Floats
) -> SteepestBiases:
    """Prove the slope of a pattern that an earlier search found."""
    return _proved(network, _extremes_by_layer(network), is_high, direction)


def _extremes_by_layer(network: Network) -> list[_Extremes]:
    if not network.can_evaluate:
        raise InputError("a network with explicit slopes does not say which of them are reached")
    return list(map(_extremes, network.activations, network.sizes[1:]))


def _proved(
    network: Network, extremes: list[_Extremes], is_high: list[np.ndarray], direction: Floats
) -> SteepestBiases:
    chosen = list(zip(is_high, extremes, strict=True))
    slopes = [_pick(layer.slopes, high) for high, layer in chosen]
    inputs = tuple(_pick(layer.inputs, high) for high, layer in chosen)
    gain = _proved_gain(network, slopes, direction)
    return SteepestBiases(gain, inputs, direction, tuple(is_high))


def _pick(pair: Floats, is_high: np.ndarray) -> Floats:
    return np.where(is_high, pair[1], pair[0])


def _extremes(phi: Activation, width: int) -> _Extremes:
    from flint import arb

    from lipsdp_lib.verifier.activations import derivative

    kinks = np.array([piece.left for piece in pieces(phi)[1:]])
    points = np.concatenate([_CANDIDATES, kinks - 1e-4, kinks + 1e-4])
    points = points[~np.isin(points, kinks)]  # where the slope is not one number
    table = phi.derivative(np.repeat(points[:, None], width, axis=1))
    inputs = points[[table.argmin(axis=0), table.argmax(axis=0)],]
    slopes = np.empty_like(inputs)
    for neuron, (flattest, steepest) in enumerate(inputs.T.tolist()):
        least, greatest = (derivative(phi, arb(u), neuron) for u in (flattest, steepest))
        low, high = float(least.upper()), float(greatest.lower())
        low = low if low >= least else math.nextafter(low, math.inf)
        high = high if high <= greatest else math.nextafter(high, -math.inf)
        # The norm is convex in each slope, so one between two that are reached proves no more
        # than the better of those.
        if not least <= low <= high <= greatest:
            raise InputError(f"the slopes of {phi} are too close together to tell apart")
        slopes[:, neuron] = low, high
    return _Extremes(slopes, inputs)


@np.errstate(divide="ignore")
def _anneal(
    weights: list[Matrix], extremes: list[_Extremes], random: np.random.Generator
) -> tuple[list[np.ndarray], Floats]:
    """Which neurons take their greatest slope, and the input direction, for the best gain seen.

    The gain vᵀ D_K W_K ⋯ D_1 W_1 x is linear in one layer's D. A neuron's stake in it is its input
    times its adjoint, so a whole layer is redrawn at once. Each row of an array is one start.
    """
    is_high = [random.random((_STARTS, weight.shape[0])) < 0.5 for weight in weights]
    signal = random.normal(size=(_STARTS, weights[-1].shape[0]))
    best_gain, best = -np.inf, ([high[0] for high in is_high], np.ones(weights[0].shape[1]))
    for temperature in _TEMPERATURES:
        adjoints, adjoint = [], signal
        for weight, high, layer in zip(weights[::-1], is_high[::-1], extremes[::-1], strict=True):
            adjoints.append(adjoint)
            adjoint = unit_rows((_pick(layer.slopes, high) * adjoint) @ weight)[0]
        # A start whose pattern passes no signal begins again.
        adjoint[~adjoint.any(axis=1)] = unit_rows(random.normal(size=(1, adjoint.shape[1])))[0]
        signal, log_gains = adjoint, np.zeros(_STARTS)
        for k, (weight, layer) in enumerate(zip(weights, extremes, strict=True)):
            u = signal @ weight.T
            stakes = u * adjoints.pop()
            noise = temperature * np.abs(stakes).mean(axis=1, keepdims=True)
            is_high[k] = stakes >= noise * random.logistic(size=stakes.shape)
            signal, lengths = unit_rows(_pick(layer.slopes, is_high[k]) * u)
            log_gains += np.log(lengths)
        if log_gains[start := log_gains.argmax()] > best_gain:
            best_gain, best = log_gains[start], ([high[start] for high in is_high], adjoint[start])
    return best


def _proved_gain(network: Network, slopes: list[Floats], direction: Floats) -> Scaled:
    """The product of the weights and slopes is a linear network, so the verifier can measure it."""
    from lipsdp_lib.verifier.witness import witnessed_ratio  # loads flint

    layers = zip(network.weights, map(sparse.diags_array, slopes), strict=True)
    product = Network([factor for layer in layers for factor in layer], activations="none")
    return witnessed_ratio(product, np.zeros_like(direction), direction)
