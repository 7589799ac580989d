"""A layer's weight held as kernels: a linear map from images to images, with no matrix formed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats, Ints

Pair = tuple[int, int]  # along the height, and along the width
_LEAST_FACTOR = 2.0**-150


class Images(NamedTuple):
    """Channels of one size. Their neurons are in the order channel, row, column."""

    channels: int
    height: int
    width: int

    @property
    def neurons(self) -> int:
        return math.prod(self)


class Axis(NamedTuple):
    """Tap p of output pixel i reads the pixel `stride * i + dilation * p - before`.

    Outside the image it reads 0, or the image's periodic continuation if the axis `wraps`.
    """

    stride: int = 1
    dilation: int = 1
    before: int = 0
    wraps: bool = False

    def offsets(self, taps: int) -> Ints:
        return self.dilation * np.arange(taps) - self.before

    def reads(self, taps: int, outputs: int) -> Ints:
        """The pixel for each tap and each output pixel."""
        return self.offsets(taps)[:, None] + self.stride * np.arange(outputs)


@dataclass(frozen=True, eq=False)
class Block:
    """The channels `rows` of one result gain `gain` times a convolution of the channels `columns`.

    The kernel has shape (rows, columns in a group, height, width), and is not flipped.
    """

    rows: Ints
    columns: Ints
    kernel: Floats
    gain: Floats
    axes: tuple[Axis, Axis] = (Axis(), Axis())

    @classmethod
    def copying(cls, columns: Ints, gain: Floats | float = 1.0) -> Block:
        count = len(columns)
        return cls(np.arange(count), columns, np.ones((count, 1, 1, 1)), gain * np.ones(count))

    @property
    def groups(self) -> int:
        return len(self.columns) // int(self.kernel.shape[1])

    def correlate(self, x: Floats, result: Images) -> Floats:
        """(batch, rows, pixels) from (batch, columns, height, width), without the gain."""
        table = self._table(x.shape[2:], result)
        kernel = self.kernel.reshape(self.groups, len(self.rows) // self.groups, -1)
        flat = np.pad(x.reshape(*x.shape[:2], -1), [(0, 0), (0, 0), (0, 1)])
        shape = self.groups, -1, table.shape[1]
        found = [kernel @ sample.take(table, axis=1).reshape(shape) for sample in flat]
        return np.reshape(found, (len(x), len(self.rows), table.shape[1]))

    def spread(self, y: Floats, source: Images, result: Images) -> Floats:
        """The transpose of `correlate`, as (batch, columns, pixels)."""
        table, pixels = self._table(source[1:], result).ravel(), source.height * source.width
        gather = sparse.eye_array(pixels + 1, pixels, format="csr")[table]
        kernel = self.kernel.reshape(self.groups, len(self.rows) // self.groups, -1).mT
        y = y.reshape(len(y), self.groups, kernel.shape[2], -1)
        return np.array([(kernel @ each).reshape(len(self.columns), -1) @ gather for each in y])

    def _table(self, lengths: tuple[int, ...], result: Images) -> Ints:
        """The pixel for each tap and each output pixel. One past the last stands for 0."""
        pixels, found = math.prod(lengths), []
        sizes = zip(self.axes, self.kernel.shape[2:], result[1:], lengths, strict=True)
        for axis, taps, outputs, length in sizes:
            at = axis.reads(taps, outputs)
            found.append(np.where(axis.wraps | ((at >= 0) & (at < length)), at % length, pixels))
        table = found[0][:, None, :, None] * lengths[1] + found[1][None, :, None, :]
        return np.minimum(table, pixels).reshape(-1, result.height * result.width)


class Link(NamedTuple):
    """A block, from one of a layer's `inputs` to one of its `outputs`."""

    source: int
    result: int
    block: Block


