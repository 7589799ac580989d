"""Every activation's slopes are safe and tight, and its values are those of the definition."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_series

from lipsdp_lib import Activation, InputError, activations
from lipsdp_lib.formats.onnx.gates import CONSTANT_TOLERANCE


def elu(u, alpha, scale=1):
    return scale * (u if u > 0 else alpha * mpmath.expm1(u))


def gelu_tanh(u):
    return (
        u / 2 * (1 + mpmath.tanh(mpmath.sqrt(2 / mpmath.pi) * (u + mpmath.mpf("0.044715") * u**3)))
    )


DEFINITIONS = {
    "none": lambda u: u,
    "relu": lambda u: max(u, 0),
    "leaky_relu": lambda u, a: max(u, 0) + a * min(u, 0),
    "prelu": lambda u, a: max(u, 0) + a * min(u, 0),
    "elu": elu,
    "selu": elu,
    "tanh": mpmath.tanh,
    "sin": mpmath.sin,
    "cos": mpmath.cos,
    "sigmoid": lambda u: 1 / (1 + mpmath.exp(-u)),
    "softplus": lambda u, beta: mpmath.log1p(mpmath.exp(beta * u)) / beta,
    "clip": lambda u, low, high: min(max(u, low), high),
    "gelu": lambda u: u * mpmath.ncdf(u),
    "gelu_tanh": gelu_tanh,
    "silu": lambda u: u / (1 + mpmath.exp(-u)),
    "celu": lambda u, a: max(u, 0) + min(0, a * mpmath.expm1(u / a)),
    "softsign": lambda u: u / (1 + abs(u)),
    "squareplus": lambda u: (u + mpmath.sqrt(u**2 + 4)) / 2,
    "sparse_plus": lambda u: 0 if u <= -1 else u if u >= 1 else (u + 1) ** 2 / 4,
    "hardswish": lambda u: u * min(max(u + 3, 0), 6) / 6,
    "mish": lambda u: u * mpmath.tanh(mpmath.log1p(mpmath.exp(u))),
}
CASES = [
    *(name for name in DEFINITIONS if name != "prelu"),
    *("leaky_relu:-0.5", "leaky_relu:3", "prelu:0.25", "prelu:-2", "elu:0.3", "elu:2.5", "elu:-1"),
    *("selu:0.5:2", "softplus:4", "clip:0:6", "clip:-inf:2", "celu:0.3"),
]
POINTS = np.concatenate([np.linspace(-5.9, 5.9, 60), [-700, -41, -20, -1e-9, 1e-9, 20, 41, 700]])


def test_every_kind_is_covered():
    assert set(DEFINITIONS) == set(activations._KINDS) - {"slopes"}


@pytest.mark.parametrize("text", CASES)
def test_values_and_derivatives_against_mpmath(text):
    phi = Activation.parse(text)

    def definition(u):
        return DEFINITIONS[phi.name](mpmath.mpf(u), *phi.parameters)

    with mpmath.workdps(40):
        values = [float(definition(u)) for u in POINTS]
        derivatives = [float(mpmath.diff(definition, u)) for u in POINTS]
    np.testing.assert_allclose(phi(POINTS), values, rtol=1e-13, atol=1e-30)
    np.testing.assert_allclose(phi.derivative(POINTS), derivatives, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("text", CASES)
def test_slopes_hold_on_a_grid_and_are_reached(text):
    phi = Activation.parse(text)
    (low,), (high,) = phi.slopes(1)
    u = np.concatenate([np.linspace(-8, 8, 32001), [-1e300, -1e-12, 1e-12, 1e300]])
    derivatives = phi.derivative(u)
    assert low <= derivatives.min() <= low + 2e-7
    assert high - 2e-7 <= derivatives.max() <= high
    chords = np.diff(phi(u[:-4])) / np.diff(u[:-4])  # a jump would show here alone
    assert low - 1e-10 <= chords.min() <= chords.max() <= high + 1e-10


def test_selu_slope_is_rounded_upward():
    for alpha, scale in 1 + np.random.default_rng(0).random((200, 2)):
        high = Activation("selu", (alpha, scale)).slopes(1)[1][0]
        assert math.nextafter(high, 0) < Fraction(alpha) * Fraction(scale) <= high


def test_prelu_has_slopes_for_each_neuron():
    phi = Activation("prelu", (-1, 0.5, 2))
    np.testing.assert_array_equal(phi.slopes(3), [[-1, 0.5, 1], [1, 1, 2]])
    np.testing.assert_array_equal(phi(np.full((1, 3), -2.0)), [[2, -1, -4]])
    with pytest.raises(InputError, match="3 slopes for 2"):
        phi.slopes(2)


# The proof for the three activations u g(u) whose gate rises from 0 to 1 with g(−u) = 1 − g(u).
# Then φ′(−u) = 1 − φ′(u), and φ′ = g + u g′ ≥ 1/2 for u ≥ 0. So it is enough to bound φ′ above on
# u ≥ 0: by ball arithmetic up to END, and by φ′ ≤ 1 + u g′ beyond.
END = 8


def logistic(z):
    return 1 / (1 + (-z).exp())


def tanh_argument(u, cubic):
    return 2 * (2 / arb.pi()).sqrt() * (u + cubic * u**3)


def gates():
    """The gate, and a bound on u g′(u) that decreases beyond END (since σ′(z) ≤ e^−z)."""
    yield "silu", logistic, lambda u: u * (-u).exp()
    yield "gelu", lambda u: (1 + (u / arb(2).sqrt()).erf()) / 2, lambda u: u * (-(u**2) / 2).exp()
    # An ONNX file may spell out these constants in single precision. Scaling u leaves the slopes
    # as they are, so only the cubic one matters, and it moves by at most 4 tolerances.
    for change in (0, -4.01 * CONSTANT_TOLERANCE, 4.01 * CONSTANT_TOLERANCE):
        cubic = arb("0.044715") * (1 + arb(change))
        yield (
            "gelu_tanh",
            lambda u, c=cubic: logistic(tanh_argument(u, c)),
            lambda u, c=cubic: 3 * tanh_argument(u, c) * (-tanh_argument(u, c)).exp(),
        )


def taylor(gate, u):
    """φ′ and φ″ on the ball u."""
    series = arb_series([u, 1], prec=3)
    product = series * gate(series)
    return product[1], 2 * product[2]


def derivative_stays_below(gate, limit, start=0):
    waiting = [(arb(k / 64), 1 / 64) for k in range(64 * start + 1, 64 * END, 2)]
    while waiting:
        center, radius = waiting.pop()
        at_center = taylor(gate, center)[0]
        if at_center + taylor(gate, center + arb(0, radius))[1] * arb(0, radius) < limit:
            continue
        if at_center > limit:
            return False
        assert radius > 1e-9, "undecided"
        waiting += [(center + side * radius / 2, radius / 2) for side in (-1, 1)]
    return True


@pytest.mark.parametrize(("name", "gate", "tail"), list(gates()))
def test_gated_slopes_are_proved_safe_and_tight(name, gate, tail):
    (low,), (high,) = Activation(name).slopes(1)
    for limit in (arb(high), 1 - arb(low)):
        assert derivative_stays_below(gate, limit)
        assert 1 + tail(arb(END)) < limit
        assert not derivative_stays_below(gate, limit - 2e-7)


def test_mish_slopes_are_proved_safe_and_tight():
    """Its gate is not symmetric, so both limits are proved on both sides.

    As 0 < g < 1 and 0 < g′(u) ≤ e^−|u|, φ′ is within END e^−END of (0, 1) beyond ±END.
    """

    def gate(u):
        square = (1 + u.exp()) * (1 + u.exp())
        return 1 - 2 / (square + 1)

    (low,), (high,) = Activation("mish").slopes(1)
    for signed, limit in ((gate, arb(high)), (lambda u: -gate(u), -arb(low))):
        assert derivative_stays_below(signed, limit, start=-END)
        assert not derivative_stays_below(signed, limit - 2e-7, start=-END)
    assert END * arb(-END).exp() < min(-low, high - 1)


@pytest.mark.parametrize(
    "text",
    [
        "celu:-1",
        "rleu",
        "relu:1",
        "leaky_relu:x",
        "elu:nan",
        "clip:1:0",
        "softplus:0",
        "slopes:1",
        "prelu",
    ],
)
def test_bad_specifications(text):
    with pytest.raises(InputError):
        Activation.parse(text)


def test_slopes_alone_cannot_be_evaluated():
    phi = Activation.parse("slopes:-1:2")
    np.testing.assert_array_equal(phi.slopes(1), [[-1], [2]])
    with pytest.raises(InputError, match="slopes only"):
        phi(np.zeros(1))
