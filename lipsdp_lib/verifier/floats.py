"""Midpoint-radius arithmetic on BLAS: fast, and wide enough to fail on a close case.

It assumes only IEEE 754 doubles, and that an entry of a product is a sum of products in some order.
Factorisations are guesses, whose residuals are bounded here. An overflow proves nothing.

Underflow is covered by one rule. Each entry that is not known to be exactly 0 counts as at least
`_LEAST` in a product, so each term adds a radius that is far above what its underflow can lose.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from scipy import linalg, sparse

from lipsdp_lib._util.arrays import ROUNDOFF, TINY, Floats, Ints
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.network import Matrix, as_dense
from lipsdp_lib.verifier.verdict import NotProved

_LEAST = 2.0**-450  # of any magnitude, so that a relative error also covers an underflow
_NEGLIGIBLE = 2.0**100 * _LEAST  # what is left of a signal that is 0 in one box of a stack
# A row that is all radius costs the others 1 / this of their size, a quarter of what the
# check behind `certified` allows for.
_DISTRUST = 2.0**34
_SAFETY = 1 + 2.0**-20  # covers the rounding of a sum of nonnegative terms


@dataclass(frozen=True, eq=False)
class FloatBalls:
    """A sparse matrix, a dense one or a stack of them, whose entries lie within `rad` of `mid`.

    A vector is a matrix of one row.
    """

    mid: Matrix
    rad: Matrix | None = None

    @classmethod
    def of(cls, exact: Matrix) -> FloatBalls:
        return cls(exact)

    @classmethod
    def stacked(cls, parts: Sequence[FloatBalls]) -> FloatBalls:
        """One above the other."""
        sides = [part.mid for part in parts], [part._radius() for part in parts]
        if all(sparse.issparse(part.mid) for part in parts):
            return cls(*(sparse.vstack(side, format="csr") for side in sides))
        stack = np.broadcast_shapes(*(part.shape[:-2] for part in parts))
        spread = (
            [np.broadcast_to(as_dense(m), stack + m.shape[-2:]) for m in side] for side in sides
        )
        return cls(*(np.concatenate(side, axis=-2) for side in spread))

    @classmethod
    def enclosing(cls, balls: Sequence[Sequence[arb]]) -> FloatBalls:
        mid = np.array([[float(ball) for ball in row] for row in balls])
        rad = [[cls.exact_above(abs(ball - float(ball))) for ball in row] for row in balls]
        return cls(mid, np.array(rad) + _LEAST)

    @staticmethod
    def exact_above(number: arb) -> float:
        return math.nextafter(float(number.upper()), math.inf)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.mid.shape)

    @property
    def T(self) -> FloatBalls:
        return self._each(lambda part: part.mT if isinstance(part, np.ndarray) else part.T)

    def rows(self, index: Any) -> FloatBalls:
        return self._each(lambda m: m[..., index, :] if isinstance(m, np.ndarray) else m[index])

    def columns(self, index: Any) -> FloatBalls:
        return self.T.rows(index).T

    def rearranged(self, move: Callable[[np.ndarray], np.ndarray]) -> FloatBalls:
        """`move` may only copy entries."""
        return self._each(lambda part: move(as_dense(part)))

    def upper(self) -> Floats:
        """Exact numbers that are no less, with infinity where nothing is known."""
        found = self.mid if self.rad is None else np.nextafter(self.mid + self.rad, np.inf)
        return np.where(np.isfinite(found), found, np.inf)

    def __neg__(self) -> FloatBalls:
        return FloatBalls(-self.mid, self.rad)

    def __abs__(self) -> FloatBalls:
        return FloatBalls(abs(self.mid), self.rad)

    def by_sign(self) -> tuple[FloatBalls, FloatBalls]:
        """The positive and the negative part."""
        parts = (self.mid * (self.mid > 0), self.mid * (self.mid < 0))
        return FloatBalls(parts[0], self.rad), FloatBalls(parts[1], self.rad)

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
        return self._product(vector, operator.mul)

    def __matmul__(self, other: FloatBalls) -> FloatBalls:
        return self._product(other, operator.matmul)

    def times_powers(self, exponents: Ints | int) -> FloatBalls:
        """Times 2**exponents. A power out of range overflows, or is covered as an underflow."""
        return self * FloatBalls(np.ldexp(1.0, exponents) * np.ones((1, self.shape[-1])))

    def reciprocal(self) -> FloatBalls:
        """Of positive entries."""
        least = np.maximum(-(-self).upper(), 0)
        mid = 1 / self.mid
        return _rounded(mid, _magnitude(mid) * (self._radius() / least + 2 * ROUNDOFF))

    def collapsed(self, sizes: FloatBalls) -> tuple[FloatBalls, FloatBalls | None]:
        """Exact M and a vector e with |(self − M) x| ≤ e wherever |x| ≤ `sizes`."""
        return FloatBalls(self.mid), FloatBalls((sizes @ FloatBalls(self._radius()).T).upper())

    def exponent(self) -> Ints:
        """Of the largest entry on the diagonal; 0 if that is negligible."""
        largest = _diagonal(as_dense(self.mid)).max(axis=-1, keepdims=True)
        return np.frexp(largest * (largest > _NEGLIGIBLE))[1].astype(np.int64)

    def above(self) -> FloatBalls:
        """An exact matrix ⪰ every symmetric matrix in this ball, by Gershgorin's theorem."""
        mid, rad = as_dense(self.mid), as_dense(self._radius())
        is_upper = ~np.tri(mid.shape[-1], dtype=bool)
        mid, rad = np.where(is_upper, mid, mid.mT), np.where(is_upper, rad, rad.mT)
        squares = np.abs(_diagonal(mid)) + _diagonal(rad) + _LEAST**2
        # Any positive sizes are sound. These keep a row that is all radius from costing the others.
        sizes = np.sqrt(squares) * (1 + _DISTRUST * _diagonal(rad) / squares)
        loss = _SAFETY * sizes * _over(sizes, rad) + _LEAST
        _diagonal(mid)[...] = np.nextafter(_diagonal(mid) + loss, np.inf)
        return FloatBalls(mid)

    def plus_diagonal(self, vector: FloatBalls) -> FloatBalls:
        """An exact matrix ⪰ this symmetric one plus the vector on its diagonal."""
        found = np.array(self.above().mid)
        _diagonal(found)[...] = (FloatBalls(_diagonal(found)) + vector).upper()
        return FloatBalls(found)

    def diagonal_roots(self) -> FloatBalls:
        """At least the square roots of an exact matrix's diagonal."""
        return FloatBalls(_SAFETY * np.sqrt(_diagonal(self.mid)))

    def root_above(self) -> FloatBalls:
        """An exact R with RᵀR ⪰ this symmetric matrix."""
        above = self.above()
        squares = _diagonal(above.mid)
        root = FloatBalls(_guess_root(above.mid, _allowance(self.shape[-1], 0) * squares))
        _require_dominant(root.T @ root - above, np.sqrt(squares), 0)
        return root

    def conditioned(self, ceilings: FloatBalls) -> FloatBalls:
        """For [[A, Y], [Yᵀ, B]], prove T = diag(ceilings) − A ≻ 0, and bound B + Yᵀ T⁻¹ Y above."""
        joint, count = self.above().mid, ceilings.shape[-1]
        A, Y, B = joint[..., :count, :count], joint[..., :count, count:], joint[..., count:, count:]
        if not count:
            return FloatBalls(B)
        return FloatBalls(B).plus_inverse(FloatBalls(A), FloatBalls(Y), ceilings)

    def plus_inverse(self, A: FloatBalls, Y: FloatBalls, ceilings: FloatBalls) -> FloatBalls:
        """`conditioned` by its blocks, of which this one is B.

        Guess U and Z with UᵀU a little under T, and UᵀZ = Y. What they leave over is diagonally
        dominant, once ZᵀZ has a little more on its diagonal. Any positive `lengths` are sound.
        """
        count, least = ceilings.shape[-1], -(-ceilings).upper()
        T, sizes = FloatBalls(least * np.eye(count)) - A, np.sqrt(least)
        lengths = np.sqrt(np.abs(_diagonal(self.mid)))
        shift = _allowance(count, Y.shape[-1]) * least
        if Y.rad is not None:
            lengths = lengths + 2.0**30 * _over(sizes, Y.rad)
            shift = shift + 2 * sizes * _over(lengths, Y.rad.mT)
        U = FloatBalls(_guess_root(T.mid, -shift))
        if Y.mid.ndim == 2:
            Z = FloatBalls(linalg.solve_triangular(U.mid, Y.mid, trans="T", check_finite=False))
        else:  # NumPy has no triangular solve, but it pivots nowhere in an upper triangle
            flipped = np.linalg.solve(U.mid.mT[..., ::-1, ::-1], Y.mid[..., ::-1, :])
            Z = FloatBalls(flipped[..., ::-1, :])
        missed = abs(Y - U.T @ Z).upper()
        lengths = lengths + np.linalg.norm(Z.mid, axis=-2, keepdims=True)
        _require_dominant(T - U.T @ U, sizes, _over(lengths, missed.mT))
        extra = FloatBalls(_SAFETY * lengths * _over(sizes, missed))
        return (self + Z.T @ Z).plus_diagonal(extra)

    def _radius(self) -> Matrix:
        return 0 * self.mid if self.rad is None else self.rad

    def _each(self, function: Callable[[Matrix], Matrix]) -> FloatBalls:
        return FloatBalls(function(self.mid), None if self.rad is None else function(self.rad))

    def _size(self) -> Matrix:
        """|mid|, raised to `_LEAST` also where a sparse midpoint has lost its entry."""
        size = _magnitude(self.mid)
        if self.rad is None or isinstance(size, np.ndarray):
            return size
        return size + _LEAST * (self.rad != 0)

    def _product(self, other: FloatBalls, times: Any) -> FloatBalls:
        own, size = self._size(), other._size()
        terms = 1 if times is operator.mul else self.shape[-1]
        if isinstance(own, Convolution):
            terms = own.longest_sum
        elif sparse.issparse(own):
            terms = min(terms, int(np.diff(sparse.csr_array(own).indptr).max(initial=0)))
        doubt = (terms + 1) * ROUNDOFF * size
        if other.rad is not None:
            doubt, size = doubt + other.rad, size + other.rad
        rad = times(own, doubt)
        if self.rad is not None:
            rad = rad + times(self.rad, size)
        return _rounded(times(self.mid, other.mid), rad, terms)


