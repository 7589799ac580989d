"""Make a network of a file that holds weights but no graph."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import LAYOUTS, Options, is_bare_prelu, listed_activations
from lipsdp_lib.formats.weights.named_activations import activation_texts, named_activations
from lipsdp_lib.formats.weights.tensors import (
    StoredLayer,
    Tensors,
    numbering_is_uneven,
    select_layers,
)
from lipsdp_lib.formats.wording import listing, logits_caveat
from lipsdp_lib.network import ActivationSpec, Network

_BOTH_WAYS = "the shapes fit both ways; give --layout out-in or --layout in-out"


def chain_weights(
    tensors: Tensors, options: Options, *, usual: str | None = None, tie: str | None = None
) -> Network:
    """`usual` is the layout that the file's writer always uses, where there is one.

    `tie` is the layout that the names stand for when the shapes fit both ways.
    """
    options.allow("activation", "layout", "layers", "head")
    layers, left_out = select_layers(tensors, options)
    order = listing((layer.key for layer in layers), 20)
    prelus = _take_prelus(layers) if is_bare_prelu(options.activation) else None
    for layer in layers:
        _check_numbers(layer)
    layout, *others = _layouts(layers, options.layout or usual)
    is_open = bool(others) and layout != tie
    if is_open and len(layers) > 1:
        raise InputError(_BOTH_WAYS)
    weights = [layer.weight if layout == "out-in" else layer.weight.T for layer in layers]
    biases = [layer.bias for layer in layers]
    notes = [f"read as a plain chain of {order}, each stored as ({layout.replace('-', ', ')})"]
    if is_open:
        notes.append(f"the shapes fit both ways, with the same bound; else --layout {others[0]}")
    elif others:
        notes.append(f"the shapes fit both ways, so the names decide; else --layout {others[0]}")
    if bare := [layer.key for layer in layers if layer.bias is None]:
        which = "any layer" if len(bare) == len(layers) else listing(bare)
        notes.append(f"no bias is stored for {which}: taken as 0")

    texts = activation_texts(tensors)
    if left_out := [key for key in left_out if key not in texts]:
        notes.append(f"left out, so no part of the bound: {listing(left_out)}")
    if stored := named_activations(texts, len(layers), options, notes):
        network = options.confirm_activation(Network(weights, biases, stored, notes=notes))
    else:
        if len(layers) == 1:
            notes.append(
                'there is no hidden layer; an activation on the output is given as "relu,"'
            )
        network = Network(
            weights, biases, prelus or _given_activations(layers, options), notes=notes
        )
    if is_open and network.activations[0].name != "none":  # on a region, the layout then matters
        raise InputError(_BOTH_WAYS)
    network.layout_is_assumed = is_open
    network.caveats = tuple(note for note in notes if note == logits_caveat())
    network.final_softmax = "whole" if network.caveats else None
    return network


def torch_layout(tensors: Tensors) -> str | None:
    """PyTorch's `Linear` stores its `weight` as (out, in)."""
    return "out-in" if any(key.split(".")[-1] == "weight" for key in tensors) else None


def _take_prelus(layers: list[StoredLayer]) -> list[Activation]:
    """Remove the vectors of slopes that stand between the matrices, and return them."""
    slopes = layers[1::2]
    if not slopes or any(layer.weight.ndim != 1 or layer.bias is not None for layer in slopes):
        raise InputError("--activation prelu needs a stored vector of slopes after each layer")
    del layers[1::2]
    return [Activation("prelu", tuple(layer.weight)) for layer in slopes]


def _check_numbers(layer: StoredLayer) -> None:
    if layer.weight.ndim != 2:
        raise InputError(
            f"{layer.key} has shape {layer.weight.shape}, so it is not a dense layer; a "
            "normalisation is not read from weights alone, and a PReLU needs --activation prelu"
        )
    for key, array in ((layer.key, layer.weight), (layer.bias_key, layer.bias)):
        if array is None:
            continue
        if array.dtype.kind == "c":
            raise InputError(f"{key} holds complex numbers")
        if array.dtype.itemsize == 1:
            raise InputError(f"{key} is quantised ({array.dtype}); save it as floats")
        if not np.isfinite(array).all():
            raise InputError(f"{key} holds NaN or infinity")


def _layouts(layers: list[StoredLayer], stated: str | None) -> list[str]:
    """The layouts that fit the shapes and give different networks."""
    faults = {layout: _first_fault(layers, layout) for layout in LAYOUTS}
    fitting = [layout for layout in LAYOUTS if faults[layout] is None]
    if stated:
        if stated in fitting:
            return [stated]
        hint = f"; they do with --layout {fitting[0]}" if fitting else ""
        raise InputError(f"shapes do not chain as {stated}: {faults[stated]}{hint}")
    if not fitting:
        raise InputError(
            f"shapes do not chain: as (out, in), {faults['out-in']}; as (in, out), "
            f"{faults['in-out']}; --layers picks and orders the layers"
        )
    is_symmetric = all(np.array_equal(layer.weight, layer.weight.T) for layer in layers)
    return fitting[:1] if is_symmetric else fitting


def _first_fault(layers: list[StoredLayer], layout: str) -> str | None:
    out = LAYOUTS.index(layout)
    for before, after in pairwise(layers):
        outputs, inputs = before.weight.shape[out], after.weight.shape[1 - out]
        if outputs != inputs:
            return f"{before.key} gives {outputs} values and {after.key} takes {inputs}"
    for layer in layers:
        if layer.bias is not None and layer.bias.size != (outputs := layer.weight.shape[out]):
            return f"{layer.key} gives {outputs} values and its bias has {layer.bias.size}"
    return None


def _given_activations(layers: list[StoredLayer], options: Options) -> ActivationSpec:
    if len(layers) == 1:
        return options.activation or "none"
    if options.activation is None:
        raise InputError("stores no activation; give one with --activation, such as relu or tanh")
    by_number = options.layers is None and layers[0].name != layers[0].key
    if (
        by_number
        and len(listed_activations(options.activation)) == 1
        and numbering_is_uneven(layers)
    ):
        raise InputError(
            f"the layers {listing(layer.key for layer in layers)} are unevenly numbered, so a "
            "layer or an activation may be missing; give --activation with one entry a layer"
        )
    return options.activation
