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
from lipsdp_lib.convolution import Axis, Block, Convolution, Images, Link
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import real
from lipsdp_lib.formats.npz import read_array
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget, open_zip, read_member
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.network import (
    SOFTMAX_IN_GROUPS,
    SPARSE_PARTS,
    Matrix,
    Network,
    SourceLayer,
    softmax_of_old_release,
)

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
        if "kernel_arrays" in layer:
            return _convolution([array(f"{k}/{n}") for n in range(layer["kernel_arrays"])])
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
    if header.get("had_kernels"):  # nothing could show that stored ones match the matrices
        network.why_no_kernels = "convolutions that were saved as matrices; load their own file"
    selected = header["selected_output"]
    network.selected_output = None if selected is None else int(selected)
    network.final_softmax = header.get("final_softmax", softmax_of_old_release(network.caveats))
    if network.final_softmax not in (None, "whole", "groups"):
        raise InputError("is damaged: its final_softmax is neither whole nor groups")
    if not header.get("knows_softmax_groups") and _softmax_spans_no_axis(network):
        caveat = (
            f"by its shape, the final softmax {SOFTMAX_IN_GROUPS}; release 0.3.0 did not record "
            "its axes, so if it spans them all, save the network again from its model"
        )
        network.caveats, network.notes = (*network.caveats, caveat), (*network.notes, caveat)
        network.final_softmax = "groups"
    return options.confirm_activation(network)


def _softmax_spans_no_axis(network: Network) -> bool:
    """Whether a softmax was left out of a layer in which no one axis holds all the outputs.

    This misjudges two rare cases. A softmax over several axes at once is taken to act on groups,
    and a softmax along an axis of length 1 is taken to act on all outputs.
    """
    kinds = ("Softmax", "LogSoftmax", "Activation")  # in Keras, a layer with weights may have it
    shapes = [x.shape for x in network.source_layers if x.kind in kinds or x.parameters]
    is_known = bool(shapes) and network.selected_output is None
    return bool(network.final_softmax) and is_known and network.sizes[-1] not in shapes[-1]


def _convolution(arrays: list[np.ndarray]) -> Convolution:
    """The inverse of `Convolution.arrays`. Evaluation and proof must read it alike."""

    def whole(array: np.ndarray) -> np.ndarray:
        return array.astype(np.int64, casting="safe")

    def is_within(index: np.ndarray, count: int) -> bool:
        return index.ndim == 1 and 0 <= index.min() <= index.max() < count

    inputs, outputs = (tuple(Images(*part) for part in whole(x).tolist()) for x in arrays[:2])
    down, across = whole(arrays[2]).tolist()
    gains = real(arrays[3], "a gain") if arrays[3].size else None
    first, last = (whole(places) if places.size else None for places in arrays[4:6])
    links, checks = [], [min(down, across, *sum(inputs + outputs, ())) > 0]
    for start in range(6, len(arrays), 5):
        settings, rows, columns = map(whole, arrays[start : start + 3])
        kernel, gain = (real(x, "a kernel") for x in arrays[start + 3 : start + 5])
        j, k, *both = settings.tolist()
        axes = Axis(*both[:4]), Axis(*both[4:])
        links.append(Link(j, k, block := Block(rows, columns, kernel, gain, axes)))
        checks += [
            min(j, k) >= 0 and np.abs(settings).max() < 2**31 and min(x.dilation for x in axes) > 0,
            is_within(rows, outputs[k].channels) and is_within(columns, inputs[j].channels),
            kernel.ndim == 4 and kernel.size > 0,
            kernel.shape[:1] == gain.shape == np.unique(rows).shape == rows.shape,
            len(columns) % kernel.shape[1] == len(rows) % block.groups == 0,
            kernel.shape[1] == 1 or len(np.unique(columns)) == len(columns),
        ]
    weight = Convolution(inputs, outputs, tuple(links), (down, across), gains, first, last)
    for places, count in zip((last, first), weight.shape, strict=True):
        checks.append(places is None or np.array_equal(np.sort(places), np.arange(count)))
    if not (links and all(checks) and (gains is None or gains.shape == weight.shape[:1])):
        raise InputError("is damaged: the parts of a convolution do not fit together")
    return weight


def _header(network: Network) -> dict[str, Any]:
    kept = ("notes", "caveats", "input_shape", "selected_output", "layout_is_assumed")
    return {
        "version": _VERSION,
        "digest": network.digest(),
        **{name: getattr(network, name) for name in kept},
        **({"had_kernels": True} if network.as_kernels or network.why_no_kernels else {}),
        **({"knows_softmax_groups": True} if network.final_softmax else {}),
        "final_softmax": network.final_softmax,
        "clips_inputs": network.input_limits is not None,
        "layers": [
            {
                "shape": list(map(int, weight.shape)),
                "sparse": sparse.issparse(weight),
                "activation": phi.name,
                "passed": phi.passed,
                **(
                    {"kernel_arrays": len([*weight.arrays()])}
                    if isinstance(weight, Convolution)
                    else {}
                ),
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
        elif isinstance(weight, Convolution):
            arrays |= {f"{k}/{n}": array for n, array in enumerate(weight.arrays())}
        else:
            arrays |= {f"{k}/{part}": getattr(weight, part) for part in SPARSE_PARTS}
        arrays |= {f"{k}/bias": bias, f"{k}/settings": np.array(phi.parameters, float)}
    return arrays
