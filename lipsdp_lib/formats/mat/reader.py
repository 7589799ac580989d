"""MATLAB's .mat files up to version 7. Cells and structs give dotted names, such as `W.1`."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import matlab

from lipsdp_lib.formats.mat.elements import check_elements
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget
from lipsdp_lib.formats.weights.chaining import chain_weights
from lipsdp_lib.formats.weights.tensors import Entries, cell_items
from lipsdp_lib.network import Network


def read(data: bytes, path: Path, options: Options) -> Network:
    version, _ = matlab.matfile_version(io.BytesIO(data))
    if version == 2:
        from lipsdp_lib.formats.mat import version73

        return chain_weights(dict(version73.entries(data)), options)
    if version == 1:
        check_elements(data)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns of a variable that it skips or replaces
        variables = matlab.loadmat(io.BytesIO(data))
    budget = Budget()
    tensors = {
        key: value
        for name, variable in variables.items()
        if not name.startswith("__")
        for key, value in _entries(name, variable, budget)
    }
    return chain_weights(tensors, options)


def _entries(name: str, value: Any, budget: Budget) -> Entries:
    budget.spend_on_array(np.shape(value))
    if sparse.issparse(value):
        value.check_format(full_check=True)
        value = value.toarray()
    if isinstance(value, matlab.MatlabOpaque | matlab.MatlabObject | matlab.MatlabFunction):
        yield f"{name} (a MATLAB object)", None
    elif not isinstance(value, np.ndarray) or value.size == 0:
        yield name, None
    elif value.dtype.names:
        records = cell_items(name, value) if value.size > 1 else [(name, value.flat[0])]
        for prefix, record in records:
            for field in value.dtype.names:
                yield from _entries(f"{prefix}.{field}", record[field], budget)
    elif value.dtype == object:
        for key, item in cell_items(name, _regrouped(value)):
            yield from _entries(key, item, budget)
    elif value.dtype.kind == "U":
        yield name, ",".join(value.flat)
    else:  # MATLAB packs whole-numbered doubles into small integers
        yield name, value.astype(np.result_type(value, np.float64))


def _regrouped(cells: np.ndarray) -> np.ndarray:
    """Undo `np.array(matrices, dtype=object)` on equal shapes, which saves one cell a number."""
    if cells.ndim != 3 or any(np.size(cell) != 1 for cell in cells.flat):
        return cells
    matrices = np.empty(len(cells), dtype=object)
    for k, block in enumerate(cells):
        matrices[k] = np.array([cell.item() for cell in block.flat]).reshape(block.shape)
    return matrices
