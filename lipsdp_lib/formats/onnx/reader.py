"""Find the nodes between the input and the chosen output, and follow them."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np
import onnx

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.onnx import operators
from lipsdp_lib.formats.onnx.constants import Constants
from lipsdp_lib.formats.onnx.gates import match_gated
from lipsdp_lib.formats.onnx.graph import FLOAT_TYPES, Graph, Node, Subgraph
from lipsdp_lib.formats.onnx.spellings import match_spelling
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.wording import listing
from lipsdp_lib.network import Network, SourceLayer

Steps = list[Node | Subgraph]


def read(data: bytes, path: Path, options: Options) -> Network:
    options.allow("activation", "head")
    graph = Graph(onnx.load_model_from_string(data))
    continuous = [name for name in graph.outputs if name not in graph.labels]
    head = options.choose_head(continuous if continuous and not options.head else graph.outputs)
    source, steps = _steps_to(head, Constants(graph, path))
    shape, open_axis = _input_shape(graph.inputs[source], steps)

    x = Signal.input(shape)
    may_be_batch = open_axis is None and len(shape) > 1 and shape[0] > 1
    y = _follow(source, x, steps, head, Constants(graph, path), stop_at_rows=may_be_batch)
    if may_be_batch and x.reading.most_rows > 1:
        # An export with a fixed batch size. The signals check that the samples never mix.
        y = _follow(source, Signal.input(shape, shape[0]), steps, head, Constants(graph, path))
        y.noting(f"the input is a batch of {shape[0]}, and one sample is read")
    if open_axis and y.reading.nonzeros:
        raise InputError(f"axis {open_axis} of the input {source} has no fixed size; give it one")
    y.reading.input_shape = _one_sample(shape, open_axis, y.reading.samples)
    if sum(size > 1 for size in shape[y.reading.samples > 1 :]) > 1:
        y.noting(f"the input, of shape {shape}, is flattened in row-major order")
    return options.confirm_activation(y.noting(*_left_out(graph, head, source)).network())


def _steps_to(head: str, constants: Constants) -> tuple[str, Steps]:
    """The input that `head` comes from, and the steps between them in order."""
    graph = constants.graph
    if head not in graph.varying:
        raise InputError(f"the output {head} does not depend on any input")
    steps: Steps = []
    needed = {head}
    for node in reversed(graph.nodes):
        if node.kind != "Split" and (extra := needed.intersection(node.outputs[1:])):
            raise InputError(f"{node}: its second output {min(extra)} is not supported")
        if not needed.isdisjoint(node.outputs):
            subgraph = match_spelling(node, constants) or match_gated(node, constants)
            steps.append(subgraph or node)
            needed |= {subgraph.source} if subgraph else graph.varying.intersection(node.inputs)
    source, *others = (name for name in graph.inputs if name in needed)
    if others:
        raise InputError(
            f"the output {head} depends on the inputs {listing([source, *others])}; "
            "export the model with one input"
        )
    return source, steps[::-1]


def _input_shape(declared: onnx.ValueInfoProto, steps: Steps) -> tuple[tuple[int, ...], int | None]:
    """The shape with an open batch size set to 1, and the axis of that."""
    tensor = declared.type.tensor_type
    is_cast = bool(steps) and isinstance(steps[0], Node) and steps[0].kind == "Cast"
    readers = sum(declared.name in step.inputs for step in steps)
    if tensor.elem_type not in FLOAT_TYPES and not (is_cast and readers == 1):
        raise InputError(f"the input {declared.name} is not a tensor of floats")
    sizes = [axis.dim_value for axis in tensor.shape.dim]
    open_axes = [axis for axis, size in enumerate(sizes) if size <= 0]
    if not tensor.HasField("shape") or len(open_axes) > 1:
        raise InputError(
            f"the input {declared.name} has no fixed shape; export it with only the batch size open"
        )
    return tuple(max(size, 1) for size in sizes), next(iter(open_axes), None)


def _one_sample(shape: tuple[int, ...], open_axis: int | None, samples: int) -> tuple[int, ...]:
    has_batch = open_axis is not None or (len(shape) > 1 and shape[0] == samples)
    return tuple(np.delete(shape, open_axis or 0).tolist()) or (1,) if has_batch else shape


def _follow(
    source: str,
    x: Signal,
    steps: Steps,
    head: str,
    constants: Constants,
    stop_at_rows: bool = False,
) -> Signal:
    """The signal at `head`. With `stop_at_rows`, the first one that shows the input is a batch."""
    signals, varying = {source: x}, constants.graph.varying
    constants.shapes[source] = x.shape

    def operand(name: str) -> Signal | np.ndarray:
        return signals[name] if name in varying else constants[name]

    for step in steps:
        try:
            if isinstance(step, Subgraph):
                x.noting(f"a subgraph that spells out {step.kind} is read as that activation")
                results = [step.apply(signals[step.source])]
            else:
                results = operators.apply(step, operand, varying)
        except ValueError as error:  # NumPy's, for an axis or a shape that does not fit, as well
            raise InputError(f"{step}: {error}") from None
        if stop_at_rows and x.reading.most_rows > 1:
            return results[0]
        for name, result in zip(step.outputs, results, strict=False):
            signals[name], constants.shapes[name] = result, result.shape
        stored = [constants[name] for name in step.inputs if name and name not in varying]
        parameters = sum(array.size for array in stored if array.dtype.kind not in "iub")
        x.reading.layers.append(SourceLayer(step.kind, step.name, results[0].shape, parameters))
    if constants.computed_floats:
        x.noting("constants that the graph computes are evaluated in its own precision")
    return signals[head]


def _left_out(graph: Graph, head: str, source: str) -> list[str]:
    nodes, names = graph.ancestry(head)
    unused = {
        "outputs": [name for name in graph.outputs if name != head],
        "inputs": [name for name in graph.inputs if name != source],
        "nodes": [
            f"{count} {kind}"
            for kind, count in Counter(n.kind for n in graph.nodes if n not in nodes).items()
        ],
        "tensors": [name for name in graph.initializers if name not in names],
    }
    return [
        f"{what} that do not lead to {head} are left out: {listing(items)}"
        for what, items in unused.items()
        if items
    ]
