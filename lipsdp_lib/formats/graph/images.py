"""A graph of images, and how the entries of a tensor are recognised as pixels of those.

Nothing is taken from an operator's name. Each entry is traced to the pixel that it copies, so a pad
is circular if it reads like one, however the file spells it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Axis, Block, Images
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.reading import NOTHING

LINEAR = Activation("none")
_REARRANGED = "pixels or channels that are rearranged or repeated, as by upsampling"
_FROM_DENSE = "an image that is made by a dense layer, by resizing or by upsampling"


class NoKernelsError(InputError):
    """Its text names what is no convolution."""


class Edge(NamedTuple):
    source: Node
    block: Block


@dataclass(eq=False)
class Node:
    """activation(gains · Σ edges + bias). The neurons of all nodes are numbered in turn."""

    images: Images
    edges: list[Edge]
    first: int = 0
    gains: Floats | None = None
    bias: Floats | None = None
    activation: Activation = LINEAR
    is_kept: bool = False  # a sum that is narrower to carry than its terms are

    def view(self, offsets: Floats | float = 0.0) -> View:
        neurons = self.first + np.arange(self.images.neurons).reshape(self.images)
        return View(neurons, np.broadcast_to(offsets, neurons.shape))


class View(NamedTuple):
    """A tensor whose entries are neurons, or NOTHING, plus constants."""

    neurons: Ints
    offsets: Floats

    def at(self, index: Ints) -> View:
        """The entries that `index` names in row-major order."""
        is_entry = index >= 0
        return View(
            np.where(is_entry, self.neurons.ravel()[index * is_entry], NOTHING),
            np.where(is_entry, self.offsets.ravel()[index * is_entry], 0.0),
        )


class _Run(NamedTuple):
    """Along one axis of a tensor: `before` entries of padding, and then `length` pixels."""

    before: int
    length: int
    wraps: bool
    start: int = 0
    step: int = 1


class ImageGraph:
    def __init__(self, images: Images) -> None:
        self.nodes = [Node(images, [])]

    def add(self, images: Images, edges: list[Edge]) -> Node:
        last = self.nodes[-1]
        self.nodes.append(Node(images, edges, last.first + last.images.neurons))
        return self.nodes[-1]

    def by_node(self, neurons: Ints) -> Iterator[tuple[Node, Ints, tuple[Ints, ...]]]:
        """Each node that is read, the entries that read it, and their channel, row and column."""
        flat = neurons.ravel()
        owners = np.searchsorted([node.first for node in self.nodes], flat, side="right")
        for k in np.flatnonzero(np.bincount(owners)[1:]):
            node, entries = self.nodes[k], np.flatnonzero(owners == k + 1)
            yield node, entries, np.unravel_index(flat[entries] - node.first, node.images)

    def arranged(self, neurons: Ints) -> list[Ints]:
        """The entries as images, one (channel, row, column) array for each node that they read."""
        found = []
        for node, entries, coordinates in self.by_node(neurons):
            shape = [int(np.count_nonzero(np.bincount(along))) for along in coordinates]
            order = entries[np.argsort(neurons.ravel()[entries], kind="stable")]
            if node.images[1:] == (1, 1):
                shape = [len(order), 1, 1]
            elif np.prod(shape) != len(order) or not np.diff(neurons.ravel()[order]).all():
                raise NoKernelsError(_REARRANGED)
            found.append(order.reshape(shape))
        if sum(part.size for part in found) < neurons.size:
            raise NoKernelsError("padding that no window reads")
        return found

    def slide(self, x: View, block: Block, result: Images) -> tuple[list[Edge], Floats]:
        """A convolution of a (channel, row, column) tensor, as edges and a constant."""
        constant = np.zeros(result)
        if x.offsets.any():
            moved = block.correlate(x.offsets[None], result)[0] * block.gain[:, None]
            constant = moved.reshape(result)
        if (x.neurons < 0).all():
            return [], constant
        source, runs = self._without_padding(x.neurons)
        kernel, axes = block.kernel, []
        for k, (axis, run) in enumerate(zip(block.axes, runs, strict=True)):
            at = axis.reads(kernel.shape[2 + k], result[1 + k])
            if run.wraps and (at.min() < 0 or at.max() >= x.neurons.shape[1 + k]):
                raise NoKernelsError("zero padding around circular padding")
            # Taps that only ever read zeros would make the torus larger.
            touches = ((at >= run.before) & (at < run.before + run.length)).any(axis=1) | run.wraps
            if not touches.any():  # one tap of weight 0 stands for them
                kernel = np.zeros_like(kernel.take([0], axis=2 + k))
                axes.append(Axis(axis.stride))
                continue
            first, last = np.flatnonzero(touches)[[0, -1]].tolist()
            kernel = kernel[(slice(None),) * (2 + k) + (slice(first, last + 1),)]
            before = axis.before + run.before - first * axis.dilation
            axes.append(Axis(axis.stride, axis.dilation, before, run.wraps))
        return [Edge(source, replace(block, kernel=kernel, axes=(axes[0], axes[1])))], constant

    def _without_padding(self, neurons: Ints) -> tuple[Node, Sequence[_Run]]:
        """A node with the tensor's channels, and how the tensor pads it along each axis."""
        edges, paddings = [], set()
        peaks = neurons.max(axis=(1, 2))
        for node, rows, (columns, _, _) in self.by_node(peaks):
            pixels = node.images.height * node.images.width
            starts = (node.first + pixels * columns)[:, None, None]
            within = np.where(neurons[rows] < 0, NOTHING, neurons[rows] - starts)
            down = within[0].max(axis=1) // node.images.width
            across = np.where(within[0] < 0, NOTHING, within[0] % node.images.width).max(axis=0)
            is_pixel = (down >= 0)[:, None] & (across >= 0)
            grid = starts + down[:, None] * node.images.width + across
            if (neurons[rows] != np.where(is_pixel, grid, NOTHING)).any():
                raise NoKernelsError(_REARRANGED if pixels > 1 else _FROM_DENSE)
            runs = _run(down, node.images.height), _run(across, node.images.width)
            paddings.add(tuple(run[:3] for run in runs))
            axes = Axis(runs[0].step, 1, -runs[0].start), Axis(runs[1].step, 1, -runs[1].start)
            edges.append(Edge(node, replace(Block.copying(columns), rows=rows, axes=axes)))
        if len(paddings) > 1:
            raise NoKernelsError("channels that are padded differently")
        images = Images(len(neurons), runs[0].length, runs[1].length)
        if images == node.images and np.array_equal(columns, np.arange(images.channels)):
            return node, runs
        return self.add(images, edges), runs


def _run(pixels: Ints, length: int) -> _Run:
    """`pixels` holds the pixel that each entry along an axis copies, or NOTHING."""
    first, last = np.flatnonzero(pixels >= 0)[[0, -1]].tolist()
    inner = pixels[first : last + 1]
    steps = np.diff(inner)
    if (inner < 0).any():
        raise NoKernelsError("a transposed convolution with a stride, which is upsampling")
    if not steps.size or (steps[0] > 0 and (steps == steps[0]).all()):
        return _Run(first, len(inner), False, int(inner[0]), int(steps[0]) if steps.size else 1)
    if len(inner) == len(pixels) >= length and not ((steps - 1) % length).any():
        return _Run(int(-inner[0] % length), length, True)
    if (steps < 0).any():
        raise NoKernelsError("reflecting padding, or pixels in another order")
    is_padding = (np.trim_zeros(steps) == 1).all()
    raise NoKernelsError("replicating padding" if is_padding else "upsampling or resizing")
