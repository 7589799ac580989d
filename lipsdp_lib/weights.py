"""The forms that a weight can take, and the checks that make read-only copies of those given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.given import as_array
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.errors import InputError

Matrix: TypeAlias = "Floats | sparse.csr_array"
SPARSE_PARTS = ("data", "indices", "indptr")


def as_dense(matrix: Matrix) -> Floats:
    if isinstance(matrix, Convolution):
        return np.eye(matrix.shape[0]) @ matrix
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _frozen(values: Any, label: str) -> Floats:
    try:
        given = as_array(values)
        if given.dtype.kind in "cSU":
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"{label} is not an array of real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{label} holds NaN or infinity")
    freeze(array)
    return array


def freeze(matrix: Matrix) -> None:
    arrays = matrix.arrays() if isinstance(matrix, Convolution) else [matrix]
    for array in (
        [getattr(matrix, part) for part in SPARSE_PARTS] if sparse.issparse(matrix) else arrays
    ):
        array.setflags(write=False)


def _frozen_sparse(given: Any, label: str) -> sparse.csr_array:
    if given.dtype.kind == "c":
        raise InputError(f"{label} is not an array of real numbers")
    matrix = sparse.csr_array(given.astype(np.float64), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix.data = _frozen(matrix.data, label)
    freeze(matrix)
    return matrix


def _frozen_weight(given: Any, label: str) -> Matrix:
    if not isinstance(given, Convolution):
        return (_frozen_sparse if sparse.issparse(given) else _frozen)(given, label)
    if not all(np.isfinite(array).all() for array in given.arrays()):
        raise InputError(f"{label} holds NaN or infinity")
    freeze(given)
    return given


def checked_weights(given: Sequence[ArrayLike | Matrix]) -> tuple[Matrix, ...]:
    weights = tuple(_frozen_weight(weight, f"W{k}") for k, weight in enumerate(given, 1))
    if not weights:
        raise InputError("a network needs at least one layer")
    for k, weight in enumerate(weights, 1):
        if weight.ndim != 2 or 0 in weight.shape:
            raise InputError(f"W{k} must be a nonempty matrix, not of shape {weight.shape}")
        if k > 1 and weight.shape[1] != weights[k - 2].shape[0]:
            raise InputError(
                f"shapes do not chain: W{k - 1} has {weights[k - 2].shape[0]} outputs, "
                f"but W{k} has {weight.shape[1]} inputs"
            )
    return weights


def checked_biases(
    given: Sequence[ArrayLike | None] | None, weights: tuple[Matrix, ...]
) -> tuple[Floats, ...]:
    if given is None:
        given = [None] * len(weights)
    if len(given) != len(weights):
        raise InputError(f"there are {len(weights)} weight matrices but {len(given)} biases")
    biases = []
    for k, (values, weight) in enumerate(zip(given, weights, strict=True), 1):
        outputs = weight.shape[0]
        bias = _frozen(np.zeros(outputs) if values is None else values, f"b{k}")
        if bias.size != outputs or bias.squeeze().ndim > 1:
            raise InputError(f"b{k} has shape {bias.shape}, but W{k} has {outputs} outputs")
        biases.append(bias.reshape(-1))
    return tuple(biases)


def checked_shape(given: Sequence[int], inputs: int) -> tuple[int, ...]:
    shape = tuple(np.ravel(given).tolist())
    if not all(type(size) is int and size > 0 for size in shape) or math.prod(shape) != inputs:
        raise InputError(f"input_shape {given!r} is not a shape of the {inputs} inputs")
    return shape
