"""A region of inputs: a box with sides parallel to the axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib.arrays import Floats
from lipsdp_lib.errors import InputError


class Box:
    """The inputs x with `lower` ≤ x ≤ `upper`, entry by entry.

    A single number stands for every input. An input with equal limits is held fixed. Arrays of
    any shape, such as images, are read in row-major order.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower, self.upper = _matched("lower limit", lower, "upper limit", upper)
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
        return cls(0.0 - _sum_above(-middle, reach), _sum_above(middle, reach))

    def for_inputs(self, inputs: int) -> Box:
        """This box with one entry for each of a network's inputs."""
        if len(self.lower) == inputs:
            return self
        if len(self.lower) != 1:
            raise InputError(
                f"the region has {len(self.lower)} entries, but the network has {inputs} inputs"
            )
        return Box(self.lower.repeat(inputs), self.upper.repeat(inputs))

    def contains(self, x: ArrayLike) -> bool:
        point = np.asarray(x, dtype=float)
        return bool(np.all((self.lower <= point) & (point <= self.upper)))

    def __repr__(self) -> str:
        lower, upper = (
            np.array2string(side, separator=", ", threshold=6) for side in (self.lower, self.upper)
        )
        return f"Box({lower}, {upper})"


def _matched(name: str, given: ArrayLike, other_name: str, other: ArrayLike) -> list[Floats]:
    pair = _numbers(name, given), _numbers(other_name, other)
    sizes = [len(values) for values in pair]
    if min(sizes) not in (1, max(sizes)):
        raise InputError(f"the {name} has {sizes[0]} entries, but the {other_name} has {sizes[1]}")
    return [np.broadcast_to(values, max(sizes)) for values in pair]  # read-only views


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        if np.asarray(given).dtype.kind in "cSU":
            raise TypeError
        values = np.array(given, dtype=float).reshape(-1)
    except (TypeError, ValueError, OverflowError):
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
