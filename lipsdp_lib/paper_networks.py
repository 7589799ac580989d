"""The paper's 50 random networks, drawn from the authors' random stream."""

import re

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.network import ActivationSpec, Network

WIDTHS = tuple(range(10, 51, 10))
DEPTHS = tuple(range(5, 51, 5))
NAME = re.compile(r"W(\d+)-D(\d+)", re.IGNORECASE)
_SEED = 1234


def paper_network(name: str, activation: ActivationSpec = "relu") -> Network:
    """The network that the paper calls `name`, such as "W30-D20"."""
    match = NAME.fullmatch(name.strip())
    wanted = (int(match[1]), int(match[2])) if match else None
    # One stream serves all 50, so every earlier network must be drawn first.
    stream = np.random.RandomState(_SEED)
    for width in WIDTHS:
        for depth in DEPTHS:
            weights, biases = _draw(stream, width, depth)
            if (width, depth) == wanted:
                return Network(weights, biases, activation, name=f"W{width}-D{depth}")
    raise InputError(
        f"{name!r} is not one of the paper's networks: they are named like W30-D20, "
        "with width 10, 20, …, 50 and depth 5, 10, …, 50"
    )


def random_network(width: int, depth: int, seed: int = 0) -> Network:
    """A ReLU network of any size from the paper's distribution, on a stream of its own."""
    weights, biases = _draw(np.random.RandomState(seed), width, depth)
    return Network(weights, biases, name=f"random W{width}-D{depth} (seed {seed})")


def _draw(
    stream: np.random.RandomState, width: int, depth: int
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    sizes = [2, *[width] * (depth - 1), 2]
    # The paper's N(0, 1/2) is a standard deviation of 1/2.
    weights = [0.5 * stream.standard_normal((sizes[k + 1], sizes[k])) for k in range(depth)]
    return weights, [0.5 * stream.standard_normal(size) for size in sizes[1:]]
