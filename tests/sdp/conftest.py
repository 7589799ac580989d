import numpy as np
import pytest

from lipsdp_lib.activations import Activation
from lipsdp_lib.network import Network


@pytest.fixture
def ragged():
    """`ragged(seed)` is a small network with uneven widths and slopes that vary by neuron."""

    def make(seed, narrowest=1):
        random = np.random.default_rng(seed)
        sizes = random.integers(narrowest, 6, size=random.integers(4, 7))
        weights = [random.normal(size=shape) for shape in zip(sizes[1:], sizes, strict=False)]
        names = ["relu", "tanh", "sigmoid", "leaky_relu:0.2", "gelu", "slopes:-1:2"]
        activations = [random.choice(names) for _ in sizes[1:-1]]
        activations[0] = Activation("prelu", tuple(random.uniform(-0.5, 0.8, sizes[1])))
        return Network(weights, None, activations)

    return make
