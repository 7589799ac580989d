"""A user's file of inputs and labels, checked against the network that they are for."""

from __future__ import annotations

import zipfile
from pathlib import Path

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.npz import read_arrays
from lipsdp_lib.formats.unpacking import read_file
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.network import Network


def read_samples(path: Path, network: Network) -> tuple[Floats, Ints | None]:
    """The inputs `x` of an .npz file, one a row, and its labels `y` if it has any."""
    try:
        return _checked(read_arrays(read_file(path)), network)
    except (ValueError, zipfile.BadZipFile) as error:
        raise InputError(one_line(f"{path}: {error}")) from None


def _checked(arrays: dict[str, np.ndarray], network: Network) -> tuple[Floats, Ints | None]:
    inputs, classes = network.sizes[0], max(network.sizes[-1], 2)
    x, y = arrays.get("x"), arrays.get("y")
    if x is None or x.ndim < 2 or len(x) == 0 or x[0].size != inputs:
        raise InputError(f"needs an array x with one input of {inputs} numbers in each row")
    if x.dtype.kind not in "biuf" or not np.isfinite(x).all():
        raise InputError("x must hold finite real numbers")
    if y is not None and (y.size != len(x) or not np.isin(y, range(classes)).all()):
        raise InputError(f"y must hold one class from 0 to {classes - 1} for each row of x")
    return x.reshape(len(x), -1).astype(float), None if y is None else y.ravel().astype(np.int64)
