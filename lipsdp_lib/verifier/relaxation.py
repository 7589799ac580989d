"""For the verifier: one neuron's slopes and strip on an interval, in ball arithmetic."""

from __future__ import annotations

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from flint import arb

from lipsdp_lib.activations import Activation
from lipsdp_lib.verifier.activations import derivative, value

# Where φ″ changes sign. Each point is good to 1e-30, so φ′ strays from monotone by under 1e-59
# between the knots, which `_STRAY` covers.
_BENDS = {
    "gelu": ("-1.41421356237309504880168872420970", "1.41421356237309504880168872420970"),
    "gelu_tanh": ("-1.41850400879082835554803354559964", "1.41850400879082835554803354559964"),
    "silu": ("-2.39935728051546766783273969728228", "2.39935728051546766783273969728228"),
    "mish": ("-2.25637639636079312000574854395016", "1.49057117948542845929441890819791"),
}
_EXACT_BENDS = {
    **dict.fromkeys(("softplus", "squareplus", "sparse_plus"), ()),
    **dict.fromkeys(("tanh", "sigmoid", "softsign"), ("0",)),
}
_WAVE_PHASES = {"sin": 0.0, "cos": 0.5}  # φ″ changes sign at each (k + phase) π
_STRAY = arb(0, 2.0**-120)
_ZERO, _ONE, _INFINITY = arb(0), arb(1), arb("inf")

Enclosure = tuple[tuple[arb, arb], tuple[arb, arb]]


class Span(NamedTuple):
    """Between two knots, φ is slope · u + intercept, or else convex or concave."""

    start: arb
    stop: arb
    slope: arb | None = None
    intercept: arb = _ZERO


