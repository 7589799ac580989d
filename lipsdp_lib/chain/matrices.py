"""The few operations that are spelt differently for dense and for sparse matrices."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.network import Matrix, as_dense

_SMALL, _FULL = 20_000, 0.15  # in entries and as a share: BLAS beats a sparse product on these


def entrywise(matrix: Matrix, function: Callable[[Floats, Ints, Ints], np.ndarray]) -> Matrix:
    """`function(entries, rows, columns)`, which must keep a zero at zero."""
    rows, columns = matrix.shape
    if isinstance(matrix, np.ndarray):
        return function(matrix, np.arange(rows)[:, None], np.arange(columns))
    row_of = np.repeat(np.arange(rows), np.diff(matrix.indptr))
    entries = function(matrix.data, row_of, matrix.indices)
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape, copy=True)


def pattern(matrix: Matrix) -> Matrix:
    """1 at each nonzero entry."""
    return (matrix != 0).astype(float)


def stored_best(matrix: Matrix) -> Matrix:
    """The same matrix, kept sparse only if that pays."""
    if isinstance(matrix, np.ndarray):
        return matrix
    entries = matrix.shape[0] * matrix.shape[1]
    return as_dense(matrix) if entries <= _SMALL or matrix.nnz > _FULL * entries else matrix.tocsr()


def diagonal_matrix(entries: Floats) -> Matrix:
    return stored_best(sparse.diags_array(entries, format="csr"))


def longest_row(matrix: Matrix) -> int:
    """The most terms in one entry of a product with this matrix on the left."""
    if isinstance(matrix, Convolution):
        return matrix.longest_sum
    return matrix.shape[-1] if isinstance(matrix, np.ndarray) else int(np.diff(matrix.indptr).max())


def times(matrix: Matrix, stack: Floats) -> Floats:
    """The matrix times each matrix of a stack."""
    if isinstance(matrix, np.ndarray):
        return matrix @ stack
    products = [matrix @ right for right in stack]
    return products[0][None] if len(products) == 1 else np.stack(products)


def in_some_box(marked: np.ndarray) -> Ints:
    """The columns that are marked in some row. If there is none, the first: no layer is empty."""
    return np.flatnonzero(marked.any(axis=0)) if marked.any() else np.arange(1)


def diagonal(stack: Floats) -> Floats:
    """A writable view of the diagonals of a stack."""
    view: Floats = np.einsum("...ii->...i", stack)
    return view


def scaled(stack: Floats, factors: Floats) -> Floats:
    """diag(factors) · matrix · diag(factors), for each matrix of a stack."""
    product = stack * factors[..., :, None]
    product *= factors[..., None, :]
    return product
