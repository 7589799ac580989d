"""For the verifier: the slopes of one neuron's chords from an anchor, in ball arithmetic.

A chord's slope is the mean of φ′ along it, and φ′ is enclosed between fixed nodes. Such a mean is
extreme where both of its ends are nodes or ends of their ranges.
"""

from __future__ import annotations

import itertools

from flint import arb

from lipsdp_lib.activations import Activation
from lipsdp_lib.verifier.relaxation import Span, enclose

_LATTICE = [arb(step / 16) for step in range(-128, 129)]


def chord_limits(
    phi: Activation, neuron: int, shape: list[Span], anchor: tuple[arb, arb], ends: tuple[arb, arb]
) -> tuple[arb, arb]:
    """Of the chords from any point of `anchor` to any of `ends`. All four numbers are exact."""
    low, high = min(ends[0], anchor[0]), max(ends[1], anchor[1])
    if not (low.is_finite() and high.is_finite() and low < high):
        return -arb("inf"), arb("inf")
    is_smooth = any(span.slope is None for span in shape)
    knots = _LATTICE if is_smooth else [span.start for span in shape]
    nodes = sorted([low, high, *(knot for knot in knots if low < knot < high)])
    steps = [
        (a, b, *enclose(phi, neuron, shape, a, b, arb(0))[0]) for a, b in itertools.pairwise(nodes)
    ]
    starts = [*anchor, *(node for node in nodes if anchor[0] < node < anchor[1])]
    means: tuple[list[arb], list[arb]] = ([], [])
    for start, is_upward in itertools.product(starts, (True, False)):
        run, sums = arb(0), [arb(0), arb(0)]
        for a, b, *slopes in steps if is_upward else steps[::-1]:
            if b > start if is_upward else a < start:
                length = b - max(a, start) if is_upward else min(b, start) - a
                run += length
                for side, slope in enumerate(slopes):
                    sums[side] += slope * length
                    means[side].append(sums[side] / run)
    if not all(mean.is_finite() for side in means for mean in side):
        return -arb("inf"), arb("inf")
    return min(mean.lower() for mean in means[0]), max(mean.upper() for mean in means[1])
