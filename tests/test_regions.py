import math
from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import InputError, Network
from lipsdp_lib.regions import Ball, Box, Boxes, fitted


def test_around_is_the_least_box_that_holds_the_exact_one():
    random = np.random.default_rng(0)
    center, radius = random.normal(size=200), 10 ** random.uniform(-20, 2, 200)
    box = Box.around(center, radius)
    for c, r, low, high in zip(center, radius, box.lower, box.upper, strict=True):
        assert low <= Fraction(c) - Fraction(r) < math.nextafter(low, math.inf)
        assert high >= Fraction(c) + Fraction(r) > math.nextafter(high, -math.inf)


def test_one_number_stands_for_every_input_and_images_are_flattened():
    assert Box(-1, 2).for_inputs(3).upper.tolist() == [2, 2, 2]
    assert Box.around([[1, 2], [3, 4]], 0.5).lower.tolist() == [0.5, 1.5, 2.5, 3.5]


def test_a_box_keeps_its_own_read_only_copy():
    lower = np.zeros(2)
    box = Box(lower, 1)
    lower[0] = 5
    assert box.contains([0, 1])
    assert not box.contains([0, 1.01])
    assert not box.lower.flags.writeable


def test_a_ball_decides_exactly_what_it_holds():
    assert Ball([1, 1], 5).contains([4, 5])
    assert not Ball([0, 0], 5).contains([5, 2.0**-600])
    assert not Ball([0, 0], 5).contains([math.nan, 0])
    assert Ball([0, 0], 5).meets(np.array([3, 4]), np.array([9, 9]))
    assert not Ball([0, 0], 5).meets(np.array([4, 4]), np.array([5, 5]))


@pytest.mark.parametrize("radius", [1e-310, 1e-200, 3e-16, 1e-9, 1, 1e300])
@pytest.mark.parametrize("size", [0, 1])
def test_the_nearest_point_is_inside_a_ball_of_any_size(radius, size):
    random = np.random.default_rng(0)
    ball = Ball(size * random.normal(size=5), radius)
    steps = random.normal(size=(200, 5)) * 10 ** random.uniform(-2, 2, (200, 1))
    found = ball.nearest(ball.center + radius * steps)
    assert all(map(ball.contains, found))
    expected = radius * (steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1))
    np.testing.assert_allclose(found - ball.center, expected, atol=1e-9 * radius + 1e-15 * size)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Box([0, 2], [1, 1]), "empty: in input 1"),
        (lambda: Box.around([1, 2], 0), "single point"),
        (lambda: Box.around(0, -1), "must not be negative"),
        (lambda: Box(0, math.inf), "must be finite"),
        (lambda: Box.around(1e308, 1e308), "must be finite"),
        (lambda: Ball([0, 0], [1, 2]), "one radius, not 2"),
        (lambda: Ball(0, 0), "single point"),
        (lambda: Ball(0, -1), "must not be negative"),
        (lambda: Ball([0, 0], 1).for_inputs(3), "network has 3 inputs"),
        (lambda: Boxes([]), "at least one Box"),
        (lambda: Boxes([Ball(0, 1)]), "nothing else"),
        (lambda: Box([], []), "no entries"),
        (lambda: Box("0", 1), "real numbers"),
        (lambda: Box([0, 0], [1, 1, 1]), "2 entries, but the upper limit has 3"),
        (lambda: Box([0, 0], 1).for_inputs(3), "network has 3 inputs"),
    ],
)
def test_bad_regions_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("shape", "fits"),
    [((3, 4, 2), True), ((1, 3, 4, 2), True), ((24,), True), ((3, 8), True), ((), True),
     ((4, 2, 3), False), ((8, 3), False)],
)  # fmt: skip
def test_an_array_must_fit_the_input_shape(shape, fits):
    network, zeros = Network([np.ones((1, 24))], input_shape=(3, 4, 2)), np.zeros(shape)
    regions = Box(zeros, 1), Box.around(0, zeros + 1), Ball(zeros, 1), Boxes([Box(-1, zeros)])
    for region in regions:
        assert fitted(Network(network.weights), region).contains(np.zeros(24))
        if fits:
            assert fitted(network, region).contains(np.zeros(24))
        else:
            with pytest.raises(InputError, match=r"takes inputs of shape \(3, 4, 2\)"):
                fitted(network, region.for_inputs(24))


def test_a_region_is_taken_only_if_clipping_keeps_it():
    network, random, verdicts = Network([np.eye(2)]), np.random.default_rng(0), set()
    network.input_limits = np.array([-0.5, -1.0]), np.array([0.5, 1.0])
    for center, radius in zip(random.normal(size=(60, 2)), random.uniform(0.1, 2, 60), strict=True):
        for region in Box.around(center, radius), Ball(center, radius):
            points = region.nearest(center + 2 * radius * random.normal(size=(40, 2)))
            is_kept = all(map(region.contains, np.clip(points, *network.input_limits)))
            try:
                verdicts.add(bool(fitted(network, region)))
                assert is_kept
            except InputError:
                verdicts.add(False)
                assert not is_kept or isinstance(region, Ball)
                assert not Box(*network.input_limits).contains(center)
    assert verdicts == {True, False}


def test_raw_pixels_are_noted():
    pixels = np.arange(0, 256, 17)
    assert "0 to 255" in Ball(pixels, 1).for_inputs(16).notes[0]
    assert Box.around(np.array([0, 255], np.uint8), 1).notes
    assert not any(Box.around(center, 1).notes for center in (pixels / 255, pixels - 1, [1, 2]))


def test_a_box_keeps_the_center_that_it_was_given():
    assert Box.around(0.1, 1e3).for_inputs(2).center.tolist() == [0.1, 0.1]
    assert Box([0, 5e-324], [1, 5e-324]).center.tolist() == [0.5, 5e-324]
