"""Max pooling in a graph of images: along each axis, rounds of max(a, b) = a + relu(b − a)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Axis, Block, Images, Pair
from lipsdp_lib.formats.graph.images import Edge, ImageGraph, View


class _Candidate(NamedTuple):
    """An entry of each window. Where it is padding it is 0, and is not `present`."""

    edges: list[Edge]
    constant: Floats
    present: np.ndarray


def max_pooled(
    graph: ImageGraph, x: View, sizes: Pair, axes: tuple[Axis, Axis], result: Images
) -> View:
    for k, (size, axis) in enumerate(zip(sizes, axes, strict=True)):
        length = x.neurons.shape[1 + k]
        if size == 1 and axis == Axis() and length == result[1 + k]:
            continue
        images = result if k else result._replace(width=x.neurons.shape[2])
        candidates = []
        for at in axis.reads(size, result[1 + k]):
            tap = Axis(axis.stride, before=-int(at[0]))
            block = Block.copying(np.arange(images.channels))
            block = replace(block, axes=(Axis(), tap) if k else (tap, Axis()))
            present = ((at >= 0) & (at < length)).reshape((1, -1) if k else (-1, 1))
            if present.any():
                edges, constant = graph.slide(x, block, images)
                candidates.append(_Candidate(edges, constant, np.broadcast_to(present, images)))
        while len(candidates) > 1:
            pairs = zip(candidates[::2], candidates[1::2], strict=False)
            odd = [_held(graph, images, last) for last in candidates[len(candidates) // 2 * 2 :]]
            candidates = [*(_greater(graph, images, a, b) for a, b in pairs), *odd]
        x = graph.add(images, candidates[0].edges).view(candidates[0].constant)
    return x


def _greater(graph: ImageGraph, images: Images, a: _Candidate, b: _Candidate) -> _Candidate:
    if b.present.sum() > a.present.sum():
        a, b = b, a
    negated = [Edge(source, replace(block, gain=-block.gain)) for source, block in a.edges]
    excess = graph.add(images, [*b.edges, *negated])
    excess.bias = ((b.constant - a.constant) * b.present).ravel()
    excess.gains = None if b.present.all() else 1.0 * b.present.ravel()
    only_b = (b.present & ~a.present).ravel()  # there b counts even if it is negative
    excess.activation = Activation("prelu", tuple(only_b)) if only_b.any() else Activation("relu")
    edges = [
        *_held(graph, images, a).edges,
        Edge(excess, Block.copying(np.arange(images.channels))),
    ]
    return _Candidate(edges, a.constant, a.present | b.present)


def _held(graph: ImageGraph, images: Images, x: _Candidate) -> _Candidate:
    node = graph.add(images, list(x.edges))
    node.is_kept = True
    return x._replace(edges=[Edge(node, Block.copying(np.arange(images.channels)))])