@dataclass(frozen=True, eq=False)
class Convolution:
    """A sum of blocks that share one stride, and then a factor for each neuron if it has `gains`.

    The images lie end to end. Where the network's vector has another order, as with channels last,
    `places` holds the place in that vector of each neuron of the images.
    """

    inputs: tuple[Images, ...]
    outputs: tuple[Images, ...]
    links: tuple[Link, ...]
    stride: Pair = (1, 1)
    gains: Floats | None = None
    input_places: Ints | None = None
    output_places: Ints | None = None
    is_transposed: bool = False

    ndim = 2
    __array_ufunc__ = None  # so that `array @ convolution` comes here

    def __post_init__(self) -> None:
        links = tuple(
            link._replace(block=replace(link.block, axes=self._with_stride(link.block)))
            for link in self.links
        )
        object.__setattr__(self, "links", links)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = (sum(x.neurons for x in side) for side in (self.outputs, self.inputs))
        return (columns, rows) if self.is_transposed else (rows, columns)

    @property
    def size(self) -> int:
        """The products in one evaluation."""
        return sum(b.kernel.size * math.prod(self.outputs[k][1:]) for _, k, b in self.links)

    @property
    def longest_sum(self) -> int:
        """At least the roundings on the way to one output."""
        return sum(link.block.kernel[0].size + 2 for link in self.links) + 1

    @cached_property
    def T(self) -> Convolution:
        return replace(self, is_transposed=not self.is_transposed)

    def __matmul__(self, columns: Floats) -> Floats:
        rows = np.atleast_2d(columns.T)
        found = self._backward(rows) if self.is_transposed else self._forward(rows)
        return found.T if columns.ndim == 2 else found[0]

    def __rmatmul__(self, rows: Floats) -> Floats:
        return (self.T @ rows.reshape(-1, rows.shape[-1]).T).T.reshape(*rows.shape[:-1], -1)

    def __abs__(self) -> Convolution:
        """At least the magnitudes. No factor is tiny, so that error bounds cannot underflow."""

        def size(factors: Floats) -> Floats:
            return np.maximum(np.abs(factors), _LEAST_FACTOR)

        links = tuple(
            Link(j, k, replace(block, kernel=size(block.kernel), gain=size(block.gain)))
            for j, k, block in self.links
        )
        return replace(self, links=links, gains=None if self.gains is None else size(self.gains))

    def by_taps(self) -> tuple[Ints, sparse.csr_array, Floats]:
        """The taps' offsets, and G and S such that G S is the taps' matrices side by side.

        Their rows and columns are channels, and `gains` are left out. Numbers are only copied.
        """
        blocks = [link.block for link in self.links]
        own = [
            np.stack(np.meshgrid(*map(Axis.offsets, b.axes, b.kernel.shape[2:]), indexing="ij"), -1)
            for b in blocks
        ]
        listed = np.concatenate([offsets.reshape(-1, 2) for offsets in own])
        offsets, tap_of = np.unique(listed, axis=0, return_inverse=True)
        first_in, first_out = first_channels(self.inputs), first_channels(self.outputs)
        rows = np.concatenate([first_out[k] + block.rows for _, k, block in self.links])
        stacked, row, tap = np.zeros((len(rows), len(offsets), first_in[-1])), 0, 0
        for j, _, block in self.links:
            count, width, *sizes = block.kernel.shape
            columns = block.columns.reshape(-1, width).repeat(count // block.groups, axis=0)
            taps = tap_of.ravel()[tap : (tap := tap + math.prod(sizes))]
            mine = np.arange(row, row := row + count)[:, None, None]
            stacked[mine, taps, first_in[j] + columns[..., None]] = block.kernel.reshape(
                count, width, -1
            )
        gains = np.concatenate([block.gain for block in blocks])
        summing = sparse.csr_array((gains, (rows, np.arange(row))), shape=(first_out[-1], row))
        return offsets, summing, stacked.reshape(row, -1)

    def arrays(self) -> Iterator[np.ndarray]:
        """All that defines it."""
        yield from map(np.array, (self.inputs, self.outputs, self.stride))
        for optional in (self.gains, self.input_places, self.output_places):
            yield np.empty(0) if optional is None else optional
        for source, result, block in self.links:
            yield np.array([source, result, *block.axes[0], *block.axes[1]])
            yield from (block.rows, block.columns, block.kernel, block.gain)

    def _with_stride(self, block: Block) -> tuple[Axis, Axis]:
        down, across = block.axes
        return down._replace(stride=self.stride[0]), across._replace(stride=self.stride[1])

    def _forward(self, rows: Floats) -> Floats:
        sources = split_images(in_image_order(rows, self.input_places), self.inputs)
        results = [np.zeros((len(rows), c, height * width)) for c, height, width in self.outputs]
        for j, k, block in self.links:
            found = block.correlate(sources[j][:, block.columns], self.outputs[k])
            results[k][:, block.rows] += block.gain[:, None] * found
        y = np.hstack([result.reshape(len(rows), -1) for result in results])
        return in_vector_order(y if self.gains is None else y * self.gains, self.output_places)

    def _backward(self, rows: Floats) -> Floats:
        y = in_image_order(rows, self.output_places)
        results = split_images(y if self.gains is None else y * self.gains, self.outputs)
        sources = [np.zeros((len(rows), c, height * width)) for c, height, width in self.inputs]
        for j, k, block in self.links:
            found = block.gain[:, None, None] * results[k][:, block.rows]
            found = block.spread(found, self.inputs[j], self.outputs[k])
            for column, each in zip(block.columns, found.swapaxes(0, 1), strict=True):
                sources[j][:, column] += each  # one by one, since a column may be read twice
        x = np.hstack([source.reshape(len(rows), -1) for source in sources])
        return in_vector_order(x, self.input_places)


def first_channels(parts: tuple[Images, ...]) -> Ints:
    """The number of each part's first channel, and then the number of channels."""
    return np.cumsum([0, *(part.channels for part in parts)])


def split_images(rows: np.ndarray, parts: tuple[Images, ...]) -> list[np.ndarray]:
    """The last axis as (channel, row, column), part by part."""
    pieces = np.split(rows, np.cumsum([part.neurons for part in parts[:-1]], dtype=int), axis=-1)
    return [x.reshape(*rows.shape[:-1], *part) for x, part in zip(pieces, parts, strict=True)]


def in_image_order(rows: np.ndarray, places: Ints | None) -> np.ndarray:
    return rows if places is None else rows[..., places]


def in_vector_order(rows: np.ndarray, places: Ints | None) -> np.ndarray:
    return rows if places is None else rows[..., np.argsort(places)]
