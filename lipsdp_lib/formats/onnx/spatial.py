"""The ONNX operators that act along axes: convolution, pooling, padding, sorting, reductions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph import operations, sorting
from lipsdp_lib.formats.graph.signal import Signal, real
from lipsdp_lib.formats.graph.windows import (
    Window,
    average_pool,
    convolve,
    convolve_transposed,
    max_along,
    max_pool,
)
from lipsdp_lib.formats.onnx.graph import Node

_REDUCTIONS = {
    "ReduceSum": operations.total,
    "ReduceMean": operations.mean,
    "ReduceMin": operations.minimum,
}


def _windows(node: Node, x: Signal, kernel: Sequence[int] = ()) -> list[Window]:
    settings = node.attributes
    sizes = settings.get("kernel_shape", kernel)
    rank, mode = len(sizes), settings["auto_pad"].decode()
    strides, dilations = (settings.get(key, [1] * rank) for key in ("strides", "dilations"))
    pads = settings.get("pads", [0] * 2 * rank)
    if {len(strides), len(dilations), len(pads) / 2, len(x.shape) - 2} != {rank}:
        raise InputError(f"shapes do not chain: its attributes do not fit {x.shape}")
    if mode != "NOTSET" and any(pads):
        raise InputError("it has both pads and auto_pad")
    rows = zip(sizes, strides, dilations, pads[:rank], pads[rank:], strict=True)
    windows = [replace(Window(*row), rounds_up=bool(settings.get("ceil_mode"))) for row in rows]
    return [_auto_padded(w, n, mode) for w, n in zip(windows, x.shape[2:], strict=True)]


def _auto_padded(window: Window, length: int, mode: str) -> Window:
    if mode == "NOTSET" or (mode == "VALID" and not window.overhang(length)):
        return window
    is_dilated = window.span > window.size
    if mode not in ("SAME_UPPER", "SAME_LOWER") or is_dilated or window.shortfall(length) < -1:
        raise InputError(f"runtimes differ on auto_pad {mode} for this window; export with pads")
    return replace(window, rounds_up=False).same(length, odd_one_first=mode == "SAME_LOWER")


def _conv(node: Node, x: Signal, kernel: np.ndarray, bias: np.ndarray | None = None) -> Signal:
    return convolve(x, kernel, bias, _windows(node, x, kernel.shape[2:]), node.attributes["group"])


def _conv_transpose(
    node: Node, x: Signal, kernel: np.ndarray, bias: np.ndarray | None = None
) -> Signal:
    settings = node.attributes
    if "output_shape" in settings or settings["auto_pad"] not in (b"NOTSET", b"VALID"):
        raise InputError(
            "runtimes differ on where output_shape and auto_pad crop; export with pads"
        )
    windows = _windows(node, x, kernel.shape[2:])
    extra = settings.get("output_padding", [0] * len(windows))
    return convolve_transposed(x, kernel, bias, windows, settings["group"], extra)


def _top_k(node: Node, x: Signal, given: np.ndarray | None = None) -> Signal:
    settings = node.attributes
    count = settings["k"] if given is None else int(given.item())
    if count > 1 and not settings.get("sorted", 1):
        raise InputError("with sorted=0, the order of its results is not defined")
    return sorting.top(x, settings["axis"], count, largest=bool(settings.get("largest", 1)))


def _average_pool(node: Node, x: Signal) -> Signal:
    counts_padding = bool(node.attributes.get("count_include_pad"))
    return average_pool(x, _windows(node, x), counts_padding=counts_padding)


def _global_pool(node: Node, x: Signal) -> Signal:
    axes = range(2, len(x.shape))
    if node.kind == "GlobalMaxPool":
        return max_along(x, axes, keep=True)
    return operations.mean(*operations.along(x, axes, keep=True))


def _reduce(node: Node, x: Signal, given: np.ndarray | None = None) -> Signal:
    axes = node.integers("axes", given)
    if not axes and node.attributes.get("noop_with_empty_axes"):
        return x
    keep = bool(node.attributes["keepdims"])
    if node.kind == "ReduceMax":
        return max_along(x, axes or range(len(x.shape)), keep)
    return _REDUCTIONS[node.kind](*operations.along(x, axes or range(len(x.shape)), keep))


def _pad(
    node: Node,
    x: Signal,
    pads: np.ndarray | None = None,
    value: np.ndarray | None = None,
    axes: np.ndarray | None = None,
) -> Signal:
    mode, amounts = node.attributes["mode"].decode(), node.integers("pads", pads)
    padded_axes = list(range(len(x.shape))) if axes is None else axes.tolist()
    if mode not in ("constant", "reflect", "edge", "wrap") or len(amounts) != 2 * len(padded_axes):
        raise InputError(f"mode {mode} with pads {amounts} does not fit {x.shape}")
    widths = np.zeros((len(x.shape), 2), int)
    widths[padded_axes] = np.reshape(amounts, (2, -1)).T
    fill = node.attributes.get("value", 0) if value is None else value
    return operations.pad(x, widths.tolist(), mode, real(fill, "its value").item())


SPATIAL: dict[str, Callable[..., Signal]] = {
    **dict.fromkeys([*_REDUCTIONS, "ReduceMax"], _reduce),
    "Conv": _conv,
    "ConvTranspose": _conv_transpose,
    "TopK": _top_k,
    "AveragePool": _average_pool,
    "MaxPool": lambda node, x: max_pool(x, _windows(node, x)),
    "GlobalAveragePool": _global_pool,
    "GlobalMaxPool": _global_pool,
    "Pad": _pad,
}
