from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import InputError
from lipsdp_lib.formats.graph.operations import across, add, maximum, subtract
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.graph.stack import WIDEST_DIAGONAL
from lipsdp_lib.network import as_dense

exact = np.vectorize(lambda value: Fraction(float(value)), otypes=[object])


def exactly(network, x):
    for weight, bias, phi in zip(network.weights, network.biases, network.activations, strict=True):
        x = exact(as_dense(weight)) @ x + exact(bias)
        if phi.name == "relu":
            x[phi.passed :] = np.maximum(x[phi.passed :], 0)
    return x


@pytest.mark.parametrize("has_branches", [False, True])
def test_any_graph_of_products_and_sums_is_kept_exactly(rng, has_branches):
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
        point = exact(rng.normal(size=2))
        history = [(Signal.input((2,)), point)]
        for step in rng.integers(7 if has_branches else 4, size=6):
            values = draws[rng.integers(len(draws))](2, 2)
            (x, a), (y, b) = history[-1], history[rng.integers(len(history))]
            if step == 0:
                history.append((x.dense(values), exact(values) @ a))
            elif step == 1:
                history.append((x.scale(values[0]), a * exact(values[0])))
            elif step == 2:
                history.append((x.shift(values[0]), a + exact(values[0])))
            elif step == 3:
                history.append((x.activate("relu"), np.maximum(a, 0)))
            elif step == 4:
                history.append((subtract(x, y.shift(values[0])), a - b - exact(values[0])))
            elif step == 5:
                history.append((add(x, y.dense(values)), a + exact(values) @ b))
            else:
                history.append((maximum(*across([x, y])), np.maximum(a, b)))
        network = history[-1][0].network()
        assert list(exactly(network, point)) == list(history[-1][1])
        merged += network.depth < 5
    assert merged > 50


def test_single_precision_scaling_costs_no_layer(rng):
    x = Signal.input((3,)).scale(rng.normal(size=3).astype(np.float32))
    assert x.dense(rng.normal(size=(2, 3)).astype(np.float32), [1, 2]).network().sizes == (3, 2)


def test_wide_elementwise_steps_are_folded_and_say_so(rng):
    n = WIDEST_DIAGONAL + 1
    mean, deviation, gain = rng.uniform(1, 2, (3, n))
    first, second, x = rng.normal(size=(2, n)), rng.normal(size=(n, 2)), rng.normal(size=(4, n))
    y = Signal.input((n,)).standardize(mean, deviation).dense(first).dense(second, mean)
    network = y.scale(gain).activate("tanh").network()
    assert network.sizes == (n, 2, n)
    assert any("folded" in note and "float64" in note for note in network.notes)
    expected = np.tanh(((x - mean) / deviation @ first.T @ second.T + mean) * gain)
    np.testing.assert_allclose(network(x), expected, atol=1e-10)


def test_nothing_may_follow_a_softmax():
    x = Signal.input((2,)).softmax()
    for step in (lambda: x.scale(2), lambda: x.activate("relu"), x.softmax, lambda: add(x, x)):
        with pytest.raises(InputError, match="only as a last step"):
            step()


def active_layers(x):
    """The passed and the other neurons of each layer that has an activation."""
    network = x.network()
    layers = zip(network.activations, network.sizes[1:], strict=True)
    return [(phi.passed, size - phi.passed) for phi, size in layers if phi.name != "none"]


@pytest.mark.parametrize(("width", "carried"), [(2, 2), (9, 4)])
def test_a_shortcut_is_carried_at_its_narrower_end(rng, width, carried):
    x = Signal.input((4,))
    branch = x.dense(rng.normal(size=(5, 4))).activate("relu").dense(rng.normal(size=(width, 5)))
    y = add(branch, x.dense(rng.normal(size=(width, 4)))).activate("relu")
    assert active_layers(y) == [(carried, 5), (0, width)]


def test_a_residual_stream_is_carried_once(rng):
    x = Signal.input((3,))
    for _ in range(3):
        x = add(x, x.dense(rng.normal(size=(5, 3))).activate("relu").dense(rng.normal(size=(3, 5))))
    assert active_layers(x) == [(3, 5)] * 3


def test_branches_share_a_layer_only_with_the_same_activation(rng):
    x = Signal.input((3,))
    a, b = (x.dense(rng.normal(size=(2, 3))) for _ in range(2))
    assert active_layers(add(a.activate("relu"), b.activate("relu"))) == [(0, 4)]
    assert active_layers(add(a.activate("relu"), b.activate("tanh"))) == [(2, 2)] * 2
