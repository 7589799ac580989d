from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import Network
from lipsdp_lib.chain.chain import Sector
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.chain.rounding import Weight

exact = np.vectorize(Fraction, otypes=[object])


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_folded_layers_enclose_the_exact_product(scale):
    rng = np.random.default_rng(0)
    weights = [scale * rng.standard_normal(shape) for shape in [(4, 3), (5, 4), (2, 5)]]
    chain = reduce_network(Network(weights, None, "none,slopes:0.3:0.3"))
    product = exact(weights[2]) @ exact(weights[1]) @ exact(weights[0]) * Fraction(0.3)
    product = product / Fraction(2) ** int(chain.exponents[-1][0])
    assert np.all(abs(product - exact(chain.weights[0])) <= exact(chain.layers[0].error))
    assert chain.layers[0].error.max() < 1e-13 * np.abs(chain.weights[0]).max()


def test_underflow_joins_the_error():
    matrix = np.array([[1.0, 1e-300]])
    weight = Weight(matrix).times_powers(np.array([-200]), np.zeros(2, dtype=int))
    scaled, radius = weight.matrix, weight.error
    assert np.all(abs(exact(matrix) / 2**200 - exact(scaled)) <= exact(radius))
    assert radius[0, 0] == 0


def test_dead_neurons_go_at_tau_zero_only():
    network = Network([[[1.0], [0], [1]], [[1.0, 1, 0], [0, 1, 0]], [[1.0, 1]]])
    assert np.concatenate(reduce_network(network).neurons).tolist() == [0, 3]
    assert reduce_network(network).sizes == (1, 1, 1)
    assert reduce_network(network, tau=1).sizes == (1, 3, 2)


def test_an_output_activation_is_followed_by_an_identity():
    chain = reduce_network(Network([np.ones((3, 2)), np.ones((2, 3))], None, "relu,tanh"))
    assert chain.sizes == (2, 3, 2)
    assert np.array_equal(chain.weights[-1], np.eye(2))


def test_sectors_hold_their_slopes_exactly():
    lower = np.random.default_rng(0).normal(size=300)
    upper = lower + np.abs(lower) * 10.0 ** np.linspace(-17, 3, 300)
    for a, b, c, r in zip(lower, upper, *Sector.around(lower, upper), strict=True):
        assert Fraction(c) - Fraction(r) <= a <= b <= Fraction(c) + Fraction(r)
        assert (r == 0) == (a == b)
