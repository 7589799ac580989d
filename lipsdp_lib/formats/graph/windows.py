"""Convolution and pooling, on tensors of shape (batch, channels, space…)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lipsdp_lib.convolution import Axis
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph import operations
from lipsdp_lib.formats.graph.reading import NOTHING, Sliding
from lipsdp_lib.formats.graph.signal import Signal, Term, combine, real

_OVERHANG = NOTHING - 1  # beyond even the padding, where the output size is rounded up


@dataclass(frozen=True)
class Window:
    """How a kernel slides along one axis."""

    size: int
    stride: int = 1
    dilation: int = 1
    before: int = 0
    after: int = 0
    rounds_up: bool = False

    def __post_init__(self) -> None:
        if min(self.size, self.stride, self.dilation) < 1 or min(self.before, self.after) < 0:
            raise InputError("a size, stride, dilation or padding is out of range")

    @property
    def span(self) -> int:
        return (self.size - 1) * self.dilation + 1

    def shortfall(self, length: int) -> int:
        """The padding that gives ⌈length / stride⌉ positions. It may be negative."""
        return (length - 1) // self.stride * self.stride + self.span - length

    def same(self, length: int, *, odd_one_first: bool = False) -> Window:
        padding = max(self.shortfall(length), 0)
        before = (padding + odd_one_first) // 2
        return replace(self, before=before, after=padding - before)

    def overhang(self, length: int) -> int:
        """How far a last position, gained by rounding up, reaches beyond the padding."""
        room = self.before + length + self.after - self.span
        extra = -room % self.stride * self.rounds_up
        return extra if room + extra < self.before + length else 0


def convolve(
    x: Signal, kernel: np.ndarray, bias: np.ndarray | None, windows: Sequence[Window], groups: int
) -> Signal:
    """The kernel has shape (outputs, channels in a group, space…), and is not flipped."""
    picks, rank = _slide(x, windows), len(windows)
    batch, channels, *positions = picks.shape[:-rank]
    fits = kernel.shape[2:] == picks.shape[-rank:] and kernel.shape[1] * groups == channels
    if not fits or len(kernel) % groups or (bias is not None and bias.size != len(kernel)):
        raise InputError(
            f"shapes do not chain: a kernel {kernel.shape} in {groups} group(s), "
            f"or its bias, meets {x.shape}"
        )
    x.reading.most_rows = max(x.reading.most_rows, batch)
    if kernel.shape[1:] == x.shape[1:] and not any(w.before or w.after for w in windows):
        y = x.moved(x.index.reshape(batch, -1)).dense(kernel.reshape(len(kernel), -1))
        y.noting("a Conv that covers its whole input is read as a dense layer")
    else:
        # The axes are batch, group, output in the group, positions, channel in the group, taps.
        picks = picks.reshape(batch, groups, 1, -1, *picks.shape[2:])
        factors = real(kernel, "a kernel").reshape(groups, -1, *[1] * rank, *kernel.shape[1:])
        y = combine([Term(x, np.moveaxis(picks, 3, 3 + rank), factors)], summed=1 + rank)
        _describe(x, y, (batch, len(kernel), *positions), windows, real(kernel, "a kernel"))
    y = y.moved(y.index.reshape(batch, len(kernel), *positions))
    return y if bias is None else y.shift(bias.reshape(-1, *[1] * rank))


def convolve_transposed(
    x: Signal,
    kernel: np.ndarray,
    bias: np.ndarray | None,
    windows: Sequence[Window],
    groups: int,
    extra: Sequence[int],
) -> Signal:
    """The kernel has shape (channels, outputs in a group, space…). Padding crops the result.

    Each axis then gains `extra` entries at its end. This is a convolution with the flipped kernel,
    on the input with stride − 1 zeros between its entries.
    """
    index = x.index
    for axis, (w, more) in enumerate(zip(windows, extra, strict=True), 2):
        length = x.shape[axis]
        size = (length - 1) * w.stride + 2 * w.span - 1 - w.before - w.after + more
        x.reading.budget.spend_on_array([size, index.size // length])
        source, between = np.divmod(np.arange(size) - (w.span - 1 - w.before), w.stride)
        is_entry = (between == 0) & (source >= 0) & (source < length)
        is_entry = is_entry.reshape(-1, *[1] * (index.ndim - axis - 1))
        index = np.where(is_entry, index.take(source, axis, mode="clip"), NOTHING)
    grouped = kernel.reshape(groups, -1, *kernel.shape[1:]).swapaxes(1, 2)
    flipped = np.flip(grouped.reshape(-1, *grouped.shape[2:]), tuple(range(2, kernel.ndim)))
    sliding = [Window(w.size, dilation=w.dilation) for w in windows]
    return convolve(replace(x, index=index), flipped, bias, sliding, groups)


def max_pool(x: Signal, windows: Sequence[Window]) -> Signal:
    picks = _slide(x, windows)
    _counts(picks, lowest=0)
    y = operations.maximum(x, picks, len(windows))
    return _describe(x, y, y.shape, windows, None) if y.step is not x.step else y


def max_along(x: Signal, axes: Sequence[int], keep: bool) -> Signal:
    """Over whole images that a window has made, it is global max pooling."""
    y, rank = operations.maximum(*operations.along(x, axes, keep)), len(x.shape)
    is_global = rank > 2 and sorted(axis % rank for axis in axes) == list(range(2, rank))
    if is_global and x.reading.slidings and y.step is not x.step:
        _describe(x, y, (*x.shape[:2], *[1] * len(axes)), list(map(Window, x.shape[2:])), None)
    return y


def average_pool(x: Signal, windows: Sequence[Window], *, counts_padding: bool = False) -> Signal:
    picks = _slide(x, windows)
    counts = _counts(picks, lowest=NOTHING if counts_padding else 0)
    y, ones = operations.total(x, picks, len(windows)), np.ones(picks.shape[-len(windows) :])
    kernel = np.broadcast_to(ones, (x.shape[1], 1, *ones.shape))
    return _describe(x, y, y.shape, windows, kernel).divide(counts)


def _describe(
    x: Signal,
    y: Signal,
    shape: tuple[int, ...],
    windows: Sequence[Window],
    kernel: np.ndarray | None,
) -> Signal:
    """Record that `y` comes from sliding over `x`, so that the kernel can be kept."""
    index, result = x.index, y.index.reshape(shape)
    if len(windows) == 1:  # an image of one row
        index, result, windows = index[:, :, None], result[:, :, None], [Window(1), *windows]
        kernel = None if kernel is None else kernel[:, :, None]
    if len(index) == x.reading.samples and index[0].max() < x.step.width:
        index, result = index[0], result[0]
    down, across = (Axis(w.stride, w.dilation, w.before) for w in windows[:2])
    sizes = windows[0].size, windows[1].size
    x.reading.slidings[y.step] = Sliding(x.step, index, result, sizes, (down, across), kernel)
    return y


def _counts(picks: np.ndarray, lowest: int) -> np.ndarray:
    """How many entries count at each position."""
    taps = picks[0, 0]
    counts = (taps >= lowest).sum(axis=tuple(range(taps.ndim // 2, taps.ndim)))
    if not counts.all():
        raise InputError("one of its windows holds nothing but padding")
    return counts


def _slide(x: Signal, windows: Sequence[Window]) -> np.ndarray:
    """A view of the index with the axes batch, channel, positions and taps."""
    if not windows or len(windows) != x.index.ndim - 2:
        raise InputError(f"shapes do not chain: a window of {len(windows)} axes meets {x.shape}")
    lengths = list(zip(windows, x.shape[2:], strict=True))
    padding = [(0, 0), (0, 0), *((w.before, w.after) for w in windows)]
    overhang = [(0, 0), (0, 0), *((0, w.overhang(length)) for w, length in lengths)]
    padded = [n + sum(a) + sum(b) for n, a, b in zip(x.shape, padding, overhang, strict=True)]
    spans = tuple(w.span for w in windows)
    if any(span > length for span, length in zip(spans, padded[2:], strict=True)):
        raise InputError(f"shapes do not chain: a window that spans {spans} meets {x.shape}")
    x.reading.budget.spend_on_array(padded)
    index = np.pad(x.index, padding, constant_values=NOTHING)
    index = np.pad(index, overhang, constant_values=_OVERHANG)
    view = sliding_window_view(index, spans, axis=tuple(range(2, index.ndim)))
    # With rounding up, no window may start in the padding at the end.
    starts = (slice(0, w.before + n if w.rounds_up else None, w.stride) for w, n in lengths)
    return view[:, :, *starts, *(slice(None, None, w.dilation) for w in windows)]
