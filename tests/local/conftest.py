import numpy as np
import pytest

from lipsdp_lib import Network

ACTIVATIONS = [
    *["relu", "leaky_relu:0.1", "leaky_relu:-0.5", "leaky_relu:1", "prelu:2", "none"],
    *["elu", "elu:3", "elu:-1", "selu", "tanh", "sigmoid", "softplus", "softplus:20"],
    *["clip", "clip:0:inf", "clip:1:1", "gelu", "gelu_tanh", "silu"],
]


@pytest.fixture(params=ACTIVATIONS)
def activation(request):
    return request.param


@pytest.fixture(scope="session")
def draw():
    """`draw(seed, sizes, activations)` is a network with normal weights and biases."""

    def network(seed, sizes, activations="relu"):
        random = np.random.default_rng(seed)
        shapes = list(zip(sizes[1:], sizes, strict=False))
        weights = [random.normal(size=shape) * (2 / shape[1]) ** 0.5 for shape in shapes]
        return Network(weights, [random.normal(size=n) / 2 for n in sizes[1:]], activations)

    return network
