"""Sorting, as in GroupSort and MaxMin, written exactly with ReLU neurons.

One neuron orders a pair: with e = relu(a − b), (min, max) = (a − e, b + e). A longer list is sorted
by a fixed sequence of such pairs, called a sorting network. Disjoint pairs share a layer.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph import operations
from lipsdp_lib.formats.graph.reading import NOTHING
from lipsdp_lib.formats.graph.signal import Signal, Term, combine


def top(x: Signal, axis: int, count: int, *, largest: bool) -> Signal:
    """The `count` largest or smallest entries along an axis, the most extreme first."""
    length = x.shape[axis]
    if not 1 <= count <= length:
        raise InputError(f"it cannot take {count} of {length} entries")
    if count == 1:
        reduce = operations.maximum if largest else operations.minimum
        return reduce(*operations.along(x, [axis], keep=True))
    x = x.moved(np.moveaxis(x.index, axis, -1))
    for first, second in _rounds(length):
        a, b = (second, first) if largest else (first, second)  # `a` gets the smaller one
        excess = combine([Term(x, x.index[..., a]), Term(x, x.index[..., b], -1.0)])
        excess = excess.activate("relu")
        picks, signs = np.full(x.shape, NOTHING), np.ones(length)
        picks[..., a] = picks[..., b] = excess.index
        signs[a] = -1
        x = combine([Term(x, x.index), Term(excess, picks, signs)])
    return x.moved(np.moveaxis(x.index[..., :count], -1, axis))


def _rounds(length: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The pairs of Batcher's merge exchange (Knuth's Algorithm 5.2.2M), round by round."""
    half = 1 << ((length - 1).bit_length() - 1)
    p = half
    while p:
        q, remainder, distance = half, 0, p
        while distance:
            first = np.flatnonzero(np.arange(length - distance) & p == remainder)
            if first.size:
                yield first, first + distance
            q, remainder, distance = q // 2, p, q - p
        p //= 2
