"""The edge sets of Theorem 1 and of its proof, as N × N Boolean masks.

Each follows its printed definition, with indices from 1. `sizes` is n_1, …, n_K. The paper's
S(K + 1) exceeds N by the output size, which changes none of the sets, so 1 stands in for it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lipsdp_lib._util.arrays import Ints

Mask = NDArray[np.bool_]


def partial_sums(sizes: Sequence[int]) -> Ints:
    """S(0), …, S(K + 1)."""
    return np.cumsum([0, *sizes, 1])


def layer_of(sizes: Sequence[int]) -> Ints:
    """k_1, …, k_N, where k_i = min {k : S(k) ≥ i}."""
    return np.searchsorted(partial_sums(sizes), np.arange(1, sum(sizes) + 1)).astype(np.int64)


def edges(sizes: Sequence[int], tau: int) -> Mask:
    """Theorem 1's pattern E = E_1 ∪ … ∪ E_{K−1}. A single layer, which it leaves out, is dense."""
    S, i, j = _indices(sizes)
    E = np.zeros((len(i), len(i)), dtype=bool)
    for k in range(1, max(len(sizes), 2)):
        E |= _within(S[k - 1] + 1, i, S[k + 1] + tau) & _within(S[k - 1] + 1, j, S[k + 1] + tau)
    return E


def edges_A(sizes: Sequence[int], tau: int) -> Mask:
    """E_A, which holds AᵀTA and Z_ℓ."""
    S, k = partial_sums(sizes), layer_of(sizes)
    k_i, k_j = k[:, None], k[None, :]
    return (S[k_j] - tau + 1 <= S[k_i + 1]) & (S[k_i] - tau + 1 <= S[k_j + 1])


def edges_B(sizes: Sequence[int], tau: int) -> Mask:
    """E_B = E_{B,1} ∪ … ∪ E_{B,K−1}, which holds BᵀTA."""
    S, i, j = _indices(sizes)
    E = np.zeros((len(i), len(i)), dtype=bool)
    for k in range(1, len(sizes)):
        E |= _within(S[k - 1] + 1, j, S[k]) & _within(S[k] - tau + 1, i, S[k + 1] + tau)
    return E


def edges_C(sizes: Sequence[int], tau: int) -> Mask:
    """E_C = E_{C,1} ∪ … ∪ E_{C,K}, the staircase that holds E_B."""
    S, i, j = _indices(sizes)
    E = np.zeros((len(i), len(i)), dtype=bool)
    for k in range(1, len(sizes) + 1):
        E |= _within(S[k - 1] + 1, j, S[k]) & _within(1, i, S[k + 1] + tau)
    return E


def _indices(sizes: Sequence[int]) -> tuple[Ints, Ints, Ints]:
    """S, and the row and column numbers as a column and a row."""
    numbers = np.arange(1, sum(sizes) + 1)
    return partial_sums(sizes), numbers[:, None], numbers[None, :]


def _within(low: int, index: Ints, high: int) -> Mask:
    return (low <= index) & (index <= high)
