"""The matrices of the paper's Section II, in its symbols, with slopes for each neuron.

γ lists one multiplier for each neuron, then one for each pair of I_τ, then γ_ℓ.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import Band, Clique, pairs_of


def selector(indices: Clique, N: int) -> sparse.csr_array:
    """E_C, which picks the coordinates C out of N."""
    return sparse.eye_array(N, format="csr")[np.asarray(indices, dtype=np.int64)]


def matrix_A(chain: Chain) -> sparse.csr_array:
    """A = [blockdiag(W_1, …, W_{K−1}) 0]: the stacked states give the pre-activations."""
    zero_column = np.zeros((0, chain.sizes[-1]))
    return sparse.csr_array(sparse.block_diag([*chain.weights[:-1], zero_column]))


def matrix_B(chain: Chain) -> sparse.csr_array:
    """B = [0 I]: the stacked states give the activations."""
    N = sum(chain.sizes)
    return selector(range(chain.sizes[0], N), N)


def directions(chain: Chain, tau: Band) -> sparse.csr_array:
    """One row d for each entry of γ_α: e_i for a neuron, e_i − e_j for a pair.

    A pair's direction is that of the network as loaded, so it follows the chain's units.
    """
    exponents = _stacked(chain.exponents[1:-1]).astype(np.int64)
    i, j = pairs_of(len(exponents), tau)
    larger = np.maximum(exponents[i], exponents[j])
    e = selector(range(len(exponents)), len(exponents))
    first, second = (sparse.diags_array(np.ldexp(1.0, exponents[k] - larger)) for k in (i, j))
    return sparse.vstack([e, first @ e[i] - second @ e[j]], format="csr")


def matrix_T(chain: Chain, tau: Band, gamma_alpha: Floats) -> sparse.csr_array:
    """The τ-banded T = Σ γ_d d dᵀ."""
    D = directions(chain, tau)
    return sparse.csr_array(D.T @ sparse.diags_array(gamma_alpha) @ D)


def matrix_Z(chain: Chain, tau: Band, gamma: Floats) -> Floats:
    """Z(γ) = Z_α(γ_α) + Z_ℓ(γ_ℓ), equation (3), as a dense array."""
    A, B, T = matrix_A(chain), matrix_B(chain), matrix_T(chain, tau, gamma[:-1])
    lower, upper = _slopes(chain)
    AB = sparse.vstack([A, B])
    Q = sparse.block_array(
        [
            [-(lower @ T @ upper + upper @ T @ lower), (lower + upper) @ T],
            [T @ (lower + upper), -2 * T],
        ]
    )
    E_1, E_K = _end_selectors(chain)
    output = sparse.csr_array(chain.weights[-1]) @ E_K
    return (AB.T @ Q @ AB + output.T @ output - gamma[-1] * (E_1.T @ E_1)).toarray()


def affine_Z(chain: Chain, tau: Band) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Sparse F and Z_0 with Z(γ) = reshape(F γ) + Z_0, for a modelling language to compile."""
    terms, Z_0 = terms_of_Z(chain, tau)
    return sparse.csr_array(terms.T), Z_0


def terms_of_Z(chain: Chain, tau: Band) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Each ∂Z/∂γ_k as a row, and Z_0. Unlike F, which has N² rows, these take no room for zeros.

    The multiplier with direction d adds −(p vᵀ + v pᵀ), where p = (B − s̄A)ᵀd and v = (B − s̲A)ᵀd.
    """
    A, B, D = matrix_A(chain), matrix_B(chain), directions(chain, tau)
    lower, upper = _slopes(chain)
    P, V = D @ (B - upper @ A), D @ (B - lower @ A)
    E_1, E_K = _end_selectors(chain)
    terms = [_outer_rows(P, V) + _outer_rows(V, P), (E_1.T @ E_1).reshape((1, -1))]
    output = sparse.csr_array(chain.weights[-1]) @ E_K
    return sparse.csr_array(-sparse.vstack(terms)), sparse.csr_array(output.T @ output)


def _outer_rows(P: sparse.csr_array, V: sparse.csr_array) -> sparse.csr_array:
    """Row r is the outer product of row r of P and row r of V, flattened."""
    left = P.tocoo()
    right = (sparse.diags_array(left.data) @ V[left.row]).tocoo()  # a row for each entry of P
    N = P.shape[1]
    columns = left.col[right.row].astype(np.int64) * N + right.col
    return sparse.csr_array((right.data, (left.row[right.row], columns)), shape=(P.shape[0], N * N))


def _slopes(chain: Chain) -> tuple[sparse.dia_array, sparse.dia_array]:
    """s̲ and s̄ as diagonal matrices."""
    return sparse.diags_array(_stacked(chain.lower)), sparse.diags_array(_stacked(chain.upper))


def _end_selectors(chain: Chain) -> tuple[sparse.csr_array, sparse.csr_array]:
    """E_1 and E_K."""
    N = sum(chain.sizes)
    return selector(range(chain.sizes[0]), N), selector(range(N - chain.sizes[-1], N), N)


def _stacked(layers: Sequence[np.ndarray]) -> Floats:
    return np.concatenate([np.zeros(0), *layers])  # a single layer has no hidden neurons
