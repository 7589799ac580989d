"""Matrices in ball arithmetic, and a test of positive definiteness whose radii do not grow.

Cholesky on balls loses digits at every pivot. Here the factor is only a guess: an exact matrix U,
computed from midpoints. One product UᵀAU = I + E in ball arithmetic then proves what is needed,
for if ‖E‖ ≤ δ < 1 then A ≻ 0 and A⁻¹ ⪯ UUᵀ / (1 − δ).

Everything runs at the precision of `flint.ctx`, and is indifferent to the scale of each row.
"""

import math
from collections.abc import Iterable
from typing import Any

from flint import arb, arb_mat

from lipsdp_lib.arrays import Floats
from lipsdp_lib.scaled import Scaled


class NotProved(Exception):
    """A matrix was not shown to be positive definite, at this precision at least."""

    def __init__(self, pivot: arb | None = None) -> None:
        self.pivot = pivot  # the pivot that was not positive; None if the radii were too wide


def number(scaled: Scaled) -> arb:
    return arb(scaled.mantissa) * arb(2) ** int(scaled.exponent)


def below(ball: arb) -> Scaled:
    """A number that is no larger than any point of a positive ball."""
    mantissa, exponent = map(int, ball.lower().man_exp())
    dropped = max(mantissa.bit_length() - 53, 0)
    fraction, shift = math.frexp(mantissa >> dropped)
    return Scaled(fraction, exponent + dropped + shift)


def matrix(array: Floats) -> arb_mat:
    """The same numbers, exactly."""
    return arb_mat(array.tolist())


def diagonal(values: Iterable[Any]) -> arb_mat:
    entries = list(values)
    result = arb_mat(len(entries), len(entries))
    for index, value in enumerate(entries):
        result[index, index] = value
    return result


def scale_rows(factors: Iterable[Any], rows: arb_mat) -> arb_mat:
    """diag(factors) · rows."""
    pairs = zip(factors, rows.tolist(), strict=True)
    return arb_mat([[factor * entry for entry in row] for factor, row in pairs])


def is_positive_definite(symmetric: arb_mat) -> bool:
    """True only if every symmetric matrix in the ball is positive definite."""
    try:
        whiten(symmetric)
    except NotProved:
        return False
    return True


def whiten(symmetric: arb_mat) -> tuple[arb_mat, arb]:
    """Exact U and δ < 1 with ‖UᵀAU − I‖ ≤ δ for every A in the ball."""
    factor = _inverse_cholesky(symmetric.mid())
    order = factor.nrows()
    residual = factor.transpose() * (symmetric * factor) - diagonal([1] * order)
    flat = arb_mat(1, order * order, residual.entries())
    defect = (flat * flat.transpose())[0, 0].abs_upper().sqrt().upper()  # the Frobenius norm
    if not defect < 1:
        raise NotProved
    return factor, defect


def _inverse_cholesky(symmetric: arb_mat) -> arb_mat:
    """An upper triangular U with UᵀAU ≈ I, by halves. Nothing rests on its accuracy."""
    order = symmetric.nrows()
    if order == 1:
        pivot = symmetric[0, 0]
        if not pivot > 0:
            raise NotProved(pivot)
        return arb_mat([[pivot.rsqrt().mid()]])
    half, rows = order // 2, symmetric.tolist()
    first = _inverse_cholesky(arb_mat([row[:half] for row in rows[:half]]))
    coupling = (first.transpose() * arb_mat([row[half:] for row in rows[:half]])).mid()
    trailing = arb_mat([row[half:] for row in rows[half:]]) - coupling.transpose() * coupling
    second = _inverse_cholesky(trailing.mid())
    corner = (-(first * coupling).mid() * second).mid()
    top = [left + right for left, right in zip(first.tolist(), corner.tolist(), strict=True)]
    return arb_mat(top + [[arb(0)] * half + row for row in second.tolist()])
