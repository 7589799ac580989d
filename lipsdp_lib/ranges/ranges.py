"""Pre-activation ranges on a stack of boxes, and the slopes that they leave to each neuron.

Near the ends of the float range they get wider, and stay true. No range is narrower than about
1e-138. Zonotopes overflow at signals of about 1e168, and later layers then keep their global
slopes. With backward bounds, no range after a signal of size s is narrower than about 1e-307 s.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.network import Network
from lipsdp_lib.ranges.anchor import Anchor
from lipsdp_lib.ranges.backward import BackwardBounds
from lipsdp_lib.ranges.relaxation import Relaxation, relax
from lipsdp_lib.ranges.zonotopes import Zonotopes
from lipsdp_lib.regions import Ball


class Ranges(NamedTuple):
    """One row a box, and one column a neuron, counted through all layers."""

    low: Floats
    high: Floats
    relaxed: Relaxation
    under: Floats  # the slope of the line below each neuron that backward bounds take
    blame: Floats  # (boxes, inputs): how much of the slopes' spread each side of the box causes

    def after(self, least: Floats, greatest: Floats) -> Ranges:
        """With a first layer of these slopes, of whose values nothing is known."""
        first: tuple[Floats | float, ...] = (
            -np.inf,
            np.inf,
            least,
            greatest,
            least,
            0,
            np.inf,
            least,
        )
        low, high, *relaxed, under = (
            np.hstack([np.broadcast_to(new, (len(old), len(least))), old])
            for new, old in zip(
                first, (self.low, self.high, *self.relaxed, self.under), strict=True
            )
        )
        return Ranges(low, high, Relaxation(*relaxed), under, self.blame)


def ranged_depth(network: Network) -> int:
    """The layers up to the last nonlinear one. The rest need no ranges, and may be very wide."""
    return max((k + 1 for k, phi in enumerate(network.activations) if not phi.is_linear), default=0)


@np.errstate(all="ignore")  # an overflow makes the ranges infinite from there on
def propagate(
    network: Network,
    lower: Floats,
    upper: Floats,
    backward: bool = False,
    ball: Ball | None = None,
    most_symbols: float = np.inf,
    anchor: Anchor | None = None,
) -> Ranges:
    """The ranges on the boxes whose limits are the rows of `lower` and `upper`.

    A plain network gets zonotopes. With `backward`, which any other network needs, they are
    intersected with backward bounds. Those look only at the part of each box that is in `ball`.
    With an `anchor`, the slopes are only those of the chords that start there.
    """
    zonotopes = Zonotopes(network, lower, upper, most_symbols) if network.is_plain else None
    bounds = BackwardBounds(network, lower, upper, ball) if backward or zonotopes is None else None
    first = zonotopes or bounds
    assert first is not None
    layers, lost, depth = [], np.zeros(len(lower), dtype=bool), ranged_depth(network)
    for k, phi in enumerate(network.activations):
        if k >= depth:
            unknown = np.full((len(lower), network.sizes[k + 1]), np.inf)
            relaxed = relax(phi, -unknown, unknown)
            layers.append((-unknown, unknown, *relaxed, relaxed.line))
            continue
        low, high = first.affine(k)
        if anchor is not None:
            anchor.narrow_ranges(k, low, high)
        if bounds is not None:
            relaxed = relax(phi, low, high)
            bounds.tighten(k, low, high, (relaxed.lower < relaxed.upper) & ~lost[:, None])
        lost |= ~np.isfinite(high - low).all(axis=1)
        low[lost], high[lost] = -np.inf, np.inf
        relaxed = relax(phi, low, high)
        lost |= not phi.can_evaluate
        if zonotopes is not None:
            zonotopes.activate(relaxed)
        under = relaxed.line if bounds is None else bounds.activate(k, low, high, relaxed)
        if anchor is not None:
            relaxed = anchor.narrowed_slopes(k, low, high, relaxed)
        layers.append((low, high, *relaxed, under))
    low, high, *columns, under = map(np.hstack, zip(*layers, strict=True))
    blame = np.zeros(lower.shape) if zonotopes is None else zonotopes.blame
    return Ranges(low, high, Relaxation(*columns), under, blame)
