"""The operations of `floats.py` in Arb's ball arithmetic: slow, and as precise as `flint.ctx` asks.

Cholesky on balls loses digits at every pivot. Here the factor is only a guess: an exact matrix U,
computed from midpoints. One product UᵀAU = I + E in ball arithmetic then proves what is needed,
for if ‖E‖ ≤ δ < 1 then A ≻ 0 and A⁻¹ ⪯ UUᵀ / (1 − δ). That is indifferent to each row's scale.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from lipsdp_lib._util.arrays import Ints
from lipsdp_lib.network import Matrix, as_dense
from lipsdp_lib.verifier.verdict import NotProved

_exact = np.frompyfunc(arb, 1, 1)
_power = np.frompyfunc(lambda exponent: arb(2) ** int(exponent), 1, 1)
_upper = np.frompyfunc(lambda x: x.upper() if x.is_finite() else arb("inf"), 1, 1)


@dataclass(frozen=True, eq=False)
class ArbBalls:
    """One matrix: NumPy's array for slicing, and FLINT's matrix for products.

    No radius is ever moved into a midpoint, since more digits outlast the growth of the radii.
    """

    entries: np.ndarray

    @classmethod
    def of(cls, exact: Matrix) -> ArbBalls:
        return cls(np.asarray(_exact(as_dense(exact))))

    @classmethod
    def stacked(cls, parts: Sequence[ArbBalls]) -> ArbBalls:
        return cls(np.vstack([part.entries for part in parts]))

    @classmethod
    def enclosing(cls, balls: Sequence[Sequence[arb]]) -> ArbBalls:
        return cls(np.array(balls, dtype=object))

    @staticmethod
    def exact_above(number: arb) -> arb:
        return number.upper()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    @property
    def T(self) -> ArbBalls:
        return ArbBalls(self.entries.T)

    def rows(self, index: Any) -> ArbBalls:
        return ArbBalls(self.entries[index])

    def columns(self, index: Any) -> ArbBalls:
        return ArbBalls(self.entries[:, index])

    def rearranged(self, move: Callable[[np.ndarray], np.ndarray]) -> ArbBalls:
        return ArbBalls(move(self.entries))

    def upper(self) -> np.ndarray:
        return np.asarray(_upper(self.entries))

    def __neg__(self) -> ArbBalls:
        return ArbBalls(-self.entries)

    def __abs__(self) -> ArbBalls:
        return ArbBalls(np.abs(self.entries))

    def by_sign(self) -> tuple[ArbBalls, ArbBalls]:
        return (self + abs(self)).times_powers(-1), (self - abs(self)).times_powers(-1)

    def __add__(self, other: ArbBalls) -> ArbBalls:
        return ArbBalls(self.entries + other.entries)

    def __sub__(self, other: ArbBalls) -> ArbBalls:
        return ArbBalls(self.entries - other.entries)

    def __mul__(self, vector: ArbBalls) -> ArbBalls:
        return ArbBalls(self.entries * vector.entries)

    def __matmul__(self, other: ArbBalls) -> ArbBalls:
        return _of_matrix(_matrix(self.entries) * _matrix(other.entries))

    def times_powers(self, exponents: Ints | int) -> ArbBalls:
        return ArbBalls(self.entries * _power(exponents))

    def reciprocal(self) -> ArbBalls:
        return ArbBalls(1 / self.entries)

    def collapsed(self, sizes: ArbBalls) -> tuple[ArbBalls, None]:
        return self, None

    def exponent(self) -> int:
        return 0

    def above(self) -> ArbBalls:
        return self

    def root_above(self) -> ArbBalls:
        """G = G G⁻¹ G, once a little on its diagonal has made it invertible."""
        padding, least = arb(2) ** (-ctx.prec // 2), arb(2) ** -(2**30)
        gram = self.entries + np.diag([abs(x) * padding + least for x in self.entries.diagonal()])
        return _whitened(gram, gram)

    def conditioned(self, ceilings: ArbBalls) -> ArbBalls:
        count = ceilings.shape[-1]
        if not count:
            return self
        A, Y = (ArbBalls(block) for block in np.split(self.entries[:count], [count], axis=1))
        return ArbBalls(self.entries[count:, count:]).plus_inverse(A, Y, ceilings)

    def plus_inverse(self, A: ArbBalls, Y: ArbBalls, ceilings: ArbBalls) -> ArbBalls:
        half = _whitened(np.diag(ceilings.entries[0]) - A.entries, Y.entries)
        return self + half.T @ half


def _matrix(entries: np.ndarray) -> arb_mat:
    return arb_mat(len(entries), entries.shape[1], entries.ravel().tolist())


def _of_matrix(matrix: arb_mat) -> ArbBalls:
    shape = matrix.nrows(), matrix.ncols()
    return ArbBalls(np.fromiter(matrix.entries(), object, shape[0] * shape[1]).reshape(shape))


def _whitened(symmetric: np.ndarray, right: np.ndarray) -> ArbBalls:
    """Z with ZᵀZ ⪰ Yᵀ A⁻¹ Y, where every A in the ball is proved to be positive definite."""
    matrix, order = _matrix(symmetric), len(symmetric)
    factor = _inverse_cholesky(matrix.mid())
    residual = factor.transpose() * (matrix * factor) - arb_mat(np.eye(order).tolist())
    flat = arb_mat(1, order * order, residual.entries())
    defect = (flat * flat.transpose())[0, 0].abs_upper().sqrt().upper()  # the Frobenius norm
    if not defect < 1:
        raise NotProved("a matrix is too close to singular")
    return _of_matrix(factor.transpose() * _matrix(right) * (1 - defect).rsqrt().upper())


def _inverse_cholesky(symmetric: arb_mat) -> arb_mat:
    """An upper triangular U with UᵀAU ≈ I, by halves. Nothing rests on its accuracy."""
    order = symmetric.nrows()
    if order == 1:
        pivot = symmetric[0, 0]
        if not pivot > 0:
            raise NotProved("a matrix is not positive definite", pivot)
        return arb_mat([[pivot.rsqrt().mid()]])
    half, rows = order // 2, symmetric.tolist()
    first = _inverse_cholesky(arb_mat([row[:half] for row in rows[:half]]))
    coupling = (first.transpose() * arb_mat([row[half:] for row in rows[:half]])).mid()
    trailing = arb_mat([row[half:] for row in rows[half:]]) - coupling.transpose() * coupling
    second = _inverse_cholesky(trailing.mid())
    corner = (-(first * coupling).mid() * second).mid()
    top = [left + right for left, right in zip(first.tolist(), corner.tolist(), strict=True)]
    return arb_mat(top + [[arb(0)] * half + row for row in second.tolist()])
