"""Lay a graph of images out as one chain of convolutions, each with a single stride.

A node's level is the product of the strides that lead to it, along each axis. It is 0 where the
node and all that follow it are one pixel long, since any stride then does. No node reads a coarser
one, so the chain finishes each level before it strides on to the next.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Axis, Block, Convolution, Images, Link, Pair, in_vector_order
from lipsdp_lib.formats.graph.images import LINEAR, Edge, Node, NoKernelsError
from lipsdp_lib.formats.graph.stack import is_exact
from lipsdp_lib.network import Network

_UNEVEN = "branches whose strides do not match"


def lay_out(nodes: list[Node], input_places: Ints, outputs: dict[Node, Ints]) -> Network:
    """`nodes` starts with the input. `outputs` has the places of each output node's neurons."""
    _inline_sums(_needed(nodes, outputs))
    outputs = {_original(node) if len(outputs) == 1 else node: at for node, at in outputs.items()}
    source, *pending = _needed(nodes, outputs)
    levels = _levels([source, *pending])
    held, level, layers = [source], levels[source], []
    while pending:
        stride = (1, 1)
        if not (group := _ready(pending, held, levels, level)):
            before, level = level, _common([levels[node] for node in pending])
            if level == before or any(node in outputs for node in held):
                raise NoKernelsError(_UNEVEN)
            stride, group = _ratio(level, before), _ready(pending, held, levels, level)
            waiting = [node for node in pending if node not in group]
            group = _partial_sums(waiting, held, levels, level) + group
        pending = [node for node in pending if node not in group]
        used = {edge.source for node in pending for edge in node.edges} | set(outputs)
        carried = [node for node in held if node in used]
        layers.append(_layer(held, carried, group, stride))
        held = carried + group
    weights, biases, activations = map(list, zip(*layers, strict=True))
    places = _unless_in_order(np.concatenate([outputs[node] for node in held]))
    weights[0] = replace(weights[0], input_places=_unless_in_order(input_places))
    weights[-1] = replace(weights[-1], output_places=places)
    return Network(weights, [*biases[:-1], in_vector_order(biases[-1], places)], activations)


def _needed(nodes: list[Node], outputs: dict[Node, Ints]) -> list[Node]:
    needed = {nodes[0], *outputs}
    for node in reversed(nodes):
        if node in needed:
            needed.update(edge.source for edge in node.edges)
    return [node for node in nodes if node in needed]


def _inline_sums(nodes: list[Node]) -> None:
    """Where a node only scales a sum that nothing else reads, give it that sum's edges."""
    readers = Counter(edge.source for node in nodes for edge in node.edges)
    for node in nodes[1:]:
        if not node.edges:
            raise NoKernelsError("a tensor that does not depend on the input")
        edges = []
        for source, block in node.edges:
            is_sum = source.edges and source.activation == LINEAR and source.gains is None
            fits = (
                is_sum
                and readers[source] == 1
                and not source.is_kept
                and _only_scales(block, source, node)
            )
            if fits and all(is_exact(b.gain, block.gain[b.rows]) for _, b in source.edges):
                edges += [
                    Edge(x, replace(b, rows=block.rows[b.rows], gain=b.gain * block.gain[b.rows]))
                    for x, b in source.edges
                ]
            else:
                edges.append(Edge(source, block))
        node.edges = edges


def _original(node: Node) -> Node:
    """The activation that an output only copies, so that the network ends as its file does."""
    (source, block), *others = node.edges
    is_copy = _only_scales(block, source, node) and (block.gain == 1).all() and not others
    is_copy = is_copy and source.images == node.images and not np.any(node.bias)
    is_uniform = source.activation != LINEAR and source.activation.name != "prelu"
    return source if is_copy and is_uniform and (np.diff(block.rows) > 0).all() else node


def _only_scales(block: Block, source: Node, result: Node) -> bool:
    return (
        block.kernel.shape == (source.images.channels, 1, 1, 1)
        and bool((block.kernel == 1).all())
        and np.array_equal(block.columns, np.arange(source.images.channels))
        and source.images[1:] == result.images[1:]
        and all(axis.stride == 1 and not axis.before for axis in block.axes)
    )


def _levels(nodes: list[Node]) -> dict[Node, Pair]:
    along: list[dict[Node, int]] = [{}, {}]
    for k, levels in enumerate(along):
        spatial = {node for node in nodes if node.images[1 + k] > 1}
        for node in reversed(nodes):
            if node in spatial:
                spatial.update(edge.source for edge in node.edges)
        for node in nodes:
            found = {levels[source] * block.axes[k].stride for source, block in node.edges}
            if len(found) > 1 and node.images[1 + k] > 1:
                raise NoKernelsError(_UNEVEN)
            levels[node] = math.lcm(*found) * (node in spatial)
    return {node: (along[0][node], along[1][node]) for node in nodes}


def _common(levels: list[Pair]) -> Pair:
    down, across = zip(*levels, strict=True)
    return math.gcd(*down), math.gcd(*across)


def _ratio(coarse: Pair, fine: Pair) -> Pair:
    down, across = (a // b if a else 1 for a, b in zip(coarse, fine, strict=True))
    return down, across


def _ready(
    pending: list[Node], held: list[Node], levels: dict[Node, Pair], level: Pair
) -> list[Node]:
    """The nodes of the next layer: the linear ones, and then those of one activation."""
    ready = [x for x in pending if levels[x] == level and all(e.source in held for e in x.edges)]
    active = [node for node in ready if node.activation != LINEAR]
    alike = [x for x in active[1:] if x.activation == active[0].activation]
    alike = [x for x in alike if x.activation.name != "prelu"]  # its slopes may be one a neuron
    return [x for x in ready if x.activation == LINEAR] + active[:1] + alike


def _partial_sums(
    waiting: list[Node], held: list[Node], levels: dict[Node, Pair], level: Pair
) -> list[Node]:
    """Before a stride, sum what each waiting node needs of the finer images."""
    partials = []
    for node in waiting:
        if not (early := [edge for edge in node.edges if edge.source in held]):
            continue
        down, across = _ratio(levels[node], level)
        channels, height, width = node.images
        images = Images(channels, (height - 1) * down + 1, (width - 1) * across + 1)
        partials.append(partial := Node(images, early))
        rest = replace(Block.copying(np.arange(channels)), axes=(Axis(down), Axis(across)))
        node.edges = [*(e for e in node.edges if e.source not in held), Edge(partial, rest)]
    return partials


def _layer(
    held: list[Node], carried: list[Node], group: list[Node], stride: Pair
) -> tuple[Convolution, Floats, Activation]:
    copies = [
        Node(x.images, [Edge(x, Block.copying(np.arange(x.images.channels)))]) for x in carried
    ]
    nodes = copies + group
    links = tuple(
        Link(held.index(source), k, block)
        for k, node in enumerate(nodes)
        for source, block in node.edges
    )
    gains = None
    if any(node.gains is not None for node in nodes):
        gains = np.hstack(
            [np.ones(x.images.neurons) if x.gains is None else x.gains for x in nodes]
        )
    bias = np.hstack([np.zeros(x.images.neurons) if x.bias is None else x.bias for x in nodes])
    passed = sum(node.images.neurons for node in nodes if node.activation == LINEAR)
    inputs, outputs = (tuple(node.images for node in side) for side in (held, nodes))
    weight = Convolution(inputs, outputs, links, stride, gains)
    return weight, bias, replace(nodes[-1].activation, passed=passed)


def _unless_in_order(places: Ints) -> Ints | None:
    return None if np.array_equal(places, np.arange(len(places))) else places
