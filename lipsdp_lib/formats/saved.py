"""The library's own file, which holds any network without loss.

It is a zip archive, as an .npz file is: one member of JSON, and one .npy member for each array.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from lipsdp_lib._util import files
from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.npz import read_array
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget, open_zip, read_member
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.network import SPARSE_PARTS, Matrix, Network, SourceLayer

SUFFIXES = (".lipsdp", ".npz")
_HEADER = "lipsdp-network.json"
_VERSION = 1


def save_network(path: str | os.PathLike[str], network: Network) -> None:
    """Write a .lipsdp or .npz file that `load` reads back with the same digest, notes and shape.

    A certificate for the network then verifies against that file. The file is replaced atomically.
    """
    if not isinstance(network, Network):
        raise InputError("save_network takes a path and then a Network, as `load` returns it")
    target = Path(os.path.expanduser(path))
    try:
        if target.suffix.lower() not in SUFFIXES:
            raise InputError(f"the name of a saved network ends in {' or '.join(SUFFIXES)}")
        arrays, budget = _arrays(network), Budget()
        for array in arrays.values():  # as on reading, so that what is written can be read
            budget.spend_on_array(array.shape)
        with files.replacing(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
            # A `ZipInfo` has a fixed date, so one network always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(_header(network), indent=1))
            for key, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w") as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
    except OSError as error:
        raise InputError(one_line(f"{path}: cannot be written ({error.strerror})")) from None
    except InputError as error:
        raise InputError(one_line(f"{path}: {error}")) from None


def is_saved(data: bytes) -> bool:
    return _HEADER in open_zip(data).namelist()


def read(data: bytes, path: Path, options: Options) -> Network:
    options.allow("activation")
    archive, budget = open_zip(data), Budget()
    header = json.loads(read_member(archive, _HEADER))
    if header["version"] != _VERSION:
        version = header["version"]
        raise InputError(f"it has format version {version!r:.20}, and this lipsdp reads {_VERSION}")

    def array(key: str) -> np.ndarray:
        return read_array(io.BytesIO(read_member(archive, f"{key}.npy")), key, budget)

    def weight(k: int, layer: dict[str, Any]) -> Matrix:
        if not layer["sparse"]:
            return array(f"{k}/weight")
        parts = tuple(array(f"{k}/{part}") for part in SPARSE_PARTS)
        matrix = sparse.csr_array(parts, shape=tuple(layer["shape"]))
        matrix.check_format(full_check=True)  # SciPy would follow a wrong index out of the array
        return matrix

    layers = dict(enumerate(header["layers"], 1))
    network = Network(
        [weight(k, layer) for k, layer in layers.items()],
        [array(f"{k}/bias") for k in layers],
        [
            Activation(layer["activation"], tuple(array(f"{k}/settings")), passed=layer["passed"])
            for k, layer in layers.items()
        ],
        notes=list(map(str, header["notes"])),
        caveats=list(map(str, header["caveats"])),
        input_shape=header["input_shape"],
    )
    if network.digest() != header["digest"]:
        raise InputError("is damaged: its arrays do not have the digest that it states")
    if header["clips_inputs"]:
        limits = array("input_limits").astype(float).reshape(2, network.sizes[0])
        limits.setflags(write=False)
        network.input_limits = limits[0], limits[1]
    network.source_layers = tuple(
        SourceLayer(str(kind), str(name), tuple(map(int, shape)), int(parameters))
        for kind, name, shape, parameters in header["source_layers"]
    )
    network.layout_is_assumed = bool(header["layout_is_assumed"])
    selected = header["selected_output"]
    network.selected_output = None if selected is None else int(selected)
    return options.confirm_activation(network)


def _header(network: Network) -> dict[str, Any]:
    kept = ("notes", "caveats", "input_shape", "selected_output", "layout_is_assumed")
    return {
        "version": _VERSION,
        "digest": network.digest(),
        **{name: getattr(network, name) for name in kept},
        "clips_inputs": network.input_limits is not None,
        "layers": [
            {
                "shape": list(map(int, weight.shape)),
                "sparse": sparse.issparse(weight),
                "activation": phi.name,
                "passed": phi.passed,
            }
            for weight, phi in zip(network.weights, network.activations, strict=True)
        ],
        "source_layers": network.source_layers,
    }


def _arrays(network: Network) -> dict[str, np.ndarray]:
    arrays = {"input_limits": np.array(network.input_limits)} if network.input_limits else {}
    layers = zip(network.weights, network.biases, network.activations, strict=True)
    for k, (weight, bias, phi) in enumerate(layers, 1):
        if isinstance(weight, np.ndarray):
            arrays[f"{k}/weight"] = weight
        else:
            arrays |= {f"{k}/{part}": getattr(weight, part) for part in SPARSE_PARTS}
        arrays |= {f"{k}/bias": bias, f"{k}/settings": np.array(phi.parameters, float)}
    return arrays
