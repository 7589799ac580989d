"""Spectral norms bounded from above in floating point, rounding included.

The error bounds are those of Higham, "Accuracy and Stability of Numerical Algorithms" (2002),
§3.5 and Theorem 10.5. They hold for any order of summation, so for any classical BLAS.
"""

import math

import numpy as np

from lipsdp_lib.arrays import Floats

EPSILON = 2.0**-52  # twice the unit roundoff: the spare half pays for second-order terms


def normalised(matrix: Floats) -> tuple[Floats, int]:
    """A matrix with its largest entry in [1/2, 1), and the power of two that restores it.

    Exact, except that an entry 2**1022 times smaller than the largest may move by 2**-1074.
    """
    _, exponent = math.frexp(np.abs(matrix).max())
    return np.ldexp(matrix, -exponent), exponent


def norms_above(stack: Floats) -> Floats:
    """An upper bound on the spectral norm of each matrix of a (count, rows, columns) stack."""
    peaks = np.abs(stack).max(axis=(1, 2))
    exponents = np.frexp(peaks)[1]
    # Each norm is now 0 or at least 1/2, so underflow is far below the allowances made here.
    wide = np.ldexp(stack, -exponents[:, None, None])
    if wide.shape[1] > wide.shape[2]:
        wide = wide.mT
    gram = wide @ wide.mT
    gram_error = (wide.shape[2] + 2) * EPSILON * np.trace(gram, axis1=1, axis2=2)
    roots = np.sqrt(_largest_eigenvalues_above(gram) + gram_error) * (1 + 2 * EPSILON)
    return np.where(peaks > 0, np.nextafter(np.ldexp(roots, exponents), np.inf), 0.0)


def _largest_eigenvalues_above(gram: Floats) -> Floats:
    """LAPACK only suggests a ceiling t. The proof is that Cholesky gets through t·I − G.

    Then t·I − G + Δ = RᵀR ⪰ 0, where ‖Δ‖ is at most (n + 1)·u times the trace, itself ≤ n·t.
    """
    order = gram.shape[1]
    estimates = np.maximum(np.linalg.eigvalsh(gram)[:, -1], 0.25)
    headroom = 8 * order * EPSILON
    while True:
        ceilings = estimates * (1 + headroom)
        try:
            np.linalg.cholesky(ceilings[:, None, None] * np.eye(order) - gram)
        except np.linalg.LinAlgError:
            headroom *= 16
        else:
            return ceilings * (1 + (order + 2) ** 2 * EPSILON)
