"""NumPy's .npz archives."""

import io
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget, open_zip, read_member
from lipsdp_lib.formats.weights.chaining import chain_weights
from lipsdp_lib.network import Network


def read(data: bytes, path: Path, options: Options) -> Network:
    tensors: dict[str, np.ndarray | str] = {
        key: ",".join(array.astype(str).flat) if array.dtype.kind in "SU" else array
        for key, array in read_arrays(data).items()
    }
    matrices = {key for key, array in tensors.items() if np.ndim(array) == 2 and key[:1] != "b"}
    is_own_format = matrices == {f"W{k + 1}" for k in range(len(matrices))}
    return chain_weights(tensors, options, tie="out-in" if is_own_format else None)


def read_arrays(data: bytes) -> dict[str, np.ndarray]:
    archive, budget = open_zip(data), Budget()
    keys = {member: member.removesuffix(".npy") for member in archive.namelist()}
    return {
        key: read_array(io.BytesIO(read_member(archive, member)), key, budget)
        for member, key in keys.items()
    }


def read_array(stream: io.BytesIO, key: str, budget: Budget) -> np.ndarray:
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(f"{key} is pickled, and nothing is unpickled; save one array a layer")
    if dtype.kind not in "biufcSU":
        raise InputError(f"{key} has type {dtype}, which holds no plain numbers")
    budget.spend_on_array(shape, dtype.itemsize)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
