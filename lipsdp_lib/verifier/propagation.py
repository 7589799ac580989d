"""The verifier's two ways to bound each pre-activation on a box, given lines around activations.

Both are called as `affine`, then `activate`, for each layer in turn. Ranges are exact numbers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import TINY, Ints
from lipsdp_lib.regions import Ball
from lipsdp_lib.verifier.recursion import Arithmetic, Balls

_ENTRIES_AT_ONCE = 2**22  # of the rows that go backward together


class Lines(NamedTuple):
    """On a layer's ranges, line·u + lowest ≤ z ≤ line·u + top, and under·u + bottom ≤ z."""

    line: Balls
    under: Balls
    lowest: Balls
    top: Balls
    bottom: Balls
    nonlinear: Ints  # at every other neuron, the three lines are one


class Zonotope:
    """Each signal is its form's first row, plus the other rows times numbers in [−1, 1].

    In floats the radii would grow at every layer. So they go into an ellipsoid: the errors δ_j so
    far, with the maps T_j from there to here, add at most √(count · Q_ii), for Q ⪰ Σ δ_j² T_j T_jᵀ.
    """

    def __init__(self, kind: Arithmetic, middle: Balls, sides: Balls) -> None:
        self._kind, self._form = kind, middle
        self._fresh = np.arange(sides.shape[-1]), sides  # neurons that get a new row, and its size
        self._drift: Balls | None = None
        self._count = 0

    def affine(self, weight: Balls, bias: Balls) -> tuple[np.ndarray, np.ndarray]:
        kind, (neurons, sizes) = self._kind, self._fresh
        moved = self._form @ weight.T
        centre, symbols = moved.rows(np.s_[:1]) + bias, moved.rows(np.s_[1:])
        form = kind.stacked([centre, symbols, (weight.columns(neurons) * sizes.columns(neurons)).T])
        ones = kind.of(np.ones((1, form.shape[-2])))
        form, spill = form.T.collapsed(ones)
        self._form = form = form.T
        centre = form.rows(np.s_[:1])
        reach = ones.columns(np.s_[1:]) @ abs(form.rows(np.s_[1:]))
        if spill is not None:
            width = weight.shape[0]
            drift = kind.of(np.zeros((*spill.shape[:-2], width, width)))
            if self._drift is not None:
                drift = weight @ (weight @ self._drift).T
            self._drift, self._count = drift.plus_diagonal(spill * spill), self._count + width
            root = kind.of(np.array([[np.sqrt(self._count + 1)]]))
            reach = reach + self._drift.diagonal_roots() * root
        return -(reach - centre).upper(), (centre + reach).upper()

    def activate(self, lines: Lines, _low: np.ndarray, _high: np.ndarray) -> None:
        form = self._form * lines.line
        centre = form.rows(np.s_[:1]) + (lines.top + lines.lowest).times_powers(-1)
        self._form = self._kind.stacked([centre, form.rows(np.s_[1:])])
        self._fresh = lines.nonlinear, (lines.top - lines.lowest).times_powers(-1)
        if self._drift is not None:
            self._drift = (self._drift * lines.line).T * lines.line


class Backward:
    """Go back to the input, taking at each neuron the line on the side that matters.

    With a `ball` of inputs, the ranges hold on the part of the box that lies in it.
    """

    def __init__(self, kind: Arithmetic, middle: Balls, sides: Balls, ball: Ball | None) -> None:
        self._kind, self._middle, self._sides, self._ball = kind, middle, sides, ball
        self._sizes = [abs(middle) + sides]  # of each layer's input
        self._affine: list[tuple[Balls, Balls]] = []
        self._lines: list[Lines] = []

    def affine(self, weight: Balls, bias: Balls) -> tuple[np.ndarray, np.ndarray]:
        """Ranges from the sizes of the layer's inputs alone."""
        self._affine.append((weight, bias))
        size = (self._sizes[-1] @ abs(weight).T + abs(bias)).upper()
        return -size, size

    def tighten(self, low: np.ndarray, high: np.ndarray, neurons: Ints) -> None:
        """Narrow these neurons' ranges in the latest layer, in place."""
        weight, bias = self._affine[-1]
        widest = max(size.shape[-1] for size in self._sizes)
        count = max(1, _ENTRIES_AT_ONCE // (widest * len(low)))
        for start in range(0, len(neurons), count):
            mine = neurons[start : start + count]
            rows, offsets = weight.rows(mine), bias.columns(mine)
            high[..., mine] = np.minimum(high[..., mine], self._greatest(rows, offsets))
            low[..., mine] = np.maximum(low[..., mine], -self._greatest(-rows, -offsets))

    def activate(self, lines: Lines, low: np.ndarray, high: np.ndarray) -> None:
        reach = self._kind.of(np.maximum(-low, high))
        self._sizes.append(abs(lines.line) * reach + abs(lines.top) + abs(lines.lowest))
        self._lines.append(lines)

    def _greatest(self, rows: Balls, total: Balls) -> np.ndarray:
        for lines, (weight, bias), sizes in reversed(
            list(zip(self._lines, self._affine, self._sizes, strict=False))
        ):
            rising, falling = rows.by_sign()
            rows = rising * lines.line + falling * lines.under
            total = total + lines.top @ rising.T + lines.bottom @ falling.T + bias @ rows.T
            rows, spill = (rows @ weight).collapsed(sizes)
            total = total if spill is None else total + spill
        on_box = (total + self._middle @ rows.T + self._sides @ abs(rows).T).upper()
        if self._ball is None:
            return on_box
        return np.minimum(on_box, (total + self._greatest_on(self._ball, rows)).upper())

    def _greatest_on(self, ball: Ball, rows: Balls) -> Balls:
        """a·x ≤ a·centre + radius · ‖a‖, and ‖a‖ ≤ (s + ‖a‖² / s) / 2 for any guess s > 0."""
        of = self._kind.of
        squares = of(np.ones((1, rows.shape[-1]))) @ (rows * rows).T
        guess = of(np.sqrt(np.maximum(squares.upper().astype(float), TINY)))
        norms = (guess + squares * guess.reciprocal()).times_powers(-1)
        return of(ball.center[None]) @ rows.T + norms * of(np.array([[ball.radius]]))
