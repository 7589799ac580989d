"""The .safetensors format."""

import json
from pathlib import Path

import ml_dtypes
import numpy as np
import safetensors

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget
from lipsdp_lib.formats.weights.chaining import chain_weights, torch_layout
from lipsdp_lib.network import Network

_TYPES = {
    "BOOL": "?",
    **{f"{kind}{8 * size}": f"<{kind.lower()}{size}" for kind in "IU" for size in (1, 2, 4, 8)},
    **{f"F{8 * size}": f"<f{size}" for size in (2, 4, 8)},
}


def read(data: bytes, path: Path, options: Options) -> Network:
    budget = Budget()
    tensors: dict[str, np.ndarray | str] = {}
    # The library's NumPy loader knows no bfloat16, so the bytes are given their type here.
    for key, stored in sorted(safetensors.deserialize(data)):
        budget.spend_on_array(stored["shape"])
        if stored["dtype"] == "BF16":
            array = np.frombuffer(stored["data"], ml_dtypes.bfloat16).astype(np.float32)
        elif stored["dtype"] in _TYPES:
            array = np.frombuffer(stored["data"], _TYPES[stored["dtype"]])
        else:
            raise InputError(f"{key} has type {stored['dtype']}; save it as 16-bit floats or wider")
        tensors[key] = array.reshape(stored["shape"])
    header = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])
    for key, text in (header.get("__metadata__") or {}).items():
        if key != "format":
            tensors[f"__metadata__.{key}"] = text
    return chain_weights(tensors, options, usual=torch_layout(tensors))
