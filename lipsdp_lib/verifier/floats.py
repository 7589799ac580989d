"""Midpoint-radius arithmetic on BLAS: fast, and wide enough to fail on a close case.

It assumes only IEEE 754 doubles, and that an entry of a product is a sum of products in some order.
Factorisations are guesses, whose residuals are bounded here. An overflow proves nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from scipy import linalg, sparse

from lipsdp_lib.arrays import ROUNDOFF, Floats
from lipsdp_lib.network import Matrix, as_dense
from lipsdp_lib.verifier.verdict import NotProved

_LEAST = 2.0**-450  # of any magnitude, so that a relative error also covers an underflow


@dataclass(frozen=True, eq=False)
class FloatBalls:
    """A vector or a matrix, dense or sparse, whose entries lie within `rad` of `mid`."""

    mid: Matrix
    rad: Matrix | None = None

    @classmethod
    def of(cls, exact: Matrix) -> FloatBalls:
        return cls(exact)

    @classmethod
    def of_numbers(cls, numbers: Sequence[arb]) -> FloatBalls:
        mid, rad = np.array([(float(x), float(x.rad())) for x in numbers]).reshape(-1, 2).T
        return _rounded(mid, rad + 2 * ROUNDOFF * np.abs(mid) + _LEAST**2)

    @classmethod
    def stacked(cls, parts: Sequence[FloatBalls]) -> FloatBalls:
        """One above the other."""
        pairs = [(part.mid, 0 * part.mid if part.rad is None else part.rad) for part in parts]
        if all(sparse.issparse(mid) for mid, _ in pairs):
            return cls(*(sparse.vstack(side, format="csr") for side in zip(*pairs, strict=True)))
        return cls(*(np.vstack([*map(as_dense, side)]) for side in zip(*pairs, strict=True)))

    def numbers(self) -> list[arb]:
        rad = np.zeros_like(self.mid) if self.rad is None else self.rad
        if not np.isfinite(self.mid + rad).all():
            raise NotProved("the ranges overflow")
        return list(map(arb, self.mid.tolist(), rad.tolist()))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.mid.shape)

    @property
    def T(self) -> FloatBalls:
        return FloatBalls(self.mid.T, None if self.rad is None else self.rad.T)

    def __getitem__(self, index: Any) -> FloatBalls:
        return FloatBalls(self.mid[index], None if self.rad is None else self.rad[index])

    def __neg__(self) -> FloatBalls:
        return FloatBalls(-self.mid, self.rad)

    def __abs__(self) -> FloatBalls:
        return FloatBalls(abs(self.mid), self.rad)

    def __add__(self, other: FloatBalls) -> FloatBalls:
        mid = self.mid + other.mid
        rad = ROUNDOFF * _magnitude(mid)
        for part in (self.rad, other.rad):
            rad = rad if part is None else rad + part
        return _rounded(mid, rad)

    def __sub__(self, other: FloatBalls) -> FloatBalls:
        return self + -other

    def __mul__(self, vector: FloatBalls) -> FloatBalls:
        """Each column times its entry of the vector."""
        return self._product(vector, lambda left, right: left * right, 1)

    def __matmul__(self, other: FloatBalls) -> FloatBalls:
        terms = self.shape[-1]
        if sparse.issparse(self.mid):
            terms = int(np.diff(sparse.csr_array(self.mid).indptr).max(initial=0))
        return self._product(other, lambda left, right: left @ right, terms)

    def _product(self, other: FloatBalls, times: Any, terms: int) -> FloatBalls:
        size = _magnitude(other.mid)
        doubt = (terms + 1) * ROUNDOFF * size
        if other.rad is not None:
            doubt, size = doubt + other.rad, size + other.rad
        rad = times(_magnitude(self.mid), doubt)
        if self.rad is not None:
            rad = rad + times(self.rad, size)
        return _rounded(times(self.mid, other.mid), rad, terms)

    def collapsed(self, sizes: FloatBalls) -> tuple[FloatBalls, FloatBalls]:
        """Exact M and e with |(self − M) x| ≤ e wherever |x| ≤ `sizes`. Radii then do not grow."""
        rad = 0 * self.mid if self.rad is None else self.rad
        return FloatBalls(self.mid), FloatBalls(rad) @ sizes

    def normalised(self) -> tuple[FloatBalls, int]:
        """A symmetric matrix above this one, divided by 4**shift, and the shift."""
        shift = int(np.frexp(self.mid.diagonal().max())[1]) // 2
        factor = FloatBalls(np.ldexp(np.ones(self.shape[0]), -2 * shift))
        return FloatBalls((self * factor)._above()), shift

    def root_above(self) -> FloatBalls:
        """An exact R with RᵀR ⪰ this symmetric matrix."""
        above = self._above()
        order = len(above)
        root = FloatBalls(_guess_root(above + np.diag(_allowance(order, 0) * above.diagonal())))
        excess = root.T @ root - FloatBalls(above)
        _require_dominant(excess, np.sqrt(above.diagonal()), np.zeros(order))
        return root

    def conditioned(self, ceilings: FloatBalls) -> FloatBalls:
        """For [[A, Y], [Yᵀ, B]], a matrix ⪰ B + Yᵀ (diag(ceilings) − A)⁻¹ Y. It proves the inverse's
        matrix positive definite.

        Guess U and Z with UᵀU a little under that matrix, and UᵀZ = Y. What they leave over is
        diagonally dominant, once ZᵀZ has a little more on its diagonal.
        """
        joint, count = self._above(), ceilings.shape[0]
        Y, B = joint[:count, count:], FloatBalls(joint[count:, count:])
        if not count:
            return B
        assert ceilings.rad is not None
        least = np.nextafter(ceilings.mid - ceilings.rad, -np.inf)
        room = FloatBalls(np.diag(least)) - FloatBalls(joint[:count, :count])
        U = _guess_root(room.mid - np.diag(_allowance(count, Y.shape[1]) * least))
        Z = FloatBalls(linalg.solve_triangular(U, Y, trans="T", check_finite=False))
        missed = (FloatBalls(Y) - FloatBalls(U.T) @ Z)._size()
        sizes, lengths = np.sqrt(least), np.linalg.norm(Z.mid, axis=0) + np.sqrt(B.mid.diagonal())
        _require_dominant(room - FloatBalls(U.T) @ FloatBalls(U), sizes, missed @ (1 / lengths))
        return B + Z.T @ Z + FloatBalls(np.diag(_SAFETY * lengths * (1 / sizes @ missed)))

    def _size(self) -> Floats:
        return np.abs(self.mid) if self.rad is None else np.abs(self.mid) + self.rad

    def _above(self) -> Floats:
        """An exact matrix ⪰ every symmetric matrix in this ball, by Gershgorin's theorem."""
        mid = np.triu(as_dense(self.mid))
        rad = np.zeros_like(mid) if self.rad is None else np.triu(as_dense(self.rad))
        mid += np.triu(mid, 1).T
        rad += np.triu(rad, 1).T
        squares = np.abs(mid.diagonal()) + rad.diagonal() + _LEAST**2
        # Any positive sizes are sound. These keep a row that is all radius from costing the others.
        sizes = np.sqrt(squares) * (1 + 2.0**30 * rad.diagonal() / squares)
        loss = _SAFETY * sizes * (rad @ (1 / sizes)) + _LEAST**2
        np.fill_diagonal(mid, np.nextafter(mid.diagonal() + loss, np.inf))
        return mid


