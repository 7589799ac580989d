"""Find a Keras file's configuration, and the arrays of each layer in it."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.operations import joined_inputs
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.hdf5 import datasets, open_hdf5, text
from lipsdp_lib.formats.keras.layers import NO_EFFECT, Call
from lipsdp_lib.formats.keras.topology import Layer, input_names, input_shape, layers_in_order
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import open_zip, read_member
from lipsdp_lib.formats.weights.chaining import chain_weights
from lipsdp_lib.formats.weights.tensors import numbers_in
from lipsdp_lib.formats.wording import joined_inputs_note, listing
from lipsdp_lib.network import Network, SourceLayer

Arrays = dict[str, h5py.Dataset]


def read(data: bytes, path: Path, options: Options) -> Network:
    if data.startswith(b"PK"):
        archive = open_zip(data)
        model = json.loads(read_member(archive, "config.json"))
        has_metadata = "metadata.json" in archive.namelist()
        metadata = json.loads(read_member(archive, "metadata.json")) if has_metadata else {}
        with open_hdf5(read_member(archive, "model.weights.h5")) as file:
            arrays = _slashed(datasets(file))
            return _follow(model, metadata, arrays, partial(_numbered_keys, arrays), options)
    with open_hdf5(data) as file:
        if "model_config" not in file.attrs:
            return _weights_alone(file, options)
        model, group = json.loads(text(file.attrs["model_config"])), file["model_weights"]
        return _follow(model, file.attrs, datasets(group), partial(_listed_keys, group), options)


def _follow(
    model: dict[str, Any],
    metadata: Any,
    arrays: Arrays,
    keys_of: Callable[[Layer], list[str]],
    options: Options,
) -> Network:
    options.allow("activation", "head")
    layers, skipped = layers_in_order(model, options)
    stored = {layer: [arrays[key][...] for key in keys_of(layer)] for layer in layers}
    starts = [layer for layer in layers if layer.sources == (None,)]
    if len(starts) > 1:
        inputs = _joined_inputs(model, starts)
    else:
        inputs = {starts[0]: _input(input_shape(model, layers), layers, stored)}
    signals: dict[Layer, Signal] = {}
    version, backend = (text(metadata.get(key)) for key in ("keras_version", "backend"))
    for layer in layers:
        call = Call(layer.spec, list(stored[layer]), version, backend)
        given = [signals[source] if source else inputs[layer] for source in layer.sources]
        try:
            x = signals[layer] = call.apply(*given)
        except ValueError as error:  # NumPy's, for an axis or a shape that does not fit, as well
            raise InputError(f"{layer}: {error}") from None
        kind, parameters = layer.spec["class_name"], sum(array.size for array in stored[layer])
        x.reading.layers.append(SourceLayer(kind, "/".join(layer.names), x.shape, parameters))
    if not any("module" in layer.spec for layer in layers):
        x.noting("the file names its layers without their modules, so each is read as Keras's own")
    if skipped:
        x.noting(f"layers off the chosen path are left out: {listing(skipped)}")
    used = {key for layer in layers for key in keys_of(layer)}
    training = r"(optimizer|metrics|_metrics|compiled_metrics)/|.*seed_generator"
    unused = [key for key in arrays if key not in used and not re.match(training, key)]
    if unused and not skipped:
        raise InputError(f"no layer of the configuration accounts for {listing(unused)}")
    return options.confirm_activation(x.network())


def _input(
    shape: tuple[int | None, ...] | None, layers: list[Layer], stored: dict[Layer, list[np.ndarray]]
) -> Signal:
    if shape is None:  # a first dense layer shows it
        first = next(layer for layer in layers if layer.spec["class_name"] not in NO_EFFECT)
        if first.spec["class_name"] != "Dense" or not stored[first]:
            raise InputError(f"{first}: the model stores no input shape; build it before saving")
        shape = stored[first][0].shape[:1]
    if None in shape:
        raise InputError(f"the input has no fixed shape: {shape}")
    x = Signal.input((1, *(size or 0 for size in shape)))
    x.reading.input_shape = x.shape[1:]
    if sum(size > 1 for size in x.shape) > 1:
        x.noting(f"the input, of shape {shape}, is flattened in row-major order")
    return x


def _joined_inputs(model: dict[str, Any], starts: list[Layer]) -> dict[Layer, Signal]:
    named = {layer.names[-1]: layer for layer in starts}
    stored = {
        name: input_shape(model, [named[name]]) for name in input_names(model) if name in named
    }
    shapes = {name: tuple(n or 0 for n in shape or (0,)) for name, shape in stored.items()}
    if len(shapes) < len(starts) or not all(map(all, shapes.values())):
        raise InputError(f"the inputs {listing(named)} need a stored order and fixed shapes")
    signals = joined_inputs([(1, *shape) for shape in shapes.values()])
    signals[0].noting(joined_inputs_note(shapes))
    return {named[name]: x for name, x in zip(shapes, signals, strict=True)}


def _slashed(arrays: Arrays) -> Arrays:
    return {key.replace("\\", "/"): array for key, array in arrays.items()}  # saved on Windows


def _numbered_keys(arrays: Arrays, layer: Layer) -> list[str]:
    """A .keras archive files a layer's arrays under its class and its rank in that class."""
    keys: list[str] = []
    while (key := f"{layer.archive_path}/vars/{len(keys)}") in arrays:
        stored_name = arrays[key].parent.attrs.get("name")
        if stored_name is not None and text(stored_name) != layer.names[-1]:
            raise InputError(f"{layer}: its place in the weights file holds {text(stored_name)}")
        keys.append(key)
    return keys


