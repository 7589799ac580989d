"""Matrix arithmetic that rounds upward in the order ⪯.

Assumed: IEEE 754 doubles rounded to nearest, and the standard error bounds of products, Cholesky
factors and triangular solves (Higham, "Accuracy and Stability of Numerical Algorithms", 2002,
§3.5, Theorems 8.5 and 10.3). They hold for any order of summation, so for any classical BLAS.

One fact turns every error into a diagonal: if E is symmetric and |E| ≤ M, then for any sizes s > 0

    E ⪯ diag(s_i Σ_j M_ij / s_j).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lipsdp_lib._util import blas
from lipsdp_lib._util.arrays import EPSILON, TINY, Floats, Ints
from lipsdp_lib.chain.matrices import (
    diagonal,
    entrywise,
    longest_row,
    pattern,
    stored_best,
    times,
)
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.network import Matrix, as_dense

FLOOR = 2.0**-460  # covers underflow, and its square times EPSILON is still a normal number
# A row that is mostly error counts as this much larger, so that it costs the other rows little.
DISTRUST = 2.0**32


def sum_error(terms: int) -> float:
    """The relative error of a sum of products, and of a few operations before and after it.

    It is four times what soundness needs. The verifier's errors then fit inside these, so that it
    can confirm a bound in floats too.
    """
    return 2 * (terms + 8) * EPSILON


@dataclass(frozen=True, eq=False)
class Weight:
    """A matrix that is known to within `error`, entry by entry. None stands for no error."""

    matrix: Matrix
    error: Matrix | None = None

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.matrix.shape[-2:]
        return rows, columns

    @cached_property
    def size(self) -> Matrix:
        """At least the magnitude of each true entry."""
        return abs(self.matrix) if self.error is None else abs(self.matrix) + self.error

    @cached_property
    def doubt(self) -> Matrix:
        """`doubt @ |x|` bounds the distance of the computed `matrix @ x` from the true product."""
        share = sum_error(longest_row(self.matrix))

        def rounding_of(entries: Floats, _rows: Ints, _columns: Ints) -> Floats:
            found = share * entries  # this can underflow where the product with x does not
            return np.maximum(found, TINY, out=found, where=entries > 0)

        rounding = entrywise(self.size, rounding_of)
        return rounding if self.error is None else rounding + 2 * self.error

    @cached_property
    def links(self) -> Matrix:
        return pattern(self.size)

    @cached_property
    def square(self) -> Weight:
        """For a matrix of many rows, a square one that stretches every vector at least as much."""
        return Weight(self.roots_above(np.ones((1, self.shape[0])))[0])

    def roots_above(self, diagonals: Floats) -> Floats:
        """For each diagonal D ⪰ 0 of a stack, an R with RᵀR ⪰ Wᵀ D W, or NaN."""
        return roots_of(self.transposed().image_above(diagonals))

    def part(self, rows: Ints, columns: Ints) -> Weight:
        if (len(rows), len(columns)) == self.shape:
            return self

        def cut(matrix: Matrix) -> Matrix:
            return stored_best(matrix[np.ix_(rows, columns)])

        return Weight(cut(self.matrix), None if self.error is None else cut(self.error))

    def transposed(self) -> Weight:
        error = None if self.error is None else stored_best(self.error.T)
        return Weight(stored_best(self.matrix.T), error)

    def times_powers(self, rows: Ints, columns: Ints) -> Weight:
        """Entry (i, j) times 2**(rows[i] + columns[j]). Only underflow rounds."""

        def moved(entries: Floats, i: Ints, j: Ints) -> Floats:
            return np.ldexp(entries, rows[i] + columns[j])

        def lost(entries: Floats, i: Ints, j: Ints) -> Floats:
            return 2 * TINY * ((entries != 0) & (np.abs(moved(entries, i, j)) < TINY))

        error = entrywise(self.matrix, lost)
        if self.error is not None:
            error = error + entrywise(self.error, lost) + entrywise(self.error, moved)
        return Weight(entrywise(self.matrix, moved), error if error.max() else None)

    def after(self, first: Weight) -> Weight:
        """The product with `first` on the right."""
        error = self.doubt @ first.size + 4 * TINY * (self.links @ first.links)
        if first.error is not None:
            error = error + self.size @ first.error * (1 + sum_error(self.shape[1]))
        return Weight(stored_best(self.matrix @ first.matrix), stored_best(error))

    def image_above(self, shapes: Floats) -> Floats:
        """Symmetric matrices ⪰ W Q Wᵀ, for a stack of Q ⪰ 0 or of the diagonals of diagonal Q.

        A few relative roundings in each entry of Q are covered too.
        """
        W, size, doubt = self.matrix, self.size, self.doubt
        if shapes.ndim == 2:
            image = np.stack([as_dense((W * entries) @ W.T) for entries in shapes])
            spreads, magnitudes = np.sqrt(shapes), shapes
        else:
            image = times(W, times(W, shapes).mT)
            spreads, magnitudes = np.sqrt(diagonal(shapes)), np.abs(shapes)
        image = image + image.mT
        image *= 0.5

        def through(rows: Floats) -> Floats:
            return magnitudes * rows if shapes.ndim == 2 else np.matvec(magnitudes, rows)

        sizes = spreads @ size.T + DISTRUST * (spreads @ doubt.T) + FLOOR
        loss = through(1 / sizes @ size) @ doubt.T + through(1 / sizes @ doubt) @ size.T
        diagonal(image)[...] += sizes * loss + FLOOR**2
        return image


def roots_of(grams: Floats) -> Floats:
    """For each G of a stack, an R with RᵀR ⪰ G, or NaN. It reads the upper triangles, in place."""
    diagonal(grams)[...] *= 1 + 2 * grams.shape[-1] * sum_error(grams.shape[-1])
    roots = [blas.cholesky(gram) for gram in grams]
    return np.stack([np.nan * grams[0] if root is None else root for root in roots])


def normalised(matrix: Matrix) -> tuple[Matrix, int]:
    """A matrix with its largest entry in [1/2, 1), and the power of two that restores it.

    Exact, except that an entry 2**1022 times smaller than the largest may move by 2**-1074.
    """
    if isinstance(matrix, Convolution):  # only searches ask this of kernels
        return matrix, 0
    _, exponent = math.frexp(abs(matrix).max())
    if isinstance(matrix, np.ndarray):
        return np.ldexp(matrix, -exponent), exponent
    return entrywise(matrix, lambda entries, _i, _j: np.ldexp(entries, -exponent)), exponent


def largest_eigenvalue_above(shapes: Floats, guesses: Floats | None = None) -> Floats:
    """A ceiling t on λ_max of each finite matrix Q ⪰ 0 of a stack.

    LAPACK or `guesses` only suggest t. The proof is that Cholesky gets through t·I − Q. Then
    t·I − Q + Δ = RᵀR ⪰ 0, where ‖Δ‖ is at most (n + 1)·u times the trace, itself at most n·t.
    """
    order = shapes.shape[-1]
    delta = order * sum_error(order)
    suggested = np.linalg.eigvalsh(shapes)[:, -1] if guesses is None else guesses
    ceilings = suggested * (1 + 2 * delta) + FLOOR**2
    for index, shape in enumerate(shapes):
        headroom = delta
        while blas.cholesky(ceilings[index] * np.eye(order) - shape, overwrite=True) is None:
            headroom *= 16
            ceilings[index] = abs(ceilings[index]) * (1 + headroom)
    return ceilings * (1 + delta)
