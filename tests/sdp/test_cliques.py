from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from lipsdp_lib.sdp.cliques import cliques, pairs
from lipsdp_lib.sdp.patterns import edges


def test_the_cliques_of_figure_1():
    assert cliques([3] * 5, 0) == [range(6), range(3, 9), range(6, 12), range(9, 15)]
    assert cliques([3] * 5, 2) == [range(8), range(3, 11), range(6, 14), range(9, 15)]
    assert cliques([3] * 5, 4) == [range(10), range(3, 13), range(6, 15)]


def test_a_single_layer_and_a_full_band_give_one_clique():
    assert cliques([4], 0) == [range(4)]
    assert cliques([2, 3, 4, 5], 11) == [range(14)]


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_they_are_the_maximal_cliques_that_networkx_finds(depth):
    for sizes in product([1, 3], repeat=depth):
        for tau in range(max(sum(sizes[1:]), 1)):
            graph = nx.from_numpy_array(edges(sizes, tau) & ~np.eye(sum(sizes), dtype=bool))
            assert nx.is_chordal(graph)
            assert sorted(map(sorted, nx.find_cliques(graph))) == [*map(list, cliques(sizes, tau))]


def test_pairs_follow_their_definition_in_order():
    for n_f, tau in product(range(6), range(8)):
        i, j = pairs(n_f, tau)
        assert i.dtype == j.dtype == np.int64
        wanted = [(a, b) for a, b in combinations(range(n_f), 2) if b - a <= tau]
        assert list(zip(i, j, strict=True)) == wanted
