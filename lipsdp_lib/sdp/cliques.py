"""The index sets that the sparsity parameter τ fixes: Theorem 2's cliques and the pairs I_τ."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from lipsdp_lib._util.arrays import Ints

Clique = Sequence[int]  # rows of Z(γ), in increasing order
Band = int | tuple[Ints, Ints]  # τ, or any pairs i < j in place of I_τ


def cliques(sizes: Sequence[int], tau: int) -> list[range]:
    """The maximal cliques C_1 … C_p of Theorem 2 for layer sizes n_1 … n_K, counted from 0.

    Clique k holds layers k and k + 1 and the τ coordinates after them; the first one to reach
    the end is the last. A single layer gives one clique.
    """
    S = [0, *accumulate(int(size) for size in sizes)]
    N = S[-1]
    found = []
    for start, stop in zip(S, S[2:] or [N], strict=False):
        found.append(range(start, min(stop + tau, N)))
        if stop + tau >= N:
            break
    return found


def pairs(n_f: int, tau: int) -> tuple[Ints, Ints]:
    """I_τ, the neurons i < j ≤ i + τ among n_f, counted from 0 and sorted by i, then j."""
    offsets = np.arange(1, min(tau, n_f - 1) + 1, dtype=np.int64)
    i = np.repeat(np.arange(n_f, dtype=np.int64), len(offsets))
    j = i + np.tile(offsets, n_f)
    inside = j < n_f
    return i[inside], j[inside]


def pairs_of(n_f: int, tau: Band) -> tuple[Ints, Ints]:
    return tau if isinstance(tau, tuple) else pairs(n_f, tau)


def reach_of(tau: Band) -> int:
    """The least τ whose band holds all the pairs."""
    return int((tau[1] - tau[0]).max(initial=0)) if isinstance(tau, tuple) else tau


def covered(cliques: Sequence[Clique], N: int) -> np.ndarray:
    """Whether each entry of a matrix of order N lies within some clique."""
    inside = np.zeros((N, N), dtype=bool)
    for clique in cliques:
        inside[np.ix_(clique, clique)] = True
    return inside