def spans(phi: Activation, width: int) -> list[list[Span]]:
    """For each neuron of a layer."""
    active = range(phi.passed, width)
    own = [_spans(phi, i) for i in (active if phi.name == "prelu" else active[:1])]
    return [[Span(-_INFINITY, _INFINITY, _ONE)]] * phi.passed + own * (len(active) // len(own))


def _spans(phi: Activation, neuron: int) -> list[Span]:
    numbers = [arb(parameter) for parameter in _own_parameters(phi, neuron)]
    if phi.name == "none" or (phi.name in ("leaky_relu", "prelu") and numbers[0] == 1):
        return [Span(-_INFINITY, _INFINITY, _ONE)]
    if phi.name in ("relu", "leaky_relu", "prelu"):
        return [Span(-_INFINITY, _ZERO, [*numbers, _ZERO][0]), Span(_ZERO, _INFINITY, _ONE)]
    if phi.name in ("elu", "selu", "celu"):
        return [Span(-_INFINITY, _ZERO), Span(_ZERO, _INFINITY, [*numbers, _ONE][1])]
    if phi.name == "clip":
        floor, ceiling = numbers
        if floor == ceiling:
            return [Span(-_INFINITY, _INFINITY, _ZERO, floor)]
        flats = Span(-_INFINITY, floor, _ZERO, floor), Span(ceiling, _INFINITY, _ZERO, ceiling)
        return [Span(floor, ceiling, _ONE), *flats]
    if phi.name == "hardswish":
        knot = arb(3)
        return [Span(-_INFINITY, -knot, _ZERO), Span(-knot, knot), Span(knot, _INFINITY, _ONE)]
    if phi.name in _WAVE_PHASES:  # its knots are endless, so `enclose` finds them for each interval
        return [Span(-_INFINITY, _INFINITY)]
    knots = [arb(bend).mid() for bend in (_BENDS | _EXACT_BENDS)[phi.name]]
    return [Span(*ends) for ends in itertools.pairwise([-_INFINITY, *knots, _INFINITY])]


def _own_parameters(phi: Activation, neuron: int) -> tuple[float, ...]:
    shared = phi.name != "prelu" or len(phi.parameters) == 1
    return phi.parameters if shared else (phi.parameters[neuron - phi.passed],)


def enclose(
    phi: Activation, neuron: int, shape: list[Span], low: arb, high: arb, line: arb
) -> Enclosure:
    """Limits on the slopes, and on φ(u) − line · u, for u between the exact `low` and `high`."""
    if phi.name in _WAVE_PHASES and neuron >= phi.passed:
        return _enclose_wave(phi, neuron, low, high, line)
    stray = _STRAY if phi.name in _BENDS else _ZERO  # the other knots are exact
    return _enclose_spans(phi, neuron, shape, low, high, line, stray)


def _enclose_wave(phi: Activation, neuron: int, low: arb, high: arb, line: arb) -> Enclosure:
    slopes = -_ONE, _ONE
    heights = _hull([level - line * end for level in slopes for end in (low, high)])
    if not (high - low < 4 * arb.pi() and abs(low) < 2**40):
        return slopes, heights
    first = math.floor(float(low) / math.pi) - 2
    knots = [(arb(k) + _WAVE_PHASES[phi.name]) * arb.pi() for k in range(first, first + 10)]
    # At a distance d from a knot, φ′ is within d² of its extreme.
    distance = arb(0, max(knot.rad() for knot in knots))
    shape = [Span(a.mid(), b.mid()) for a, b in itertools.pairwise(knots)]
    near = _enclose_spans(phi, neuron, shape, low, high, line, distance * distance)
    return _common(slopes, near[0]), _common(heights, near[1])


def _common(a: tuple[arb, arb], b: tuple[arb, arb]) -> tuple[arb, arb]:
    return max(a[0], b[0]), min(a[1], b[1])


def _enclose_spans(
    phi: Activation, neuron: int, shape: list[Span], low: arb, high: arb, line: arb, stray: arb
) -> Enclosure:
    """`stray` covers how far φ′ is from monotone on a span."""
    slopes, heights = [], []
    for span in shape:
        a, b = max(low, span.start), min(high, span.stop)
        if not (a < b or a == b == low == high):
            continue
        if span.slope is not None:
            slopes.append(span.slope)
            heights += [(span.slope - line) * end + span.intercept for end in (a, b)]
            continue
        at_a, at_b = (_smooth_slope(phi, neuron, end) + stray for end in (a, b))
        e_a, e_b = (value(phi, end, neuron) - line * end + stray * (b - a) for end in (a, b))
        slopes += [at_a, at_b]
        heights += [e_a, e_b]
        p, q = at_a - line, at_b - line
        if not p * q > 0:
            # The far side is bounded by each end tangent, so also by any mix of the two.
            share = (p.mid() / (p - q).mid()).mid()
            share = max(_ZERO, min(_ONE, share)) if share.is_finite() else _ZERO
            at_start = share * (e_b - q * (b - a)) + (1 - share) * e_a
            heights += [at_start, at_start + (share * q + (1 - share) * p) * (b - a)]
    return _hull(slopes), _hull(heights)


def _hull(items: list[arb]) -> tuple[arb, arb]:
    """Exact limits, where a union of balls would round its radius to 30 bits."""
    if not items or not all(item.is_finite() for item in items):
        return -_INFINITY, _INFINITY
    return min(item.lower() for item in items), max(item.upper() for item in items)


def _smooth_slope(phi: Activation, neuron: int, u: arb) -> arb:
    if phi.name in ("elu", "selu"):  # from the left, even at the kink
        return functools.reduce(lambda slope, factor: slope * factor, phi.parameters, u.exp())
    return derivative(phi, u, neuron)


def straight_spans(layer: list[list[Span]]) -> np.ndarray:
    """The start, stop, slope and intercept of each straight span, as (spans, 4, neurons) floats."""
    table = np.full((max(map(len, layer), default=0), 4, len(layer)), np.nan)
    for neuron, shape in enumerate(layer):
        if neuron and shape is layer[neuron - 1]:
            table[..., neuron] = table[..., neuron - 1]
            continue
        for row, span in zip(table, shape, strict=False):
            numbers = [number for number in span if number is not None]
            if span.slope is not None and all(number == float(number) for number in numbers):
                row[:, neuron] = list(map(float, numbers))
    return table


def linear_on(straight: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Each neuron's slope and intercept where its range lies in a straight span, and else NaN."""
    found = np.full((2, *low.shape), np.nan)
    for start, stop, *line in straight:
        inside = (low >= start) & (high <= stop)
        found = np.where(inside, [np.broadcast_to(part, low.shape) for part in line], found)
    return found
