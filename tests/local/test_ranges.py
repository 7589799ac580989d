import itertools

import numpy as np
import pytest
from flint import arb, ctx

from lipsdp_lib import Network, paper_network
from lipsdp_lib.chain.ranges import propagate
from lipsdp_lib.chain.rounding import gram_above, image_above
from lipsdp_lib.verifier import balls
from lipsdp_lib.verifier.activations import value


def assert_ranges_hold(network, lower, upper, points):
    ranges = propagate(network, lower[None], upper[None])
    layers = list(zip(network.weights, network.biases, network.activations, strict=True))
    with ctx.workprec(512):
        for point in points:
            signal = balls.matrix(point[:, None])
            for (weight, bias, phi), low, high in zip(layers, ranges.low, ranges.high, strict=True):
                us = (balls.matrix(weight) * signal + balls.matrix(bias[:, None])).entries()
                assert all(
                    arb(a) <= u <= arb(b) for a, u, b in zip(low[0], us, high[0], strict=True)
                )
                signal = type(signal)([[value(phi, u)] for u in us])
    return ranges


@pytest.mark.parametrize("radius", [3, 0.1, 1e-15])
def test_ranges_hold_the_exact_pre_activations(draw, activation, radius):
    network, random = draw(0, [2, 5, 5, 4, 2], activation), np.random.default_rng(0)
    lower, upper = np.array([0.3, -0.2]) - radius, np.array([0.3, -0.2]) + radius
    corners = np.array(list(itertools.product(*zip(lower, upper, strict=True))))
    assert_ranges_hold(network, lower, upper, [*corners, *random.uniform(lower, upper, (8, 2))])


def test_rounding_does_not_swamp_fifty_layers():
    """Entrywise radii would be larger than the signal here, by many orders."""
    point = np.array([0.3, 0.2])
    ranges = assert_ranges_hold(paper_network("W50-D50"), point, np.nextafter(point, 1), [point])
    assert np.max(ranges.high[-1] - ranges.low[-1]) < 1e-8 * np.abs(ranges.high[-1]).max()


def test_a_stack_gives_each_box_its_own_ranges(draw):
    network, random = draw(1, [3, 6, 6, 6, 1]), np.random.default_rng(1)
    lower = random.normal(size=(6, 3))
    upper = lower + 10 ** random.uniform(-2, 0.5, (6, 1))
    together = propagate(network, lower, upper)
    for i in range(6):
        alone = propagate(network, lower[[i]], upper[[i]])
        assert np.hstack(together.low)[i] == pytest.approx(np.hstack(alone.low)[0], abs=1e-11)


def test_a_range_that_ends_at_a_kink_is_decided_exactly():
    network = Network([[[0.1], [0.1]], [[1, 1]]], [[0, -(2.0**-70)], [0]])
    relaxed = propagate(network, np.zeros((1, 1)), np.ones((1, 1))).relaxations[0]
    assert relaxed.lower.tolist() == [[1, 0]]


def test_an_overflow_leaves_the_global_slopes():
    network = Network([[[1e200]], [[1e200]], [[0.0]], [[1]]], activations="elu")
    ranges = propagate(network, np.ones((1, 1)), 2 * np.ones((1, 1)))
    assert (ranges.low[2], ranges.high[2]) == (-np.inf, np.inf)
    assert (ranges.relaxations[2].lower, ranges.relaxations[2].upper) == (0, 1)


@pytest.mark.parametrize("seed", range(4))
def test_images_are_above_the_exact_ones_even_where_those_are_singular(seed):
    random = np.random.default_rng(seed)
    first, second = random.normal(size=(5, 2)), random.normal(size=(7, 5))
    second *= 10 ** random.uniform(-100, 100, (7, 1))
    gram = gram_above(first)
    image = image_above(second, gram[None])[0]
    with ctx.workprec(2000):
        inner, outer = balls.matrix(first), balls.matrix(second)
        assert balls.is_positive_definite(balls.matrix(gram) - inner * inner.transpose())
        exact = outer * balls.matrix(gram) * outer.transpose()
        assert balls.is_positive_definite(balls.matrix(image) - exact)
    assert image[0, 0] == pytest.approx(float(exact[0, 0]), rel=1e-11)
