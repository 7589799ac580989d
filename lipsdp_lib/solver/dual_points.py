"""A dual bound at τ > 0, which is always the value of a feasible point of the dual.

The dual asks for the largest ‖output‖² / ‖x‖² with ‖Δw‖ ≤ ‖Δũ‖ on every edge, in the terms of
`sweep/band.py`. A solver's signals break some edges a little, and its multipliers cannot tell what
that is worth: a tiny neuron can feed a huge weight. But the value and each edge's room are linear
in the signals' Gram matrix. So a little of a point that has room to spare mends every edge, at a
known price.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import product
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import Band, cliques, pairs_of, reach_of
from lipsdp_lib.solver.interior.completion import Completion

_LINEAR = 0.9  # w = 0.9 ũ in every neuron leaves room on each edge
_FAR_OVER = 4  # an edge with ‖Δw‖² over this many ‖Δũ‖² is closed, since no mixing could mend it
_KEPT = 3  # recent points with room

# (layer, the signals that are still needed) ↦ those in the coordinates to use next, and the
# layer's w in the same coordinates, or None for that of the linear network
_Source = Callable[[int, Floats], tuple[Floats, Floats | None]]


class _Point(NamedTuple):
    """At ‖x‖ = 1."""

    value: float
    room: Floats  # ‖Δũ‖² − ‖Δw‖² on each edge

    def mixed(self, other: _Point, share: float) -> _Point:
        value = (1 - share) * self.value + share * other.value
        return _Point(value, (1 - share) * self.room + share * other.room)


class _Edges(NamedTuple):
    """Those that end in one layer. They index the rows of a window of neurons, whose row 0 is
    zero, and stands for the other end of a neuron's own edge."""

    first: Ints
    second: Ints
    units: Floats  # (2, edges, 1): the chain's units of both ends, over the larger

    def squares(self, signal: Floats) -> Floats:
        change = self.units[1] * signal[self.second] - self.units[0] * signal[self.first]
        return np.vecdot(change, change)

    def where(self, chosen: np.ndarray) -> _Edges:
        return _Edges(self.first[chosen], self.second[chosen], self.units[:, chosen])


