"""Regions of inputs: a box with sides parallel to the axes, an ℓ2 ball, or a union of boxes."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import EPSILON, Floats
from lipsdp_lib._util.given import as_array, pixel_notes, require_shape
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network


class Box:
    """The inputs x with `lower` ≤ x ≤ `upper`, entry by entry.

    A single number stands for every input. An input with equal limits is held fixed. Arrays of
    any shape, such as images, are read in row-major order, and must fit the network's input shape.
    """

    notes: tuple[str, ...] = ()  # doubts about the numbers that were given
    shapes: tuple[tuple[int, ...], ...] = ()  # of the arrays that were given
    declared_inputs: int | None = None  # where a file lists them, so that one cannot stand for all

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower, self.upper = _matched("lower limit", lower, "upper limit", upper)
        self.shapes = np.shape(lower), np.shape(upper)
        self.center = np.clip(self.lower / 2 + self.upper / 2, self.lower, self.upper)
        crossed = np.flatnonzero(self.lower > self.upper)
        if crossed.size:
            i = crossed[0]
            raise InputError(
                f"the region is empty: in input {i} the lower limit {self.lower[i]} "
                f"is above the upper limit {self.upper[i]}"
            )
        if np.array_equal(self.lower, self.upper):
            raise InputError(
                "the region is a single point, so it has no two inputs to compare: "
                "give it a positive width in at least one input"
            )

    @classmethod
    def around(cls, center: ArrayLike, radius: ArrayLike) -> Box:
        """The least box of floats that holds every x with |x − center| ≤ radius in each entry."""
        middle, reach = _matched("center", center, "radius", radius)
        if (reach < 0).any():
            raise InputError(f"the radius must not be negative, but is {reach.min()}")
        box = cls(0.0 - _sum_above(-middle, reach), _sum_above(middle, reach))
        box.center = middle  # exactly as given, though the limits are rounded outward
        box.shapes = np.shape(center), np.shape(radius)
        box.notes = pixel_notes("the center", as_array(center))
        return box

    def for_inputs(self, inputs: int) -> Box:
        """This box with one entry for each of a network's inputs."""
        if self.declared_inputs not in (None, inputs):
            raise InputError(
                f"the region declares {self.declared_inputs} input(s), "
                f"but the network has {inputs} inputs"
            )
        box = copy.copy(self)
        box.lower, box.upper = _for_inputs(self.lower, inputs), _for_inputs(self.upper, inputs)
        box.center = _for_inputs(self.center, inputs)
        return box

    def contains(self, x: ArrayLike) -> bool:
        point = np.asarray(x, dtype=float)
        return bool(np.all((self.lower <= point) & (point <= self.upper)))

    def nearest(self, points: Floats) -> Floats:
        """The point of the box that is nearest to each row."""
        return np.clip(points, self.lower, self.upper)

    def __repr__(self) -> str:
        return f"Box({_text(self.lower)}, {_text(self.upper)})"


class Ball:
    """The inputs x with ‖x − `center`‖₂ ≤ `radius`. `lower` and `upper` are the box around it."""

    def __init__(self, center: ArrayLike, radius: ArrayLike) -> None:
        reach = _numbers("radius", radius)
        if len(reach) > 1:
            raise InputError(f"a ball has one radius, not {len(reach)}")
        hull = Box.around(center, reach)
        self.notes, self.shapes = hull.notes, hull.shapes
        self.center, self.radius = _matched("center", center, "radius", reach)[0], float(reach[0])
        self.lower, self.upper = hull.lower, hull.upper

    def for_inputs(self, inputs: int) -> Ball:
        """This ball with one entry of its centre for each of a network's inputs."""
        ball = Ball(_for_inputs(self.center, inputs), self.radius)
        ball.notes, ball.shapes = self.notes, self.shapes
        return ball

    def contains(self, x: ArrayLike) -> bool:
        """Decided in exact arithmetic."""
        pair = np.array(np.broadcast_arrays(np.asarray(x, dtype=float), self.center))
        offsets = (Fraction(a) - Fraction(b) for a, b in pair.T.tolist() if a != b)
        is_finite = bool(np.isfinite(pair).all())
        return is_finite and sum(offset**2 for offset in offsets) <= Fraction(self.radius) ** 2

    def meets(self, lower: Floats, upper: Floats) -> bool:
        """Whether the box with these limits has a point in the ball."""
        return self.contains(np.clip(self.center, lower, upper))

    @np.errstate(over="ignore")
    def nearest(self, points: Floats) -> Floats:
        """A point of the ball that is nearest to each row, but for rounding, which goes inward."""
        offsets = np.nan_to_num(points - self.center)
        peaks = np.abs(offsets).max(axis=-1, keepdims=True, initial=2.0**-1074)
        lengths = np.maximum(np.linalg.norm(offsets / peaks, axis=-1, keepdims=True), 1)
        allowed = self.radius * (1 - (len(self.center) + 8) * EPSILON) / lengths
        moved = np.nextafter(self.center + offsets / peaks * allowed, self.center)
        return np.where(peaks <= allowed, points, moved)

    def __repr__(self) -> str:
        return f"Ball({_text(self.center)}, {self.radius})"


