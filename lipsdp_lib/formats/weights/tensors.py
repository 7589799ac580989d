"""Sort the named arrays of a file that holds no graph into layers, and put those in order."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.wording import listing

# A value is an array of numbers, a text, or None for anything else.
Tensors = Mapping[str, np.ndarray | str | None]
Entries = Iterator[tuple[str, np.ndarray | str | None]]

_ROUTE = "export the model to ONNX, or in Python call load(model, input_shape=...) on its Module"
_ROLE = re.compile(
    r"(.*)(?<![a-z])(?:(weights?|kernels?|coefs?|w)|bias(?:es)?|intercepts?|b)(?![a-z])(.*)",
    re.IGNORECASE | re.DOTALL,
)
_TRAINING_STATE = re.compile(r"(^|[./])(optim|opt_state|(lr_)?scheduler)[a-z_]*[./]", re.IGNORECASE)
_OTHER_LAYERS = {
    r"running_(mean|var)|moving_(mean|variance)": "a batch normalisation, whose ε is not stored",
    r"weight_(orig|[guv]|mask)$|parametrizations\.": "a reparametrised or pruned weight",
    r"_(ih|hh)(_l\d+.*)?$|recurrent_kernel": "a recurrent layer",
    r"in_proj_|attention|attn": "an attention layer",
    r"embed[a-z_]*[./]weight$": "an embedding",
}


@dataclass
class StoredLayer:
    name: str
    key: str  # of the weight
    weight: np.ndarray
    bias: np.ndarray | None = None
    bias_key: str | None = None


def select_layers(tensors: Tensors, options: Options) -> tuple[list[StoredLayer], list[str]]:
    """The layers to chain, in order, and the keys of everything that is left out."""
    arrays = {
        key: value
        for key, value in tensors.items()
        if isinstance(value, np.ndarray) and not _TRAINING_STATE.search(key)
    }
    if options.head is not None:
        prefix = re.compile(rf"{re.escape(options.head)}($|(?<![^\W_])|[\W_]|(?<!\d)\d)")
        if not any(map(prefix.match, arrays)):
            raise InputError(f"--head {options.head} begins none of the names: {listing(arrays)}")
        arrays = {key: value for key, value in arrays.items() if prefix.match(key)}
    found = _pair_up(arrays)
    if options.layers is None:
        layers = list(found.values())
        _refuse_other_layers(arrays, layers)
        _refuse_strays(arrays, layers)
        layers = _in_numeric_order(layers, tensors)
        _refuse_hidden_vectors(arrays, layers)
    else:
        layers = [_named(name, found, arrays) for name in options.layers]
        inside = {key: arrays[key] for key in arrays if _owner(key, layers)}
        _refuse_other_layers(inside, layers)
        _refuse_strays(inside, layers)
    used = _keys(layers)
    return layers, [key for key in tensors if key not in used]


def numbering_is_uneven(layers: list[StoredLayer]) -> bool:
    """Whether some numbers are adjacent and others not, as in 0, 1, 3."""
    numbers = [numbers_in(layer.name) for layer in layers]
    steps = {b[-1] - a[-1] for a, b in pairwise(numbers) if a and b and a[:-1] == b[:-1]}
    return 1 in steps and len(steps) > 1


def _pair_up(arrays: dict[str, np.ndarray]) -> dict[str, StoredLayer]:
    if arrays and all(re.fullmatch(r"(arr_)?\d+", key) for key in arrays):
        return _pair_by_position(arrays)
    roles = {key: role for key in arrays if (role := _role(key))}
    seen: dict[tuple[str, bool], str] = {}
    for key, role in roles.items():
        if seen.setdefault(role, key) != key:
            raise InputError(f"{seen[role]} and {key} claim the same place in one layer")
    layers = {}
    for key, (name, is_weight) in roles.items():
        if is_weight:
            bias_key = seen.get((name, False))
            bias = None if bias_key is None else arrays[bias_key]
            layers[name] = StoredLayer(name or key, key, arrays[key], bias, bias_key)
    return layers


def _pair_by_position(arrays: dict[str, np.ndarray]) -> dict[str, StoredLayer]:
    """A plain list of arrays, in which each bias comes right after its matrix."""
    keys = sorted(arrays, key=numbers_in)
    layers = {key: StoredLayer(key, key, arrays[key]) for key in keys if arrays[key].ndim > 1}
    for before, key in pairwise(keys):
        if key not in layers and before in layers:
            layers[before].bias, layers[before].bias_key = arrays[key], key
    if loose := [key for key in keys if key not in _keys(list(layers.values()))]:
        raise InputError(f"{listing(loose)} follow no matrix; name the arrays W1, b1, W2, …")
    return layers


def _role(key: str) -> tuple[str, bool] | None:
    """The layer that a key belongs to, and whether it is the weight or else the bias."""
    spaced = re.sub(r"(?<=[a-z])(?=Weight|Bias)", "_", key.removesuffix(":0"))
    match = _ROLE.fullmatch(spaced)
    if match is None:
        return None
    parts = (match[1].strip("._/ "), match[3].strip("._/ "))
    return ".".join(filter(None, parts)), match[2] is not None


def _named(name: str, found: dict[str, StoredLayer], arrays: dict[str, np.ndarray]) -> StoredLayer:
    for layer in found.values():
        if name in (layer.name, layer.key):
            return layer
    if name in arrays and arrays[name].ndim == 2:
        return StoredLayer(name, name, arrays[name])
    known = [layer.name for layer in found.values()] or list(arrays)
    raise InputError(f"--layers names {name}, which is not among {listing(known, 40)}")


def _keys(layers: list[StoredLayer]) -> set[str | None]:
    return {key for layer in layers for key in (layer.key, layer.bias_key)}


def _owner(key: str, layers: list[StoredLayer]) -> StoredLayer | None:
    for layer in layers:
        if key in (layer.key, layer.bias_key) or key.startswith(f"{layer.name}."):
            return layer
    return None


def _refuse_other_layers(arrays: dict[str, np.ndarray], layers: list[StoredLayer]) -> None:
    if convolutions := [layer.key for layer in layers if layer.weight.ndim > 2]:
        raise InputError(
            f"these have more than two axes, as a convolution does: {listing(convolutions)}; "
            f"weights alone do not give its strides and padding, so {_ROUTE}"
        )
    for pattern, kind in _OTHER_LAYERS.items():
        if keys := [key for key in arrays if re.search(pattern, key)]:
            raise InputError(
                f"{keys[0]} belongs to {kind}; it is not read from weights alone, so {_ROUTE}"
            )


def _refuse_strays(arrays: dict[str, np.ndarray], layers: list[StoredLayer]) -> None:
    """Only vectors and scalars that look like no part of a layer may be left out unasked."""
    used = _keys(layers)
    for key, array in arrays.items():
        if key in used:
            continue
        if owner := _owner(key, layers):
            raise InputError(f"{key} shows that {owner.name} is not a plain dense layer")
        if _role(key):
            raise InputError(f"the bias {key} has no weight; name the layers to read with --layers")
        if array.squeeze().ndim > 1:
            raise InputError(
                f"{key}, of shape {array.shape}, may be a layer but is not named like a weight; "
                "name the layers to read, in order, with --layers"
            )


def _refuse_hidden_vectors(arrays: dict[str, np.ndarray], layers: list[StoredLayer]) -> None:
    """A vector with one entry a hidden neuron may be a normalisation, under whatever name."""
    shapes = [layer.weight.shape for layer in layers if layer.weight.ndim == 2]
    widths = {n for a, b in pairwise(shapes) for n, m in ((a[0], b[1]), (a[1], b[0])) if n == m > 1}
    used = _keys(layers)
    for key, array in arrays.items():
        if key not in used and array.size in widths:
            raise InputError(
                f"{key} has one entry for each neuron of a hidden layer, so it may act on it; "
                "if it does not, name the layers to read with --layers"
            )


def _in_numeric_order(layers: list[StoredLayer], tensors: Tensors) -> list[StoredLayer]:
    if not layers:
        raise InputError(f"holds no weight matrices (it holds {listing(tensors) or 'nothing'})")
    stems = {re.sub(r"[._]?\d+", "", layer.name) for layer in layers}
    numbers = [numbers_in(layer.name) for layer in layers]
    ordered = sorted(layers, key=lambda layer: numbers_in(layer.name))
    # Names may nest to different depths: dense, dense_1 or 0.0, 1.0, 2. Two numbers that vary mean
    # blocks or twin networks, as in q1.0, q1.2, q2.0, q2.2, and only the shapes can tell which.
    varying = [column for column in zip_longest(*numbers) if len(set(column)) > 1]
    is_counted = len(varying) < 2 or (None in varying[1] and len(set(varying[0])) == len(layers))
    is_settled = is_counted or _shapes_allow_one_order(ordered)
    if len(stems) > 1 or len(set(numbers)) < len(layers) or not is_settled:
        names = listing((f"{layer.name} {layer.weight.shape}" for layer in layers), 40)
        raise InputError(
            f"the names do not give one chain: {names}; list the layers in order with --layers, "
            "or choose one network by its prefix with --head"
        )
    return ordered


def _shapes_allow_one_order(layers: list[StoredLayer]) -> bool:
    """Whether the matrices chain as they stand, through widths that all differ."""
    for out, inner in ((0, -1), (-1, 0)):
        shapes = [layer.weight.shape or (1,) for layer in layers]
        widths = [shapes[0][inner], *(shape[out] for shape in shapes)]
        if widths[:-1] == [shape[inner] for shape in shapes] and len(set(widths)) == len(widths):
            return True
    return False


def cell_items(name: str, cells: np.ndarray) -> Iterator[tuple[str, Any]]:
    """The items of a row or column of MATLAB cells, numbered from 1."""
    if cells.squeeze().ndim > 1:
        raise InputError(f"{name} is a cell or struct array of shape {cells.shape}, with no order")
    return ((f"{name}.{k}", item) for k, item in enumerate(cells.flat, 1))


def numbers_in(name: str) -> tuple[int, ...]:
    return tuple(int(digits) for digits in re.findall(r"\d+", name))