def _diagonal(matrices: Floats) -> Floats:
    """A writable view, as a vector."""
    view: Floats = np.einsum("...ii->...i", matrices)[..., None, :]
    return view


def _magnitude(matrix: Matrix) -> Matrix:
    size = abs(matrix)
    if isinstance(size, Convolution):  # which has a floor of its own
        return size
    entries = size if isinstance(size, np.ndarray) else size.data
    entries += _LEAST
    return size


def _over(sizes: Floats, matrix: Floats) -> Floats:
    """Each column's sum, with row i divided by `sizes[i]`, and with what underflow can lose."""
    return 1 / sizes @ matrix + TINY * matrix.shape[-2]


def _rounded(mid: Matrix, rad: Matrix, terms: int = 0) -> FloatBalls:
    """A new result, whose radius also covers its own rounding."""
    rad *= 1 + 2 * (terms + 8) * ROUNDOFF
    if isinstance(mid, np.ndarray) or max(mid.size, rad.size) > 0.2 * math.prod(mid.shape):
        return FloatBalls(as_dense(mid), as_dense(rad))
    return FloatBalls(sparse.csr_array(mid), sparse.csr_array(rad))


def _allowance(order: int, columns: int) -> float:
    """How far to shift a diagonal, as a share of it, so that a factor's residual is dominated."""
    return 2 * (order + columns + 1) * (order + 4) * ROUNDOFF


def _guess_root(matrix: Floats, shift: Floats) -> Floats:
    shifted = matrix.copy()
    _diagonal(shifted)[...] += shift
    try:
        return np.asarray(np.linalg.cholesky(shifted).mT, dtype=float)
    except np.linalg.LinAlgError:
        raise NotProved("a matrix is not positive definite") from None


def _require_dominant(square: FloatBalls, sizes: Floats, beside: Floats | float) -> None:
    """Each diagonal entry outweighs the rest of its row, with column j divided by `sizes[j]`."""
    others = abs(square).upper()
    _diagonal(others)[...] = _diagonal(square._radius())
    if not np.all(_SAFETY * sizes * (_over(sizes, others.mT) + beside) < _diagonal(square.mid)):
        raise NotProved("a matrix is too close to singular")
