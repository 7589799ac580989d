"""The ONNX operators that change an image's size: Resize, Upsample and the pixel shuffles."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal, Term, combine
from lipsdp_lib.formats.onnx.graph import Node

_HALF = Fraction(1, 2)
_NEAREST: dict[bytes, Callable[[Any], int]] = {
    b"floor": math.floor,
    b"ceil": math.ceil,
    b"round_prefer_floor": lambda place: math.ceil(Fraction(*place.as_integer_ratio()) - _HALF),
    b"round_prefer_ceil": lambda place: math.floor(Fraction(*place.as_integer_ratio()) + _HALF),
}
_CENTRED = (b"half_pixel", b"half_pixel_symmetric", b"pytorch_half_pixel")
_FIRST_WITH_MODES = 11  # before this opset, the coordinates are asymmetric and rounded down


def _resize(node: Node, x: Signal, *operands: np.ndarray | None) -> Signal:
    settings = node.attributes
    if settings["mode"] not in (b"nearest", b"linear") or settings.get("antialias"):
        raise InputError("only nearest and linear interpolation are read, without antialiasing")
    for axis, size in enumerate(_sizes(node, x.shape, operands)):
        if size == (length := x.shape[axis]):
            continue
        if size < 1 or (size < length and node.opset < _FIRST_WITH_MODES):
            raise InputError(f"opset {node.opset} does not say how {length} entries become {size}")
        x.reading.budget.spend_on_array([2, size, x.index.size // length])
        if settings["mode"] == b"nearest":
            x = x.moved(x.index.take(_nearest(settings, length, size), axis))
        else:
            places = _places(settings, length, size, Fraction, Fraction(length, size).__mul__)
            x = _interpolated(x, axis, places)
    return x


def _sizes(
    node: Node, shape: tuple[int, ...], operands: tuple[np.ndarray | None, ...]
) -> list[int]:
    settings, given = node.attributes, [*operands, None, None, None]
    scales, sizes = given[1:3] if node.opset >= _FIRST_WITH_MODES else (given[0], None)
    scales = np.array(settings.get("scales", ()) if scales is None else scales, np.float32)
    axes, result = list(settings.get("axes", range(len(shape)))), np.array(shape)
    transform = settings.get("coordinate_transformation_mode", b"asymmetric")
    if transform not in (*_CENTRED, b"asymmetric", b"align_corners"):
        raise InputError(f"the coordinate transformation {transform.decode()} is not supported")
    if sizes is None or not sizes.size:
        exact = result[axes] * scales.astype(float)
        sizes = np.floor(result[axes].astype(np.float32) * scales)
        if not np.allclose(exact, sizes, rtol=2e-7, atol=0):
            raise InputError(
                f"runtimes differ on scales that give a size of {exact.tolist()}; "
                "give the size of the result instead"
            )
    elif scales.size or settings.get("keep_aspect_ratio_policy", b"stretch") != b"stretch":
        raise InputError("it needs either scales or sizes, and no policy on the aspect ratio")
    result[axes] = sizes.reshape(len(axes))
    return result.tolist()


def _places(
    settings: dict[str, Any], length: int, size: int, number: type, unscaled: Callable[[Any], Any]
) -> list[Any]:
    """Where each entry of the result lies in the source, in numbers of the given type."""
    transform = settings.get("coordinate_transformation_mode", b"asymmetric")
    if size == 1 and transform in (b"align_corners", b"pytorch_half_pixel"):
        return [number(0)]
    if transform == b"align_corners":
        return [number(i * (length - 1)) / number(size - 1) for i in range(size)]
    offset = number(0.5 if transform in _CENTRED else 0)
    return [unscaled(number(i) + offset) - offset for i in range(size)]


def _nearest(settings: dict[str, Any], length: int, size: int) -> np.ndarray:
    """Runtimes find the places in single precision, which must not change the entry picked."""
    rounded = _NEAREST[settings.get("nearest_mode", b"floor")]
    scale, step = np.float32(size / length), np.float32(length / size)
    arithmetics: list[tuple[type, Callable[[Any], Any]]] = [
        (Fraction, lambda place: place * length / size),
        (np.float32, lambda place: place / scale),  # as ONNX Runtime does
        (np.float32, lambda place: place * step),  # as PyTorch does
    ]
    exact, *others = (
        np.clip(list(map(rounded, _places(settings, length, size, *each))), 0, length - 1)
        for each in arithmetics
    )
    if any((other != exact).any() for other in others):
        raise InputError(f"from {length} entries to {size}, the nearest one depends on rounding")
    return exact


def _interpolated(x: Signal, axis: int, places: list[Fraction]) -> Signal:
    last = x.shape[axis] - 1
    clipped = [min(max(place, Fraction(0)), Fraction(last)) for place in places]
    shares = [(1 - place % 1, place % 1) for place in clipped]
    if any(float(share) != share for pair in shares for share in pair):
        x.noting("the weights of an interpolation are rounded to float64")
    neighbours = np.minimum([[int(place), int(place) + 1] for place in clipped], last)
    picks = np.moveaxis(x.index.take(neighbours, axis), axis + 1, -1)
    factors = np.array(shares, float).reshape(-1, *[1] * (len(x.shape) - axis - 1), 2)
    return combine([Term(x, picks, factors)], summed=1)


def _depth_to_space(node: Node, x: Signal) -> Signal:
    (batch, _, height, width), n = x.shape, node.attributes["blocksize"]
    if node.attributes.get("mode") == b"CRD":
        blocks = x.index.reshape(batch, -1, n, n, height, width).transpose(0, 1, 4, 2, 5, 3)
    else:
        blocks = x.index.reshape(batch, n, n, -1, height, width).transpose(0, 3, 4, 1, 5, 2)
    return x.moved(blocks.reshape(batch, -1, height * n, width * n))


def _space_to_depth(node: Node, x: Signal) -> Signal:
    (batch, channels, height, width), n = x.shape, node.attributes["blocksize"]
    blocks = x.index.reshape(batch, channels, height // n, n, width // n, n)
    order = (0, 1, 3, 5, 2, 4) if node.attributes.get("mode") == b"CRD" else (0, 3, 5, 1, 2, 4)
    return x.moved(blocks.transpose(order).reshape(batch, -1, height // n, width // n))


RESIZING: dict[str, Callable[..., Signal]] = {
    "Resize": _resize,
    "Upsample": _resize,
    "DepthToSpace": _depth_to_space,
    "SpaceToDepth": _space_to_depth,
}
