import numpy as np
import pytest

from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.sdp import patterns
from lipsdp_lib.sdp.matrices import directions, matrix_A, matrix_B, matrix_T, matrix_Z


def drawn(mask):
    return ["".join("#" if entry else "." for entry in row) for row in mask]


def test_small_sets_worked_by_hand():
    sizes = (1, 2, 1, 1)
    assert patterns.layer_of(sizes).tolist() == [1, 2, 2, 3, 4]
    assert drawn(patterns.edges(sizes, 0)) == ["###..", "####.", "####.", ".####", "...##"]
    assert drawn(patterns.edges_A(sizes, 0)) == ["#....", ".##..", ".##..", "...#.", "....#"]
    assert drawn(patterns.edges_B(sizes, 0)) == [".....", "#....", "#....", ".##..", "...#."]
    assert drawn(patterns.edges_C(sizes, 0)) == ["#####", "#####", "#####", ".####", "...##"]


@pytest.mark.parametrize("seed", range(5))
def test_each_term_has_exactly_its_pattern_at_every_tau(ragged, seed):
    chain = reduce_network(ragged(seed), 1)
    sizes, A, B = chain.sizes, matrix_A(chain).toarray(), matrix_B(chain).toarray()
    for tau in range(len(A)):
        gamma = np.random.default_rng(tau).uniform(1, 2, directions(chain, tau).shape[0] + 1)
        T, E_C = matrix_T(chain, tau, gamma[:-1]).toarray(), patterns.edges_C(sizes, tau)
        assert not matrix_Z(chain, tau, gamma)[~patterns.edges(sizes, tau)].any()
        assert ((B.T @ T @ A != 0) == patterns.edges_B(sizes, tau))[sizes[0] :].all()
        inner = slice(-sizes[-1])
        assert ((A.T @ T @ A != 0) == patterns.edges_A(sizes, tau))[inner, inner].all()
        assert (patterns.edges(sizes, tau) == E_C & E_C.T).all()