class Boxes:
    """A union of boxes. A bound on it holds within each box, and not from one to another."""

    def __init__(self, boxes: Iterable[Box]) -> None:
        self.boxes = tuple(boxes)
        if not self.boxes or not all(isinstance(box, Box) for box in self.boxes):
            raise InputError("a union needs at least one Box, and takes nothing else")
        self.notes = tuple(dict.fromkeys(note for box in self.boxes for note in box.notes))

    def for_inputs(self, inputs: int) -> Boxes:
        return Boxes(box.for_inputs(inputs) for box in self.boxes)

    def contains(self, x: ArrayLike) -> bool:
        return any(box.contains(x) for box in self.boxes)

    def __repr__(self) -> str:
        return f"Boxes({list(self.boxes)})"


Convex = Box | Ball
Region = Box | Ball | Boxes
_AnyRegion = TypeVar("_AnyRegion", bound=Region)


def fitted(network: Network, region: _AnyRegion) -> _AnyRegion:
    """The region with one entry for each input, if a bound on it holds for the network's source."""
    if not isinstance(region, Region):
        raise InputError(f"a region is a Box, a Ball or Boxes, not a {type(region).__name__}")
    whole = region.for_inputs(network.sizes[0])
    for member in members(whole):
        for shape in member.shapes:
            require_shape("the region", tuple(shape), network.input_shape)
        if network.input_limits is not None:
            _require_closed_under_clipping(member, *network.input_limits)
    return cast(_AnyRegion, whole)


def _require_closed_under_clipping(region: Convex, least: Floats, greatest: Floats) -> None:
    """Clipping moves no two points apart. So a bound survives it if it keeps them in the region.

    It does for a box that meets the limits, and for a ball whose centre lies within them.
    """
    lower, upper = (np.clip(end, least, greatest) for end in (region.lower, region.upper))
    outside = (lower < region.lower) | (upper > region.upper)
    if isinstance(region, Ball):
        center = region.center
        # Any other ball is safe if it holds the farthest corner of the clipped box around it.
        sides = zip(*(map(Fraction, side) for side in (lower, center, upper)), strict=True)
        farthest = (float(a if c - a > b - c else b) for a, c, b in sides)
        outside = (center < least) | (center > greatest)
        if outside.any() and region.contains(list(farthest)):
            return
    if outside.any():
        i = np.argmax(outside)
        what = "center of the ball" if isinstance(region, Ball) else "region"
        raise InputError(
            f"in input {i} the {what} lies outside the limits [{least[i]}, {greatest[i]}] to "
            "which the network's file clips it, so a bound would not hold for the clipped "
            "network; move the region within the limits"
        )


def members(region: Region) -> tuple[Convex, ...]:
    """The convex sets within each of which a bound on the region holds."""
    return region.boxes if isinstance(region, Boxes) else (region,)


def nearest(region: Convex | None, points: Floats) -> Floats:
    """Each row moved into the region. None stands for all inputs."""
    return points if region is None else region.nearest(points)


def _for_inputs(entries: Floats, inputs: int) -> Floats:
    if len(entries) not in (1, inputs):
        raise InputError(
            f"the region has {len(entries)} entries, but the network has {inputs} inputs"
        )
    return np.broadcast_to(entries, inputs)


def _text(entries: Floats) -> str:
    return np.array2string(entries, separator=", ", threshold=6)


def _matched(name: str, given: ArrayLike, other_name: str, other: ArrayLike) -> list[Floats]:
    pair = _numbers(name, given), _numbers(other_name, other)
    sizes = [len(values) for values in pair]
    if min(sizes) not in (1, max(sizes)):
        raise InputError(f"the {name} has {sizes[0]} entries, but the {other_name} has {sizes[1]}")
    return [np.broadcast_to(values, max(sizes)) for values in pair]  # read-only views


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        array = as_array(given)
        if array.dtype.kind in "cSU":
            raise TypeError
        values = np.array(array, dtype=float).reshape(-1)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"the region's {name} is not an array of real numbers") from None
    if not values.size:
        raise InputError(f"the region's {name} has no entries")
    if not np.isfinite(values).all():
        raise InputError(f"the region's {name} must be finite")
    return values


@np.errstate(over="ignore", invalid="ignore")
def _sum_above(a: Floats, b: Floats) -> Floats:
    """a + b rounded upward, from the exact error of the rounded sum (Knuth's two-sum)."""
    total = a + b
    b_part = total - a
    error = (a - (total - b_part)) + (b - b_part)
    return np.where(error > 0, np.nextafter(total, np.inf), total)