def _listed_keys(group: h5py.Group, layer: Layer) -> list[str]:
    """An .h5 file lists the arrays of each top-level layer, a nested model's all together."""
    top = layer.names[0]
    names = _names(group[top], "weight_names") if top in group else []
    if len(layer.names) > 1:
        names = [name for name in names if name.split("/")[-2:-1] == [layer.names[-1]]]
    return [f"{top}/{name}" for name in names]


def _names(group: h5py.Group, attribute: str) -> list[str]:
    return [text(name) for name in group.attrs.get(attribute, ())]


def _weights_alone(file: h5py.File, options: Options) -> Network:
    """The output of `save_weights`, or any HDF5 file of named arrays."""
    tensors: dict[str, np.ndarray | str | None] = {}
    is_keras = "layer_names" in file.attrs or ("layers" in file and "vars" in file)
    for key, dataset in _slashed(datasets(file)).items():
        if is_keras and (match := re.fullmatch(r"(?:layers/)?(.+)/vars/(\d+)", key)):
            key = _keras3_key(match[1], int(match[2]))
        elif is_keras:
            key = re.sub(r"^([^/]+)/(?:[^/]+/)?\1/", r"\1.", key)
        tensors[key] = dataset[...] if dataset.dtype.kind in "biufc" else None
    if is_keras and options.layers is options.head is None:
        _refuse_other_than_chain(file)
    return chain_weights(tensors, options, usual="in-out" if is_keras else None)


def _refuse_other_than_chain(file: h5py.File) -> None:
    """Even without a configuration, the names of the layers can show a join or another order."""
    listed = _names(file, "layer_names")
    for name in listed or file.get("layers", ()):
        if re.fullmatch(r"(add|subtract|multiply|average|m..imum|concatenate|dot)(_\d+)?", name):
            raise InputError(f"the layer {name} joins branches, as a residual connection does")
    weighted = [name for name in listed if _names(file[name], "weight_names")]
    if weighted != sorted(weighted, key=numbers_in):
        raise InputError(f"{listing(weighted)} are not in numeric order; give --layers")


def _keras3_key(layer: str, position: int) -> str:
    if layer.startswith("optimizer") or "seed_generator" in layer:
        return f"optimizer/{layer}/{position}"
    if not re.fullmatch(r"(.*/)?dense(_\d+)?", layer) or position > 1:
        raise InputError(f"{layer} is not a plain Dense layer; save the whole model as .keras")
    return f"{layer}.{('kernel', 'bias')[position]}"
