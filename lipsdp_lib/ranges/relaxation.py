"""An activation on an interval: the range of its slopes, and a strip that holds its graph.

Each activation is cut into pieces on which it is linear, convex or concave. On such a piece the
slopes lie between those at the ends, and the graph between the chord and the end tangents.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import EPSILON, Floats
from lipsdp_lib.activations import Activation

# All that is assumed of exp, expm1, tanh, logaddexp, expit, ndtr, sin and cos. With m the
# steepest slope of the activation, φ′(u) is computed within LIBM_ERROR · m and φ(u) within
# LIBM_ERROR · (|φ(u)| + m |u|). That is 256 ulps; the tests measure the true errors. Underflow
# may add (1 + m) · 2⁻¹⁰⁷⁴, which the least radius of each caller covers, and never more.
LIBM_ERROR = 2.0**-44

# Where φ″ changes sign. φ′ is flat there, so an error of 1e-15 in these moves it by 1e-30.
_INFLECTIONS = {
    "tanh": (0.0,),
    "sigmoid": (0.0,),
    "softsign": (0.0,),
    "softplus": (),
    "squareplus": (),
    "sparse_plus": (),
    "mish": (-2.256376396360793, 1.4905711794854284),
    "gelu": (-math.sqrt(2), math.sqrt(2)),
    "gelu_tanh": (-1.4185040087908283, 1.4185040087908283),
    "silu": (-2.3993572805154677, 2.3993572805154677),
}
# The inflections of a wave lie at (k + phase) π, for every whole k. Within ±_FARTHEST_WAVE they are
# computed to 2⁻³¹, which moves φ′ by 2⁻⁶³.
_WAVE_PHASES = {"sin": 0.0, "cos": 0.5}
_FARTHEST_WAVE = 2.0**20


class Piece(NamedTuple):
    left: Any  # a float; for a wave, one for each interval
    right: Any
    slope: float | Floats | None = None  # None where φ is not linear
    intercept: float = 0.0


class Relaxation(NamedTuple):
    """On the interval, slopes lie in [lower, upper] and |φ(u) − line·u − offset| ≤ radius."""

    lower: Floats
    upper: Floats
    line: Floats
    offset: Floats
    radius: Floats


@functools.lru_cache(maxsize=256)
def pieces(phi: Activation) -> tuple[Piece, ...]:
    inf, parameters = math.inf, phi.parameters
    match phi.name:
        case "none":
            return (Piece(-inf, inf, 1.0),)
        case "relu" | "leaky_relu" | "prelu":
            return Piece(-inf, 0, np.array(parameters or 0.0)), Piece(0, inf, 1.0)
        case "elu" | "selu" | "celu":
            return Piece(-inf, 0), Piece(0, inf, parameters[1] if phi.name == "selu" else 1.0)
        case "clip":
            low, high = parameters
            return Piece(-inf, low, 0.0, low), Piece(low, high, 1.0), Piece(high, inf, 0.0, high)
        case "hardswish":
            return Piece(-inf, -3, 0.0), Piece(-3, 3), Piece(3, inf, 1.0)
        case "sin" | "cos":  # their pieces are endless, so `relax` finds them for each interval
            return (Piece(-inf, inf),)
        case "slopes":
            return ()
    knots = (-inf, *_INFLECTIONS[phi.name], inf)
    return tuple(Piece(left, right) for left, right in itertools.pairwise(knots))


def is_piecewise_linear(phi: Activation) -> bool:
    return phi.can_evaluate and all(piece.slope is not None for piece in pieces(phi))


@np.errstate(all="ignore")
def relax(phi: Activation, low: Floats, high: Floats, line: Floats | None = None) -> Relaxation:
    """Relax φ on each interval, where low < high. The last axis runs over the layer's neurons.

    The strip follows the chord, unless a `line` is given. An interval with an end that is not
    finite gets the global slopes and an infinite radius.
    """
    if phi.passed:
        rest, ones = np.s_[..., phi.passed :], np.ones_like(low[..., : phi.passed])
        line = None if line is None else line[rest]
        active = relax(replace(phi, passed=0), low[rest], high[rest], line)
        pairs = zip((ones, ones, ones, 0 * ones, 0 * ones), active, strict=True)
        return Relaxation(*(np.concatenate(pair, axis=-1) for pair in pairs))
    if phi.name in _WAVE_PHASES:
        return _relax_wave(phi, low, high, line)
    return _relax_pieces(phi, pieces(phi), low, high, line)


def _relax_wave(phi: Activation, low: Floats, high: Floats, line: Floats | None) -> Relaxation:
    """An interval shorter than a period meets at most three pieces. On any other, |φ| ≤ 1."""
    phase = _WAVE_PHASES[phi.name]
    before = np.floor(low / np.pi - phase) + phase
    knots = (-math.inf, (before + 1) * np.pi, (before + 2) * np.pi, math.inf)
    is_short = (high - low < 2 * np.pi) & (np.maximum(-low, high) < _FARTHEST_WAVE)
    short = _relax_pieces(
        phi, [Piece(*ends) for ends in itertools.pairwise(knots)], low, high, line
    )
    slope = np.zeros_like(low) if line is None else np.fmin(np.fmax(line, -1), 1)
    ends = slope * low, slope * high
    radius = 1 + np.abs(ends[1] - ends[0]) / 2 + 4 * EPSILON * (1 + sum(map(np.abs, ends)))
    radius = np.where(np.isfinite(radius), radius, np.inf)
    long = (-1.0, 1.0, slope, -(ends[0] / 2 + ends[1] / 2), radius)
    return Relaxation(*(np.where(is_short, *pair) for pair in zip(short, long, strict=True)))


def _relax_pieces(
    phi: Activation, shape: Sequence[Piece], low: Floats, high: Floats, line: Floats | None
) -> Relaxation:
    least, greatest = phi.slopes(low.shape[-1])
    known = np.isfinite(low) & np.isfinite(high) & phi.can_evaluate
    steepest = np.maximum(-least, greatest)
    parts = [_Restriction(phi, piece, low, high, steepest) for piece in shape]

    lower, upper = _hull([(part.met, *part.slopes()) for part in parts], low.shape)
    lower = np.where(known, np.fmax(lower, least), least)
    upper = np.where(known, np.fmin(upper, greatest), greatest)

    if line is None:
        line = (phi(high) - phi(low)) / (high - low) if phi.can_evaluate else lower
    line = np.fmin(np.fmax(line, lower), upper)  # any number is sound; these two drop NaN
    bottom, top = _hull([(part.met, *part.strip(line)) for part in parts], low.shape)
    radius = (top - bottom) / 2 + 2 * EPSILON * (np.abs(bottom) + np.abs(top))
    return Relaxation(lower, upper, line, (bottom + top) / 2, np.where(known, radius, np.inf))


def _hull(
    intervals: list[tuple[np.ndarray, Floats, Floats]], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    bottom, top = np.full(shape, np.inf), np.full(shape, -np.inf)
    for met, low, high in intervals:
        bottom = np.minimum(bottom, np.where(met, low, np.inf))
        top = np.maximum(top, np.where(met, high, -np.inf))
    return bottom, top


class _Restriction:
    """One piece of φ, on the part [a, b] of each interval that lies in it."""

    def __init__(
        self, phi: Activation, piece: Piece, low: Floats, high: Floats, steepest: Floats
    ) -> None:
        self.phi, self.piece, self.steepest = phi, piece, steepest
        self.a, self.b = np.maximum(low, piece.left), np.minimum(high, piece.right)
        self.met = self.a < self.b
        if piece.slope is None:
            self.at_a, self.at_b = phi.derivative(self.a), phi.derivative(self.b)
        else:
            self.at_a = self.at_b = np.asarray(piece.slope)

    def slopes(self) -> tuple[Floats, Floats]:
        if self.piece.slope is not None:
            return self.at_a, self.at_b
        slack = 2 * LIBM_ERROR * self.steepest
        return np.minimum(self.at_a, self.at_b) - slack, np.maximum(self.at_a, self.at_b) + slack

    def strip(self, line: Floats) -> tuple[Floats, Floats]:
        """Bounds on e(u) = φ(u) − line·u."""
        a, b, p, q = self.a, self.b, self.at_a - line, self.at_b - line
        if self.piece.slope is not None:
            e_a, e_b, intercept = p * a, p * b, self.piece.intercept
            slack = 4 * EPSILON * (np.abs(e_a) + np.abs(e_b) + abs(intercept))
            return (
                np.minimum(e_a, e_b) + intercept - slack,
                np.maximum(e_a, e_b) + intercept + slack,
            )
        value_a, value_b = self.phi(a), self.phi(b)
        e_a, e_b = value_a - line * a, value_b - line * b
        # Where e′ changes sign, the mix of the end tangents that is level bounds the extremum.
        share = p / (p - q)
        apex = np.where((p > 0) != (q > 0), share * (e_b - q * (b - a)) + (1 - share) * e_a, e_a)
        size = np.abs(value_a) + np.abs(value_b) + self.steepest * (np.abs(a) + np.abs(b))
        slack = 8 * LIBM_ERROR * size
        return (
            np.minimum(np.minimum(e_a, e_b), apex) - slack,
            np.maximum(np.maximum(e_a, e_b), apex) + slack,
        )