class DualPoints:
    """The best feasible point that can be mixed from those offered. The chain must be dense."""

    def __init__(self, chain: Chain, tau: Band) -> None:
        self._chain, self._reach = chain, reach_of(tau)
        self._edges = _edges_by_layer(chain, tau)
        self._roomy = [self._walk(np.eye(chain.sizes[0]), lambda _, carried: (carried, None))]
        self.value = 0.0  # in the chain's units

    @property
    def log2_value(self) -> float:
        """Of its square root, in the network's units."""
        log2_square = math.log2(self.value) if self.value else -math.inf
        return log2_square / 2 + float(self._chain.exponents[-1][0])

    def offer_signals(self, x: Floats, w: Floats) -> float:
        """From the low-rank iteration, with a row for each input and each hidden neuron."""
        layers = np.split(w, np.cumsum(self._chain.sizes[1:-1]))
        return self._offer(self._walk(x, lambda k, carried: (carried, layers[k])))

    def offer_blocks(self, blocks: list[Floats]) -> float:
        """From the interior-point method's X, whole or on the cliques.

        Its signals have N coordinates, so they are held in those of one clique at a time, beside
        a few that sum up all the earlier ones.
        """
        chain, spans = self._chain, cliques(self._chain.sizes, self._reach)
        if len(blocks) < len(spans):
            blocks = [blocks[0][span.start : span.stop, span.start : span.stop] for span in spans]
        owns = [after.start - here.start for here, after in pairwise(spans)]
        try:
            X = Completion.of_blocks(blocks, [*owns, len(spans[-1])])
        except np.linalg.LinAlgError:
            return self.value
        starts = np.cumsum([0, *chain.sizes])

        def source(k: int, carried: Floats) -> tuple[Floats, Floats]:
            clique = min(k, len(spans) - 1)
            if 0 < k == clique:
                behind, shared = np.hsplit(carried, [-len(X.Q[k - 1])])
                summary = np.transpose(np.linalg.qr(behind.T, mode="r"))
                carried = np.hstack([summary, product(shared, X.Q[k - 1])])
            _, before, after, _ = np.split(X.G[clique], starts[k : k + 3] - spans[clique].start)
            w = after - chain.sectors[k].centre.T * (chain.weights[k] @ before)
            return carried, np.hstack([np.zeros((len(w), carried.shape[1] - w.shape[1])), w])

        return self._offer(self._walk(X.G[0][: chain.sizes[0]], source))

    @np.errstate(all="ignore")
    def _offer(self, point: _Point) -> float:
        if not (math.isfinite(point.value) and np.isfinite(point.room).all()):
            return self.value
        short = np.maximum(-point.room, 0)
        is_broken, options = short > 0, []
        for other in self._roomy:
            spare = np.maximum(other.room[is_broken], 0)
            share = float((short[is_broken] / (short[is_broken] + spare)).max(initial=0))
            options.append(((1 - share) * point.value + share * other.value, share, other))
        value, share, other = max(options, key=lambda option: option[0])
        self.value = float(np.fmax(self.value, value))
        if share < 1 / 2:  # with twice the share, every edge has room again
            self._roomy[1:] = [*self._roomy[1:], point.mixed(other, 2 * share)][-_KEPT:]
        return self.value

    @np.errstate(all="ignore")
    def _walk(self, x: Floats, source: _Source) -> _Point:
        """Send x through the chain with the source's w, so that nothing rests on the source."""
        chain, room = self._chain, []
        carried = np.vstack([x, np.zeros((2, x.shape[1]))])  # z, then the windows of ũ and of w
        for k, ((centre, radius), edges) in enumerate(zip(chain.sectors, self._edges, strict=True)):
            carried, fresh = source(k, carried)
            z, windows = carried[: chain.sizes[k]], carried[chain.sizes[k] :]
            u, kept = chain.weights[k] @ z, len(windows) // 2
            scaled = np.concatenate([windows[:kept], radius.T * u])
            w = np.concatenate(
                [windows[kept:], _LINEAR * scaled[kept:] if fresh is None else fresh]
            )
            allowed = edges.squares(scaled)
            room.append(allowed - _closing_where_needed(edges, allowed, w))
            near = max(len(w) - self._reach, 1)
            z = centre.T * u + w[kept:]
            carried = np.concatenate([z, scaled[:1], scaled[near:], w[:1], w[near:]])
        output, size = chain.weights[-1] @ carried[: chain.sizes[-1]], np.vdot(x, x)
        return _Point(float(np.vdot(output, output) / size), np.concatenate(room) / size)


def _closing_where_needed(edges: _Edges, allowed: Floats, w: Floats) -> Floats:
    """Each ‖Δw‖², once the later end of any edge that is far over its limit has the other's w.

    A dead neuron, or two equal ones, allow no Δw at all, which no solver reaches exactly.
    """
    if ((used := edges.squares(w)) <= _FAR_OVER * allowed).all():
        return used
    for neuron in np.unique(edges.second):
        own, limits = edges.where(edges.second == neuron), allowed[edges.second == neuron]
        if (is_over := own.squares(w) > _FAR_OVER * limits).any():
            edge = np.where(is_over, limits, np.inf).argmin()
            w[neuron] = w[own.first[edge]] * (own.units[0, edge] / own.units[1, edge])
    return edges.squares(w)


def _edges_by_layer(chain: Chain, tau: Band) -> list[_Edges]:
    exponents, reach = np.concatenate(chain.exponents[1:-1]), reach_of(tau)
    each, (i, j) = np.arange(len(exponents)), pairs_of(len(exponents), tau)
    order = np.argsort(np.concatenate([each, j]), kind="stable")
    i, j = np.concatenate([each, i])[order], np.concatenate([each, j])[order]
    ends = np.stack([exponents[i], exponents[j]])
    units, layers = np.ldexp(1.0, ends - ends.max(axis=0))[..., None], []
    for start, stop in pairwise(np.cumsum([0, *chain.sizes[1:]])):
        mine, before = slice(*np.searchsorted(j, [start, stop])), max(start - reach, 0) - 1
        first = np.where(i[mine] == j[mine], 0, i[mine] - before)
        layers.append(_Edges(first, j[mine] - before, units[:, mine]))
    return layers
