import itertools

import numpy as np
import pytest
from scipy import sparse

from lipsdp_lib import Activation, InputError, Network, estimate, paper_network
from lipsdp_lib.bounds.lower.any_bias import steepest_over_biases


def by_enumeration(network):
    """The largest norm of the product over every pattern of extreme slopes."""
    choices = [set(itertools.product(*np.transpose(slopes))) for slopes in network.slopes]
    norms = []
    for pattern in itertools.product(*choices):
        layers = zip(pattern, network.weights, strict=True)
        product = np.linalg.multi_dot([np.diag(d) @ W for d, W in layers][::-1])
        norms.append(np.linalg.norm(product, 2))
    return max(norms)


def test_it_meets_the_best_of_all_patterns_and_never_passes_it(draw, activation):
    network = draw(3, [2, 3, 3, 2], activation)
    found = steepest_over_biases(network)
    best = 0 if activation == "clip:1:1" else by_enumeration(network)  # that one is constant
    assert 0.995 * best <= found.value <= best * (1 + 1e-12)
    steep = found.applied_to(network)
    assert np.linalg.norm(steep.jacobian([0, 0]), 2) == pytest.approx(found.value, rel=1e-6)


def test_slopes_by_neuron_sparse_weights_and_an_output_activation(draw):
    activations = [Activation("prelu", (-2, 1, 0.5)), Activation("relu", passed=1), "tanh"]
    dense = draw(1, [3, 3, 3, 2], activations)
    network = Network([sparse.csr_array(W) for W in dense.weights], None, activations)
    assert steepest_over_biases(network).value == pytest.approx(by_enumeration(dense), rel=1e-6)


@pytest.mark.parametrize(("name", "reference"), [("W10-D5", 11.0406), ("W10-D30", 7.1386e7)])
def test_it_reaches_the_reference_and_stays_under_the_bound(name, reference):
    network = paper_network(name)
    assert 0.9 * reference <= steepest_over_biases(network).value <= estimate(network).value


def test_a_slope_beyond_the_float_range_is_proved():
    network = Network([[[2.0**600]], [[-(2.0**600)]], [[3.0]]])
    assert steepest_over_biases(network).bound.fraction() == 3 * 2**1200


def test_a_constant_network_has_slope_zero():
    assert steepest_over_biases(Network([np.ones((2, 2)), np.zeros((1, 2))])).value == 0


def test_explicit_slopes_are_refused(draw):
    with pytest.raises(InputError, match="explicit slopes"):
        steepest_over_biases(draw(0, [2, 3, 1], "slopes:0:1"))
