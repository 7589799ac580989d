"""MATLAB's version 7.3, which is HDF5 with every array's axes reversed."""

from __future__ import annotations

import h5py
import numpy as np
from scipy import sparse

from lipsdp_lib.formats.hdf5 import open_hdf5, text
from lipsdp_lib.formats.unpacking import Budget
from lipsdp_lib.formats.weights.tensors import Entries, cell_items


def entries(data: bytes) -> Entries:
    budget = Budget()  # charged again here, since many cells may refer to one array
    with open_hdf5(data) as file:
        for name in file:
            if not name.startswith("#"):  # the storage behind cells and objects
                yield from _entries(name, file[name], budget)


def _entries(name: str, item: h5py.Group | h5py.Dataset, budget: Budget) -> Entries:
    budget.spend_on_array(getattr(item, "shape", ()))
    if "MATLAB_object_decode" in item.attrs:
        yield f"{name} (a MATLAB object)", None
    elif item.attrs.get("MATLAB_empty"):
        yield name, None
    elif "MATLAB_sparse" in item.attrs:
        yield name, _dense(item, budget)
    elif isinstance(item, h5py.Group):
        for field in item:
            yield from _entries(f"{name}.{field}", item[field], budget)
    elif h5py.check_ref_dtype(item.dtype):
        for key, reference in cell_items(name, item[...].T):
            yield from _entries(key, item.file[reference], budget)
    elif text(item.attrs.get("MATLAB_class")) == "char":
        yield name, ",".join("".join(map(chr, row)) for row in np.atleast_2d(item[...].T))
    else:
        yield name, _numbers(item).T


def _numbers(item: h5py.Dataset) -> np.ndarray:
    values = item[...]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _dense(group: h5py.Group, budget: Budget) -> np.ndarray:
    shape = (int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1)
    budget.spend_on_array(shape)
    if "data" not in group:
        return np.zeros(shape)
    matrix = sparse.csc_array((_numbers(group["data"]), group["ir"][:], group["jc"][:]), shape)
    matrix.check_format(full_check=True)
    return matrix.toarray()
