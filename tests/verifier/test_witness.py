from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

from lipsdp_lib import Activation, InputError, Network, activations, paper_network
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.verifier import activations as ball_activations
from lipsdp_lib.verifier.witness import witnessed_ratio

EVALUABLE = [
    *("none", "relu", "leaky_relu:-0.3", "prelu:0.1:2:-1", "elu:1.5", "selu", "tanh", "sigmoid"),
    *("softplus:2", "clip:-1:0.5", "clip:0:inf", "gelu", "gelu_tanh", "silu"),
    *("celu:0.7", "softsign", "squareplus", "sparse_plus", "hardswish", "mish", "sin", "cos"),
]


def test_every_activation_is_covered():
    assert {Activation.parse(text).name for text in EVALUABLE} == set(activations._KINDS) - {
        "slopes"
    }


@pytest.mark.parametrize("text", EVALUABLE)
def test_ball_activations_agree_with_the_floats(text):
    phi = Activation.parse(text)
    points = np.array([-1e300, -700, -3.1, -0.4, 1e-9, 0.3, 2.2, 700, 1e300])[:, None] * np.ones(3)
    for balls, floats in (
        (ball_activations.value, phi(points)),
        (ball_activations.derivative, phi.derivative(points)),
    ):
        with ctx.workprec(200):
            found = [[float(balls(phi, arb(u), i)) for i, u in enumerate(row)] for row in points]
        np.testing.assert_allclose(found, floats, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("text", EVALUABLE)
def test_a_derivative_ball_holds_the_slopes_across_a_kink(text):
    phi = Activation.parse(text)
    for low, high in [(-0.2, 0.1), (-1.1, -0.9), (0.4, 0.7), (-3.2, -2.9), (2.9, 3.1)]:
        rise = ball_activations.value(phi, arb(high)) - ball_activations.value(phi, arb(low))
        slopes = ball_activations.derivative(phi, arb(low).union(arb(high)))
        assert slopes.overlaps(rise / (arb(high) - low))


@pytest.mark.parametrize("text", EVALUABLE)
def test_ratios_agree_with_the_floats_for_far_and_near_points(text):
    plain = random_network(3, 3, seed=4)
    network = Network(plain.weights, plain.biases, text)
    x, direction = np.array([0.3, -0.7]), np.array([1.0, 0.0])
    far = np.linalg.norm(network(x + 2 * direction) - network(x)) / 2
    near = np.linalg.norm(network.jacobian(x) @ direction)
    assert witnessed_ratio(network, x, x + 2 * direction).float_below() == pytest.approx(far)
    assert witnessed_ratio(network, x, x + 1e-16 * direction).float_below() == pytest.approx(near)


def test_the_ratio_is_the_exact_one_rounded_down():
    network, x, y = paper_network("W10-D5"), (1.146, -0.81), (1.14599974, -0.81001)
    exact = np.vectorize(Fraction, otypes=[object])

    def evaluate(point):
        signal = exact(point)
        for k, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
            signal = exact(weight) @ (np.maximum(signal, 0) if k else signal) + exact(bias)
        return signal

    square = sum((evaluate(x) - evaluate(y)) ** 2) / sum((exact(x) - exact(y)) ** 2)
    ratio = witnessed_ratio(network, x, y)
    assert square * (1 - Fraction(1, 2**50)) <= ratio.fraction() ** 2 <= square
    assert ratio.float_below() == pytest.approx(7.670117, abs=1e-6)


def test_rounding_noise_is_not_mistaken_for_a_slope():
    # In floats, 1e16 + x jumps by 2 between these points, a ratio of a million.
    network = Network([[[1.0]]], [[1e16]])
    assert witnessed_ratio(network, [1 - 1e-6], [1 + 1e-6]).float_below() == pytest.approx(1)


def test_equal_points_witness_nothing():
    assert witnessed_ratio(random_network(3, 3), [1, 2], [1, 2]).fraction() == 0


@pytest.mark.parametrize("y", [[1.0], [1.0, np.nan]])
def test_bad_points_are_refused(y):
    with pytest.raises(InputError, match="2 finite numbers"):
        witnessed_ratio(random_network(3, 3), [0, 0], y)
