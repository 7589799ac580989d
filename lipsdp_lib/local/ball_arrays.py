"""For the verifier: NumPy arrays of balls for slicing, and FLINT's matrices for products."""

import numpy as np
from flint import arb, arb_mat


def exact(numbers: np.ndarray) -> np.ndarray:
    return np.asarray(np.frompyfunc(arb, 1, 1)(numbers))


def zeros(rows: int, columns: int) -> np.ndarray:
    return np.full((rows, columns), arb(0), dtype=object)


def nonzero(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero([not value.is_zero() for value in values])


def to_matrix(array: np.ndarray) -> arb_mat:
    rows, columns = array.shape
    return arb_mat(rows, columns, array.ravel().tolist())


def to_array(matrix: arb_mat) -> np.ndarray:
    rows, columns = matrix.nrows(), matrix.ncols()
    return np.fromiter(matrix.entries(), object, rows * columns).reshape(rows, columns)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return to_array(to_matrix(left) * to_matrix(right))
