import itertools
import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from lipsdp_lib import Activation, Ball, Box, InputError, Network, Status, estimate, paper_network
from lipsdp_lib.bounds.exact.enumeration import linear_regions

pytestmark = pytest.mark.filterwarnings("error")

FAR = 1e4  # beyond every corner of the small networks below
PIECES = {  # from, to, slope, intercept
    "relu": [(-(FAR**2), 0, 0, 0), (0, FAR**2, 1, 0)],
    "leaky_relu:-0.5": [(-(FAR**2), 0, -0.5, 0), (0, FAR**2, 1, 0)],
    "clip:-1:2": [(-(FAR**2), -1, 0, -1), (-1, 2, 1, 0), (2, FAR**2, 0, 2)],
}


def by_patterns(network, activation, limits):
    """The steepest of all activation patterns that a linear program shows to have an interior."""
    inputs, steepest = network.sizes[0], 0.0
    layers = (itertools.product(PIECES[activation], repeat=n) for n in network.sizes[1:-1])
    for pattern in itertools.product(*layers):
        A, c, rows, room = np.eye(inputs), np.zeros(inputs), [], []
        for weight, bias, layer in zip(network.weights, network.biases, pattern, strict=False):
            start, stop, slope, intercept = np.transpose(layer)
            A, c = weight @ A, weight @ c + bias
            margin = A.any(axis=1)  # a constant signal may sit on a kink
            rows += [np.c_[A, margin], np.c_[-A, margin]]
            room += [stop - c, c - start]
            A, c = slope[:, None] * A, slope * c + intercept
        slope = np.linalg.norm(network.weights[-1] @ A, 2)
        if slope > steepest:
            cost, bounds = [0] * inputs + [-1], [limits] * inputs + [(0, 1)]
            found = linprog(cost, np.vstack(rows), np.hstack(room), bounds=bounds)
            steepest = slope if found.success and found.x[-1] > 1e-6 else steepest
    return steepest


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("activation", PIECES)
def test_it_agrees_with_a_search_through_all_patterns(activation, seed):
    """Small integers make many kinks meet in one point, or coincide."""
    random = np.random.default_rng(seed)
    sizes = [1 if seed % 4 == 0 else 2, 3, 2 if "clip" in activation else 4, 2]
    weights = [random.integers(-3, 4, (m, n)) for n, m in itertools.pairwise(sizes)]
    biases = [random.integers(-2, 3, m) * (seed % 3 > 0) for m in sizes[1:]]
    network, limits = Network(weights, biases, activation), (-0.3, 1) if seed % 2 else (-FAR, FAR)
    result = estimate(network, method="exact", region=Box(*limits) if seed % 2 else None)
    expected = by_patterns(network, activation, limits)
    assert result.value == pytest.approx(expected, rel=1e-12)
    assert result.lower_bound.value == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "constant", "cells"), [("W10-D5", 7.670118239, 1005), ("W20-D10", 150.7859317, 13318)]
)
def test_reference_values_are_met_and_never_certified(name, constant, cells):
    result = estimate(paper_network(name), method="exact")
    assert result.value == pytest.approx(constant, rel=1e-9)
    assert result.value * (1 - 1e-9) <= result.lower_bound.value <= result.value
    assert (result.iterations, result.status, result.certified) == (cells, Status.OPTIMAL, False)
    assert "not certified" in repr(result)


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_the_units_of_the_input_do_not_matter(scale):
    plain = paper_network("W10-D5")
    network = Network([scale * plain.weights[0], *plain.weights[1:]], plain.biases)
    assert estimate(network, method="exact").value == pytest.approx(scale * 7.670118239, rel=1e-9)


def test_a_thin_steep_region_far_away_is_found():
    network = Network([[[1, 1], [1, 1]], [[3, -3]]], [[-1000, -1000.000001], [0]])
    assert estimate(network, method="exact").lower_bound.value == pytest.approx(3 * math.sqrt(2))


def test_a_slice_of_a_network_with_skips_and_an_output_activation(draw):
    dense = draw(0, [4, 6, 5, 2])
    activations = [Activation("relu", passed=2), Activation("prelu", (2, 0, -1, 1, 0.5)), "clip"]
    network = Network(list(map(sparse.csr_array, dense.weights)), dense.biases, activations)
    box = Box([0.5, -2, -1, -2], [0.5, 2, -1, 2])
    samples = np.random.default_rng(0).uniform(box.lower, box.upper, (20_000, 4))
    sampled = np.linalg.norm(network.jacobian(samples)[..., [1, 3]], 2, axis=(1, 2)).max()
    result = estimate(network, method="exact", region=box)
    assert result.value == pytest.approx(sampled, rel=1e-12)
    assert box.contains(result.lower_bound.x)
    assert box.contains(result.lower_bound.y)


def test_the_polygons_tile_the_box_and_carry_the_slope_inside_them():
    network = paper_network("W10-D5")
    polygons, slopes = linear_regions(network, Box([-1, -2], [3, 1]))
    areas = [(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 for x, y in map(np.transpose, polygons)]
    assert min(areas) > 0
    assert sum(areas) == pytest.approx(12, rel=1e-12)
    jacobians = network.jacobian([polygon.mean(axis=0) for polygon in polygons])
    np.testing.assert_allclose(slopes, np.linalg.norm(jacobians, 2, axis=(1, 2)), rtol=1e-10)


def test_progress_counts_regions_and_runs_to_the_end():
    steps = []
    result = estimate(paper_network("W20-D10"), method="exact", progress=steps.append)
    assert 1 > steps[0].gap > steps[-1].gap == pytest.approx(0, abs=1e-12)
    assert steps[0].iterations < steps[-1].iterations == result.iterations


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "status"),
    [({"time_limit": 1e-9}, Status.TIME_LIMIT), ({"progress": interrupt}, Status.INTERRUPTED)],
)
def test_an_early_end_says_so_and_keeps_its_witness(options, status):
    result = estimate(paper_network("W20-D10"), method="exact", **options)
    assert result.status is status
    assert 0 < result.iterations < 13318
    assert result.lower_bound.value == pytest.approx(result.value)
    assert "so far" in repr(result)


@pytest.mark.parametrize(
    ("network", "options", "cause"),
    [
        (Network([np.eye(3)] * 2), {}, "one or two inputs that vary, and network has 3"),
        (Network([np.eye(2)] * 2, None, "elu"), {}, "piecewise-linear activations.*elu"),
        (Network([np.eye(2)] * 2, None, "slopes:0:1"), {}, "piecewise-linear activations"),
        (Network([[[1e200]]] * 2), {}, "leave their range"),
        (Network([[[1e-200]]] * 2), {}, "leave their range"),
        (Network([np.eye(2)] * 2), {"gap": 0.1}, "no gap"),
        (Network([np.eye(2)] * 2), {"region": Ball(0, 1)}, "no ball or union"),
        (Network([np.eye(2)] * 2), {"tau": 1}, "no τ"),
    ],
)
def test_refusals(network, options, cause):
    with pytest.raises(InputError, match=cause):
        estimate(network, method="exact", **options)
