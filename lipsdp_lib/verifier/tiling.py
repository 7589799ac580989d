"""The verifier's check that boxes tile a region. It only compares numbers, so it is exact."""

from collections.abc import Sequence

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.certificate.partition import Part
from lipsdp_lib.regions import Convex
from lipsdp_lib.verifier.verdict import Rejected


def check_tiling(region: Convex, parts: Sequence[Part]) -> None:
    """Cut the region's box between the parts, again and again, until each piece is one part."""
    if not parts:
        raise Rejected("the boxes do not cover the region: there are none")
    lower, upper = np.array([p.lower for p in parts]), np.array([p.upper for p in parts])
    if not np.all((region.lower <= lower) & (lower <= upper) & (upper <= region.upper)):
        raise Rejected("a box is empty or reaches outside the region")
    axes = np.any((lower != region.lower) | (upper != region.upper), axis=0)

    pending = [(region.lower[axes], region.upper[axes], lower[:, axes], upper[:, axes])]
    while pending:
        low, high, lower, upper = pending.pop()
        if (lower.min(axis=0) != low).any() or (upper.max(axis=0) != high).any():
            raise Rejected("the boxes do not cover the region: one is missing or too small")
        if len(lower) > 1:
            axis, cut, first, second = _most_even_cut(lower, upper)
            on_axis = np.arange(len(low)) == axis
            pending.append((low, np.where(on_axis, cut, high), lower[first], upper[first]))
            pending.append((np.where(on_axis, cut, low), high, lower[second], upper[second]))


def _most_even_cut(lower: Floats, upper: Floats) -> tuple[int, float, np.ndarray, np.ndarray]:
    """An axis and a place where no box is cut through, and the boxes on each side of it."""
    order = np.argsort(lower, axis=0)
    starts = np.take_along_axis(lower, order, axis=0)
    reached = np.maximum.accumulate(np.take_along_axis(upper, order, axis=0), axis=0)
    places, axes = np.nonzero(reached[:-1] <= starts[1:])
    if not places.size:
        raise Rejected("the boxes do not tile the region: no straight cut separates some of them")
    best = np.abs(2 * (places + 1) - len(lower)).argmin()
    count, axis = places[best] + 1, axes[best]
    return axis, starts[count, axis], order[:count, axis], order[count:, axis]