_SAFETY = 1 + 2.0**-20  # covers the rounding of a sum of nonnegative terms


def _magnitude(matrix: Matrix) -> Matrix:
    size = abs(matrix)
    entries = size if isinstance(size, np.ndarray) else size.data
    entries += _LEAST
    return size


def _rounded(mid: Matrix, rad: Matrix, terms: int = 0) -> FloatBalls:
    """A new result, whose radius also covers its own rounding."""
    rad *= 1 + 2 * (terms + 8) * ROUNDOFF
    if isinstance(mid, np.ndarray):
        return FloatBalls(mid, as_dense(rad))
    if mid.nnz > 0.2 * mid.shape[0] * mid.shape[1]:
        return FloatBalls(mid.toarray(), as_dense(rad))
    return FloatBalls(sparse.csr_array(mid), sparse.csr_array(rad))


def _allowance(order: int, columns: int) -> float:
    """How far to shift a diagonal, as a share of it, so that a factor's residual is dominated."""
    return 2 * (order + columns + 1) * (order + 4) * ROUNDOFF


def _guess_root(matrix: Floats) -> Floats:
    try:
        return linalg.cholesky(matrix)
    except (linalg.LinAlgError, ValueError):  # the second is for NaN and infinity
        raise NotProved("a matrix is not positive definite") from None


def _require_dominant(square: FloatBalls, sizes: Floats, beside: Floats) -> None:
    """Each diagonal entry outweighs the rest of its row, with column j divided by `sizes[j]`."""
    assert square.rad is not None
    others = square._size()
    np.fill_diagonal(others, square.rad.diagonal())
    if not np.all(_SAFETY * sizes * (others @ (1 / sizes) + beside) < square.mid.diagonal()):
        raise NotProved("a matrix is too close to singular")
