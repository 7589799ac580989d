"""The graph of layers in the configuration of a Sequential or functional Keras model."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import Options

Spec = dict[str, Any]
_MODELS = ("Sequential", "Functional", "Model")


@dataclass(frozen=True, eq=False)
class Layer:
    spec: Spec
    names: tuple[str, ...]  # of the nested models around it, then its own
    archive_path: str
    sources: tuple[Layer | None, ...] = ()  # None is the input

    def __str__(self) -> str:
        return f"{self.spec['class_name']} layer {self.names[-1]!r}"


def is_builtin(spec: Spec) -> bool:
    """A user's class may have a built-in name and compute anything."""
    return (
        re.match(r"(tensorflow\.|tf_)?keras(\.|$)", spec.get("module", "keras") or "") is not None
    )


def layers_in_order(model: Spec, options: Options) -> tuple[list[Layer], list[str]]:
    """The layers that lead to the chosen output, and the names of those that do not."""
    if model["class_name"] not in _MODELS or not is_builtin(model):
        raise InputError(f"the subclassed model {model['class_name']} is code; export it to ONNX")
    skipped: list[str] = []
    return _walk(model, options, None, skipped), skipped


def input_names(model: Spec) -> list[str]:
    """The input layers of a functional model, in the order in which it takes them."""
    return [name for name, *_ in _references(model["config"].get("input_layers"))]


def input_shape(model: Spec, layers: list[Layer]) -> tuple[int | None, ...] | None:
    """The shape of one sample, where it is stored."""
    first = layers[0].spec["config"] if layers else {}
    outer = model["config"] if isinstance(model["config"], dict) else {}
    shape = first.get("batch_shape") or first.get("batch_input_shape")
    shape = shape or outer.get("build_input_shape")
    if isinstance(shape, dict):  # tf.keras wraps tuples
        shape = shape.get("items")
    return tuple(shape[1:]) if shape else None


def _walk(model: Spec, options: Options, outer: Layer | None, skipped: list[str]) -> list[Layer]:
    """The layers of a model, or of the nested model `outer`, each after its sources."""
    config = model["config"]
    specs = config if isinstance(config, list) else config["layers"]  # a list before Keras 2.2
    names, folder = (outer.names, f"{outer.archive_path}/") if outer else ((), "")
    seen: Counter[str] = Counter()
    layers = []
    for spec in specs:
        kind = _snake_case(spec["class_name"])
        place = f"{kind}_{seen[kind]}" if seen[kind] else kind
        seen[kind] += 1
        layers.append(Layer(spec, (*names, spec["config"]["name"]), f"{folder}layers/{place}"))
    if model["class_name"] == "Sequential":
        options.choose_head([layers[-1].names[-1]])
        sources = {layer: layers[k - 1 : k] if k else [] for k, layer in enumerate(layers)}
    else:
        outputs = [name for name, *_ in _references(config["output_layers"])]
        if outer and max(len(outputs), len(outer.sources), len(input_names(model))) > 1:
            raise InputError(f"the nested model {names[-1]!r} has several inputs or outputs")
        sources = _sources(options.choose_head(outputs), {lay.names[-1]: lay for lay in layers})
        skipped += [layer.names[-1] for layer in layers if layer not in sources]
    path: list[Layer] = []
    ends: dict[Layer, Layer] = {}
    for layer in TopologicalSorter(sources).static_order():
        inputs = tuple(ends[source] for source in sources[layer])
        linked = replace(layer, sources=inputs or (outer.sources if outer else (None,)))
        is_model = layer.spec["class_name"] in _MODELS and is_builtin(layer.spec)
        path += _walk(layer.spec, Options(), linked, skipped) if is_model else [linked]
        ends[layer] = path[-1]
    return path


def _sources(output: str, layers: dict[str, Layer]) -> dict[Layer, list[Layer]]:
    """Of each layer that leads to `output`, the layers that it is called on."""
    sources: dict[Layer, list[Layer]] = {}
    waiting = [layers[output]]
    while waiting:
        if (layer := waiting.pop()) in sources:
            continue
        calls = layer.spec.get("inbound_nodes") or []
        if len(calls) > 1:
            raise InputError(f"{layer} is called more than once, which is not supported")
        if _forces_training(calls):
            raise InputError(f"{layer} is called with training=True")
        if re.search(r'"(__tensor__|__numpy__|_CONSTANT_VALUE)"', json.dumps(calls)):
            raise InputError(f"{layer} is called on a constant, which is not supported")
        sources[layer] = [layers[name] for name, *_ in _references(calls)]
        waiting += sources[layer]
    return sources


def _references(item: Any) -> Iterator[list[Any]]:
    """Every [layer name, call, output] within `item`, however this Keras version nests them."""
    if isinstance(item, list) and len(item) >= 3 and isinstance(item[0], str):
        yield item
    elif isinstance(item, list | dict):
        for inner in item.values() if isinstance(item, dict) else item:
            yield from _references(inner)


def _forces_training(item: Any) -> bool:
    if isinstance(item, dict):
        return bool(item.get("training")) or any(map(_forces_training, item.values()))
    return isinstance(item, list) and any(map(_forces_training, item))


def _snake_case(name: str) -> str:
    """Keras's spelling of a class as a folder: PReLU gives p_re_lu."""
    return re.sub(r"(?<=.)(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z])", "_", name).lower()
