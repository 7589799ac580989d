"""Samples, which are inputs of a network, and their labels: checked against that network."""

from __future__ import annotations

import math
import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.given import as_array, require_shape
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.numbers import Table, read_stored
from lipsdp_lib.formats.wording import listing, one_line
from lipsdp_lib.network import Network

_SAMPLE_NAMES = ("x", "samples", "inputs", "images", "data")
_LABEL_NAMES = ("y", "label", "labels", "target", "targets", "class")


def read_samples(path: str | os.PathLike[str], network: Network) -> tuple[Floats, Ints | None]:
    """The samples of an .npz, .npy or CSV file, one a row, and their labels if it has any.

    An .npz file names them `x` and `y`. In a CSV file the labels are the column named `y` or
    `label`, or else a first or last column beyond the inputs, if only one of those holds classes.
    """
    try:
        stored = read_stored(Path(path))
        x, y = _from_table(stored, network) if isinstance(stored, Table) else _from_arrays(stored)
        samples = as_samples(x, network)
        return samples, None if y is None else as_labels(y, len(samples), network)
    except InputError as error:
        raise InputError(one_line(f"{os.fsdecode(path)}: {error}")) from None


def as_samples(given: ArrayLike, network: Network) -> Floats:
    """One flat row for each sample, from an array or a tensor of one sample or of several."""
    try:
        array, inputs = as_array(given), network.sizes[0]
    except (TypeError, ValueError, RuntimeError):
        raise InputError("the samples are not one array of real numbers") from None
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise InputError("the samples must hold finite real numbers")
    if array.ndim and math.prod(array.shape[1:]) == inputs:
        shape = array.shape[1:]
    elif array.size == inputs:
        shape = array.shape
    else:
        raise InputError(
            f"the samples have shape {array.shape}, but the network needs one input of "
            f"{inputs} numbers in each row"
        )
    if not array.size:
        raise InputError("there are no samples")
    require_shape("a sample", shape, network.input_shape)
    return array.reshape(-1, inputs).astype(float)


def as_labels(given: ArrayLike, count: int, network: Network) -> Ints:
    """One class for each of `count` samples. A network with one output has the classes 0 and 1."""
    array, classes = as_array(given), _classes(network)
    if array.size != count or not _are_classes(array, classes):
        raise InputError(
            f"the labels must hold one class from 0 to {classes - 1} for each of the "
            f"{count} samples"
        )
    return array.ravel().astype(np.int64)


def _classes(network: Network) -> int:
    return max(network.sizes[-1], 2)


def _are_classes(values: np.ndarray, classes: int) -> bool:
    return values.dtype.kind in "biuf" and bool(np.isin(values, np.arange(classes)).all())


def _from_arrays(arrays: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray | None]:
    if len(arrays) == 1:
        return next(iter(arrays.values())), None
    x, y = (
        [key for key in arrays if key.lower() in names] for names in (_SAMPLE_NAMES, _LABEL_NAMES)
    )
    # Labels under an unknown name must not be dropped in silence.
    if len(x) != 1 or len(y) != 1:
        raise InputError(
            f"needs an array x of samples, alone or with their labels y, but has {listing(arrays)}"
        )
    return arrays[x[0]], arrays[y[0]]


def _from_table(table: Table, network: Network) -> tuple[Floats, Floats | None]:
    values, inputs = table.values, network.sizes[0]
    if values.shape[1] != inputs + 1:
        if values.shape[1] == inputs and {"label", "labels"} & {n.lower() for n in table.names}:
            raise InputError(f"has {inputs - 1} columns beside its labels, not {inputs}")
        return values, None
    columns = [k for k, name in enumerate(table.names) if name.lower() in _LABEL_NAMES]
    if len(columns) != 1:
        columns = [k for k in (0, inputs) if _are_classes(values[:, k], _classes(network))]
    if len(columns) != 1:
        raise InputError(
            f"has one column more than the network's {inputs} inputs, and it is not clear which "
            "holds the labels: name that one `label` in a first line"
        )
    return np.delete(values, columns[0], axis=1), values[:, columns[0]]
