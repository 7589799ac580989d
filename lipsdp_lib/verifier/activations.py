"""The activations and their slopes in ball arithmetic, written from their definitions."""

from collections.abc import Callable

from flint import arb

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError


def value(activation: Activation, u: arb, neuron: int = 0) -> arb:
    """A ball that holds φ(t) for every t in `u`."""
    (function, _), parameters = _look_up(activation, neuron)
    return function(u, *parameters)


def derivative(activation: Activation, u: arb, neuron: int = 0) -> arb:
    """A ball that holds the slope of φ between any two points of `u`."""
    (_, function), parameters = _look_up(activation, neuron)
    return function(u, *parameters)


_Rules = tuple[Callable[..., arb], Callable[..., arb]]


def _look_up(activation: Activation, neuron: int) -> tuple[_Rules, list[arb]]:
    if not activation.can_evaluate:
        raise InputError(f"{activation} gives slopes only, so the network cannot be evaluated")
    if neuron < activation.passed:
        return _RULES["none"], []
    parameters = activation.parameters
    if activation.name == "prelu" and len(parameters) > 1:
        parameters = (parameters[neuron - activation.passed],)
    return _RULES[activation.name], [arb(parameter) for parameter in parameters]


def _by_sign(u: arb, negative: Callable[[arb], arb], positive: Callable[[arb], arb]) -> arb:
    if u >= 0:
        return positive(u)
    if u <= 0:
        return negative(u)
    return negative(u).union(positive(u))


def _leaky(u: arb, slope: arb) -> arb:
    return _by_sign(u, lambda t: slope * t, lambda t: t)


def _leaky_slope(u: arb, slope: arb) -> arb:
    return _by_sign(u, lambda _: slope, lambda _: arb(1))


def _elu(u: arb, alpha: arb) -> arb:
    return _by_sign(u, lambda t: alpha * t.expm1(), lambda t: t)


def _elu_slope(u: arb, alpha: arb) -> arb:
    return _by_sign(u, lambda t: alpha * t.exp(), lambda _: arb(1))


def _tanh_slope(u: arb) -> arb:
    sech = u.sech()
    return sech * sech


def _sigmoid(u: arb) -> arb:
    # The first form keeps its relative accuracy far to the left; the second cannot overflow.
    return u.exp() / (1 + u.exp()) if u < 0 else (1 + (u / 2).tanh()) / 2


def _sigmoid_slope(u: arb) -> arb:
    return _tanh_slope(u / 2) / 4


def _softplus(u: arb, beta: arb) -> arb:
    t = beta * u
    return (t + (-t).exp().log1p() if t > 0 else t.exp().log1p()) / beta


def _clip_slope(u: arb, low: arb, high: arb) -> arb:
    if u <= low or u >= high:
        return arb(0)
    return arb(1) if u >= low and u <= high else arb(0).union(arb(1))


def _normal_cdf(u: arb) -> arb:
    return (-u / arb(2).sqrt()).erfc() / 2


def _gelu_slope(u: arb) -> arb:
    return _normal_cdf(u) + u * (-u * u / 2).exp() / (2 * arb.pi()).sqrt()


def _gelu_tanh_argument(u: arb) -> tuple[arb, arb]:
    """g(u) and g′(u), where the activation is u · sigmoid(g(u))."""
    rate, cubic = (8 / arb.pi()).sqrt(), arb(44715) / 10**6 * u * u
    return rate * u * (1 + cubic), rate * (1 + 3 * cubic)


def _gelu_tanh_slope(u: arb) -> arb:
    argument, rate = _gelu_tanh_argument(u)
    return _sigmoid(argument) + u * rate * _sigmoid_slope(argument)


def _mish_slope(u: arb) -> arb:
    inner = _softplus(u, arb(1))
    return inner.tanh() + u * _sigmoid(u) * _tanh_slope(inner)


def _hardswish_slope(u: arb) -> arb:
    middle = u.max(-3).min(3) / 3 + 0.5
    if abs(u) <= 3:  # a kink itself gets the slope from between the two
        return middle
    outer = _leaky_slope(u, arb(0))
    return outer if abs(u) >= 3 else middle.union(outer)


def _squareplus(u: arb) -> arb:
    root = (u * u + 4).sqrt()
    return 2 / (root - u) if u < 0 else (u + root) / 2


def _ramp(u: arb) -> arb:
    return (u.max(-1).min(1) + 1) / 2


_RULES: dict[str, _Rules] = {
    "none": (lambda u: u, lambda u: arb(1)),
    "relu": (lambda u: _leaky(u, arb(0)), lambda u: _leaky_slope(u, arb(0))),
    "leaky_relu": (_leaky, _leaky_slope),
    "prelu": (_leaky, _leaky_slope),
    "elu": (_elu, _elu_slope),
    "selu": (
        lambda u, alpha, scale: scale * _elu(u, alpha),
        lambda u, alpha, scale: scale * _elu_slope(u, alpha),
    ),
    "celu": (
        lambda u, a: _by_sign(u, lambda t: a * (t / a).expm1(), lambda t: t),
        lambda u, a: _elu_slope(u / a, arb(1)),
    ),
    "tanh": (lambda u: u.tanh(), _tanh_slope),
    "softsign": (lambda u: u / (1 + abs(u)), lambda u: (1 + abs(u)) ** -2),
    "sigmoid": (_sigmoid, _sigmoid_slope),
    "softplus": (_softplus, lambda u, beta: _sigmoid(beta * u)),
    "squareplus": (_squareplus, lambda u: _squareplus(u) / (u * u + 4).sqrt()),
    "sparse_plus": (lambda u: _ramp(u) * _ramp(u) + (u - 1).max(0), _ramp),
    "hardswish": (lambda u: u * (u + 3).max(0).min(6) / 6, _hardswish_slope),
    "mish": (lambda u: u * _softplus(u, arb(1)).tanh(), _mish_slope),
    "clip": (lambda u, low, high: u.max(low).min(high), _clip_slope),
    "gelu": (lambda u: u * _normal_cdf(u), _gelu_slope),
    "gelu_tanh": (lambda u: u * _sigmoid(_gelu_tanh_argument(u)[0]), _gelu_tanh_slope),
    "sin": (lambda u: u.sin(), lambda u: u.cos()),
    "cos": (lambda u: u.cos(), lambda u: -u.sin()),
    "silu": (lambda u: u * _sigmoid(u), lambda u: _sigmoid(u) + u * _sigmoid_slope(u)),
}
