"""Read an ONNX graph, from the inputs that it needs to one of its outputs."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import onnx

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.onnx.batches import require_batch
from lipsdp_lib.formats.onnx.constants import Constants
from lipsdp_lib.formats.onnx.following import follow, steps_to
from lipsdp_lib.formats.onnx.graph import Graph
from lipsdp_lib.formats.onnx.inputs import Input, declared_input, fixed_batch_size, input_signals
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.wording import joined_inputs_note, listing
from lipsdp_lib.network import Network


def read(data: bytes, path: Path, options: Options) -> Network:
    return read_with_inputs(data, path, options)[0]


def read_with_inputs(data: bytes, path: Path, options: Options) -> tuple[Network, list[str]]:
    """The network, and the names of the graph's inputs that make up its own."""
    options.allow("activation", "head")
    graph = Graph(onnx.load_model_from_string(data))
    continuous = [name for name in graph.outputs if name not in graph.labels]
    head = options.choose_head(continuous if continuous and not options.head else graph.outputs)
    sources, steps = steps_to(head, Constants(graph, path))
    inputs = [declared_input(graph.inputs[name], steps) for name in sources]

    batch, constants = fixed_batch_size(inputs), Constants(graph, path)
    y = follow(input_signals(inputs), steps, head, constants, stop_at_rows=batch > 1)
    if batch > 1 and y.reading.most_rows > 1:
        # An export with a fixed batch size. The signals check that the samples never mix.
        y = follow(input_signals(inputs, batch), steps, head, Constants(graph, path))
        y.noting(f"the input is a batch of {batch}, and one sample is read")
    for x in inputs:
        if x.open_axis and y.reading.nonzeros:
            raise InputError(
                f"axis {x.open_axis} of the input {x.name} has no fixed size; give it one"
            )
    _describe_inputs(y, inputs)
    network = y.noting(*_left_out(graph, head, sources)).network()
    if any(x.open_axis is not None for x in inputs):
        require_batch(inputs, steps, head, constants)
    return options.confirm_activation(network), sources


def _describe_inputs(y: Signal, inputs: list[Input]) -> None:
    samples = y.reading.samples
    if len(inputs) > 1:
        y.noting(joined_inputs_note({x.name: x.sample_shape(samples) for x in inputs}))
        return
    (x,) = inputs
    y.reading.input_shape = x.sample_shape(samples)
    if sum(size > 1 for size in x.shape[samples > 1 :]) > 1:
        y.noting(f"the input, of shape {x.shape}, is flattened in row-major order")


def _left_out(graph: Graph, head: str, sources: list[str]) -> list[str]:
    nodes, names = graph.ancestry(head)
    unused = {
        "outputs": [name for name in graph.outputs if name != head],
        "inputs": [name for name in graph.inputs if name not in sources],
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
