"""Dense kernels on row-major arrays, all through SciPy's BLAS.

NumPy and SciPy each ship a BLAS with its own thread pool, and a pool that waits for work starves
the other. So the solver uses `@` only on stacks of small matrices. Fortran sees a row-major
array as its transpose, which is why the arguments below appear mirrored.
"""

import numpy as np
from scipy.linalg import blas, lapack

from lipsdp_lib._util.arrays import Floats


def product(a: Floats, b: Floats) -> Floats:
    """a b."""
    flip_a, flip_b = a.flags.f_contiguous, b.flags.f_contiguous
    return blas.dgemm(1.0, b if flip_b else b.T, a if flip_a else a.T, 0.0, None, flip_b, flip_a).T


def gram(a: Floats) -> Floats:
    """aᵀ a, for half the work of a product."""
    half = blas.dsyrk(1.0, a.T)
    full = half + half.T
    np.fill_diagonal(full, half.diagonal())
    return full if full.flags.c_contiguous else full.T


def sandwich(left: Floats, middle: Floats, right: Floats) -> Floats:
    """left middle right."""
    return product(left, product(middle, right))


def apply(matrix: Floats, vector: Floats) -> Floats:
    """matrix vector."""
    if matrix.flags.f_contiguous:
        return blas.dgemv(1.0, matrix, vector)
    return blas.dgemv(1.0, matrix.T, vector, trans=1)


def upper_times(upper: Floats, b: Floats) -> Floats:
    """U b for an upper triangular U."""
    return blas.dtrmm(1.0, upper.T, b.T, 1, 1).T


def times_upper(b: Floats, upper: Floats, transposed: bool = False) -> Floats:
    """b U or b Uᵀ for an upper triangular U."""
    return blas.dtrmm(1.0, upper.T, b.T, 0, 1, transposed).T


def solve_upper(upper: Floats, b: Floats, transposed: bool = False) -> Floats:
    """U⁻¹ b or U⁻ᵀ b for an upper triangular U."""
    if b.ndim == 1:
        return blas.dtrsv(upper.T, b, lower=1, trans=not transposed)
    return blas.dtrsm(1.0, upper.T, b.T, 1, 1, transposed).T


def invert_upper(upper: Floats) -> Floats:
    return lapack.dtrtri(upper.T, 1)[0].T


def cholesky(matrix: Floats, overwrite: bool = False) -> Floats | None:
    """The upper triangular U with UᵀU = matrix, or None. Only the upper triangle is read."""
    factor, info = lapack.dpotrf(matrix.T, 1, 1, overwrite)
    # Some LAPACKs report success on NaN, which always reaches the last pivot.
    return factor.T if info == 0 and factor[-1, -1] > 0 else None


def reverse_cholesky(matrix: Floats) -> Floats:
    """The upper triangular G with G Gᵀ = matrix."""
    factor = cholesky(matrix[::-1, ::-1])
    if factor is None:
        raise np.linalg.LinAlgError("a clique's block is not positive definite")
    return np.ascontiguousarray(factor.T[::-1, ::-1])


def rq(wide: Floats) -> tuple[Floats, Floats]:
    """The upper triangular R and the Q of orthonormal rows with R Q = wide."""
    count, work = len(wide), 64 * len(wide)
    packed, reflectors, _, _ = lapack.dgeqrf(wide[::-1].T, work)
    upper = np.triu(packed[:count].T[::-1, ::-1])
    return upper, np.ascontiguousarray(lapack.dorgqr(packed, reflectors, work, 1)[0].T[::-1])


def largest_eigenvalue(matrix: Floats) -> float:
    order = len(matrix)
    values, _, _, _, info = lapack.dsyevr(matrix.T, compute_v=0, range="I", il=order, iu=order)
    if info != 0:
        raise np.linalg.LinAlgError("the eigenvalue iteration failed")
    return float(values[0])
