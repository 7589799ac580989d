from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import Activation, InputError
from lipsdp_lib.formats.stack import WIDEST_DIAGONAL, Stack

exact = np.vectorize(lambda value: Fraction(float(value)), otypes=[object])


def test_any_run_of_products_and_sums_is_kept_exactly(rng):
    """Evaluated in rational arithmetic, the layers and the steps are the same function."""
    draws = [
        lambda *shape: rng.normal(size=shape),
        lambda *shape: rng.normal(size=shape).astype(np.float32),
        lambda *shape: 2.0 ** rng.integers(-3, 3, shape),
        lambda *shape: 2.0 ** rng.integers(-1070, 1020, shape),
        lambda *shape: 1.0 * rng.integers(-2, 3, shape),
    ]
    merged = 0
    for _ in range(150):
        stack, x = Stack(2), exact(rng.normal(size=2))
        expected = x
        for step in rng.integers(4, size=6):
            values = draws[rng.integers(len(draws))](2, 2)
            if step == 0:
                stack.dense(values)
                expected = exact(values) @ expected
            elif step == 1:
                stack.scale(values[0])
                expected = expected * exact(values[0])
            elif step == 2:
                stack.shift(values[0])
                expected = expected + exact(values[0])
            else:
                stack.activate(Activation("relu"))
                expected = np.maximum(expected, 0)
        network = stack.network()
        for weight, bias, phi in zip(
            network.weights, network.biases, network.activations, strict=True
        ):
            x = exact(weight) @ x + exact(bias)
            x = np.maximum(x, 0) if phi.name == "relu" else x
        assert list(x) == list(expected)
        merged += network.depth < 5
    assert merged > 50


def test_single_precision_scaling_costs_no_layer(rng):
    stack = Stack(3)
    stack.scale(rng.normal(size=3).astype(np.float32))
    stack.dense(rng.normal(size=(2, 3)).astype(np.float32), [1, 2])
    assert stack.network().sizes == (3, 2)


def test_wide_elementwise_steps_are_folded_and_say_so(rng):
    n = WIDEST_DIAGONAL + 1
    mean, deviation, gain = rng.uniform(1, 2, (3, n))
    first, second, x = rng.normal(size=(2, n)), rng.normal(size=(n, 2)), rng.normal(size=(4, n))
    stack = Stack(n)
    stack.standardize(mean, deviation)
    stack.dense(first)
    stack.dense(second, mean)
    stack.scale(gain)
    stack.activate(Activation("tanh"))
    network = stack.network()
    assert network.sizes == (n, 2, n)
    assert any("folded" in note and "float64" in note for note in network.notes)
    expected = np.tanh(((x - mean) / deviation @ first.T @ second.T + mean) * gain)
    np.testing.assert_allclose(network(x), expected, atol=1e-10)


def test_nothing_may_follow_a_softmax():
    stack = Stack(2)
    stack.softmax()
    for step in (lambda: stack.scale(2), lambda: stack.activate(Activation("relu")), stack.softmax):
        with pytest.raises(InputError, match="only as a last step"):
            step()
