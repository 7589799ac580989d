"""Find the chain from the input to the chosen output, and follow it."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import onnx

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.onnx import operators
from lipsdp_lib.formats.onnx.constants import Constants
from lipsdp_lib.formats.onnx.gates import Gated, match_gated
from lipsdp_lib.formats.onnx.graph import FLOAT_TYPES, Graph, Node
from lipsdp_lib.formats.onnx.signal import SeveralRowsError, Signal
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.wording import listing
from lipsdp_lib.network import Network


def read(data: bytes, path: Path, options: Options) -> Network:
    options.allow("activation", "head")
    graph = Graph(onnx.load_model_from_string(data))
    head = options.choose_head(graph.outputs)
    source, steps = _chain(graph, head, Constants(graph, path))
    shape, has_open_batch = _input_shape(graph.inputs[source], steps)
    try:
        signal = _follow(source, steps, Signal(shape, samples=1), Constants(graph, path))
    except SeveralRowsError:
        if has_open_batch or len(shape) < 2 or shape[0] == 1:
            raise
        # An export with a fixed batch size. The signal checks that the samples never mix.
        signal = _follow(source, steps, Signal(shape, samples=shape[0]), Constants(graph, path))
        signal.stack.note(f"the input is a batch of {shape[0]}, and one sample is read")
    if sum(size > 1 for size in shape[signal.samples > 1 :]) > 1:
        signal.stack.note(f"the input, of shape {shape}, is flattened in row-major order")
    for note in _left_out(graph, head, source):
        signal.stack.note(note)
    return options.confirm_activation(signal.network())


def _chain(graph: Graph, head: str, constants: Constants) -> tuple[str, list[Node | Gated]]:
    """The input that `head` comes from, and the steps between them."""
    if head not in graph.varying:
        raise InputError(f"the output {head} does not depend on any input")
    steps: list[Node | Gated] = []
    name = head
    while name not in graph.inputs:
        node = graph.producers[name]
        if name != node.outputs[0]:
            raise InputError(f"{node}: its second output {name} is not supported")
        varying = [item for item in node.inputs if item in graph.varying]
        # A join that is no activation is refused on the way forward, so the first fault is named.
        gated = match_gated(node, graph, constants) if len(varying) > 1 else None
        steps.append(gated or node)
        name = gated.source if gated else varying[0]
    return name, steps[::-1]


def _input_shape(
    declared: onnx.ValueInfoProto, steps: list[Node | Gated]
) -> tuple[tuple[int, ...], bool]:
    """The shape with an open batch size set to 1, and whether there was one."""
    tensor = declared.type.tensor_type
    is_cast = bool(steps) and isinstance(steps[0], Node) and steps[0].kind == "Cast"
    if tensor.elem_type not in FLOAT_TYPES and not is_cast:
        raise InputError(f"the input {declared.name} is not a tensor of floats")
    sizes = [axis.dim_value for axis in tensor.shape.dim]
    open_axes = sum(size <= 0 for size in sizes)
    if not tensor.HasField("shape") or open_axes > 1:
        raise InputError(
            f"the input {declared.name} has no fixed shape; export it with only the batch size open"
        )
    return tuple(max(size, 1) for size in sizes), open_axes == 1


def _follow(source: str, steps: list[Node | Gated], signal: Signal, constants: Constants) -> Signal:
    constants.shapes[source] = signal.shape
    for step in steps:
        if isinstance(step, Gated):
            step.apply(signal.stack)
            constants.shapes[step.output] = signal.shape
            continue
        try:
            operators.apply(step, signal, constants)
        except InputError as error:
            raise type(error)(f"{step}: {error}") from None
        constants.shapes[step.outputs[0]] = signal.shape
    if constants.computed_floats:
        signal.stack.note("constants that the graph computes are evaluated in its own precision")
    return signal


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
