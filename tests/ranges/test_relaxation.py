import itertools

import numpy as np
import pytest
from flint import arb, ctx

from lipsdp_lib import Activation, Network
from lipsdp_lib.ranges.points import enclosures
from lipsdp_lib.ranges.relaxation import LIBM_ERROR, pieces, relax
from lipsdp_lib.verifier import relaxation as ball_relaxation
from lipsdp_lib.verifier.activations import derivative, value
from lipsdp_lib.verifier.points import limits_at


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(256):
        yield


def intervals(count):
    """Of every width, with some that start or stop at a kink."""
    random = np.random.default_rng(1)
    low = random.normal(size=count) * 10 ** random.uniform(-1, 1.5, count)
    low[:3] = 0, -1, 1
    high = low + 10 ** random.uniform(-13, 2, count)
    high[1] = 0
    return low, high


def test_libm_is_far_better_than_assumed(activation):
    phi = Activation.parse(activation)
    steepest = max(abs(limit[0]) for limit in phi.slopes(1))
    random = np.random.default_rng(0)
    points = random.choice([-1, 1], 400) * 10 ** np.r_[random.uniform(-2, 3, 390), -300:300:10j]
    for u, y, slope in zip(points, phi(points), phi.derivative(points), strict=True):
        allowed = LIBM_ERROR / 4 * (abs(y) + steepest * abs(u))
        assert not abs(value(phi, arb(u)) - y) > allowed
        assert not abs(derivative(phi, arb(u)) - slope) > LIBM_ERROR / 4 * steepest


EXTREME = [
    f"{name}:{size}"
    for name in ("celu", "softplus", "elu", "leaky_relu", "selu:1e-300", "selu:1e8", "clip:0")
    for size in (1e-300, 1e-20, 1e20, 1e300)
]


def assert_holds_across_the_range_of_floats(activation):
    """The assumed error, and the search's and the verifier's limits behind a large weight."""
    phi, sizes = Activation.parse(activation), 10.0 ** np.linspace(-323, 308, 64)
    steepest, points = arb(np.abs(phi.slopes(1)).max()), np.r_[sizes, -sizes][:, None]
    network = Network([[[1.0]], [[1e30]]], activations=[phi, "none"])
    with np.errstate(all="ignore"):
        found = [list(limits(network, points, points))[-1] for limits in (enclosures, limits_at)]
        values = phi(points)
    for u, y, *limits in np.hstack([points, values, *found[0], *found[1]]):
        exact = value(phi, arb(u))
        allowed = LIBM_ERROR / 4 * (abs(exact) + steepest * abs(u)) + (1 + steepest) * 2.0**-1074
        assert not abs(exact - y) > allowed or abs(exact) > 4e307, u
        assert not any(exact * 1e30 < low for low in limits[::2]), u
        assert not any(exact * 1e30 > high for high in limits[1::2]), u


def test_no_underflow_escapes_the_limits_at_a_point(activation):
    assert_holds_across_the_range_of_floats(activation)


@pytest.mark.parametrize("extreme", EXTREME)
def test_nor_does_one_that_a_parameter_causes(extreme):
    assert_holds_across_the_range_of_floats(extreme)


def test_slopes_and_strips_hold_in_ball_arithmetic(activation):
    phi, (low, high) = Activation.parse(activation), intervals(40)
    knots = [piece.left for piece in pieces(phi)]
    for a, b, *relaxed in zip(low, high, *relax(phi, low, high), strict=True):
        least, greatest, line, offset, radius = map(arb, relaxed)
        for u in map(arb, np.clip([*np.linspace(a, b, 15), *knots], a, b)):
            assert not abs(value(phi, u) - line * u - offset) > radius
            if a < u < b:
                assert not derivative(phi, u) < least
                assert not derivative(phi, u) > greatest


def test_slopes_are_tight(activation):
    phi, low = Activation.parse(activation), np.array([-3.3, -0.4, 0.3, -6.0])
    high = low + np.array([1.5, 0.9, 0.01, 12])
    sampled = phi.derivative(np.linspace(low, high, 200_001))
    relaxed = relax(phi, low, high)
    assert relaxed.lower == pytest.approx(sampled.min(axis=0), abs=1e-3)
    assert relaxed.upper == pytest.approx(sampled.max(axis=0), abs=1e-3)


def test_the_verifier_s_relaxation_holds_the_graph_and_lies_inside_the_search_s(activation):
    phi, (low, high) = Activation.parse(activation), intervals(40)
    shape, (flattest, steepest) = ball_relaxation.spans(phi, 1)[0], phi.slopes(1)
    for a, b, *relaxed in zip(low, high, *relax(phi, low, high), strict=True):
        least, greatest, line, offset, radius = map(arb, relaxed)
        slopes, (bottom, top) = ball_relaxation.enclose(phi, 0, shape, arb(a), arb(b), line)
        assert least <= max(slopes[0], arb(flattest[0]))
        assert min(slopes[1], arb(steepest[0])) <= greatest
        assert offset - radius <= bottom <= top <= offset + radius
        for u in map(arb, np.linspace(a, b, 9)[1:-1]):
            assert not value(phi, u) - line * u < bottom
            assert not value(phi, u) - line * u > top
            assert not derivative(phi, u) < slopes[0]
            assert not derivative(phi, u) > slopes[1]


@pytest.mark.parametrize(
    "name",
    ["tanh", "sigmoid", "softsign", "softplus", "squareplus", "gelu", "gelu_tanh", "silu", "mish"],
)
def test_the_slope_turns_at_the_knots_and_nowhere_else(name):
    phi, step = Activation(name), arb(10) ** -30
    knots = [span.start for span in ball_relaxation.spans(phi, 1)[0][1:]]
    assert [float(knot) for knot in knots] == [piece.left for piece in pieces(phi)[1:]]
    for knot in knots:
        before, at, after = (derivative(phi, knot + shift) for shift in (-step, 0, step))
        assert (at - before) * (after - at) < 0
    slopes = [derivative(phi, arb(u)) for u in np.linspace(-8, 8, 800) + 1e-3]
    rising = [later > earlier for earlier, later in itertools.pairwise(slopes)]
    assert np.count_nonzero(np.diff(rising)) == len(knots)


def test_each_prelu_neuron_has_its_own_slope():
    relaxed = relax(Activation("prelu", (0.2, -1, 3)), -np.ones(3), np.array([-0.5, 1, 1]))
    assert relaxed.lower.tolist() == [0.2, -1, 1]
    assert relaxed.upper.tolist() == [0.2, 1, 3]


@pytest.mark.parametrize(("name", "high"), [("slopes:-1:2", 1.0), ("gelu", np.inf)])
def test_unknown_values_leave_the_global_slopes(name, high):
    phi = Activation.parse(name)
    relaxed = relax(phi, np.array([0.5]), np.array([high]))
    assert (relaxed.lower, relaxed.upper) == phi.slopes(1)
    assert relaxed.radius == np.inf
