"""Random networks from the paper's distribution: its own 50, and any other size or seed."""

import re
from itertools import product

import numpy as np
import psutil

from lipsdp_lib._util.memory import require_memory
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import ActivationSpec, Network

WIDTHS = tuple(range(10, 51, 10))
DEPTHS = tuple(range(5, 51, 5))
NAME = re.compile(r"W(\d+)-D(\d+)(?:-S(\d+))?", re.IGNORECASE)
_SEED = 1234  # the authors'

_Layers = tuple[list[np.ndarray], list[np.ndarray]]


def paper_network(name: str, activation: ActivationSpec = "relu") -> Network:
    """The network of a width and a depth, such as "W30-D20", or of a seed too: "W30-D20-S7".

    The paper's 50 sizes have the paper's weights at seed 0, the default. Every other network is
    drawn from `numpy.random.RandomState([1234, width, depth, seed])`.
    """
    width, depth, seed = parse_name(name)
    require_memory(_bytes_needed(width, depth), f"drawing {name}", "choose a smaller network")
    if is_in_paper(width, depth, seed):
        # One stream serves all 50, so every earlier network must be drawn first.
        stream = np.random.RandomState(_SEED)
        for earlier in product(WIDTHS, DEPTHS):
            if earlier < (width, depth):
                _draw(stream, *earlier)
    else:
        stream = np.random.RandomState([_SEED, width, depth, seed])
    return Network(*_draw(stream, width, depth), activation, name=name_of(width, depth, seed))


def name_of(width: int, depth: int, seed: int = 0) -> str:
    return f"W{width}-D{depth}" + (f"-S{seed}" if seed else "")


def parse_name(name: str) -> tuple[int, int, int]:
    """The width, depth and seed of a network that can be drawn."""
    match = NAME.fullmatch(name.strip())
    width, depth, seed = map(int, match.groups("0")) if match else (0, 0, 0)
    if min(width, depth) < 1 or max(width, depth, seed) >= 2**32:
        raise InputError(
            f"{name!r} names no random network: write W30-D20, or W30-D20-S7 for another seed, "
            "with a positive width and depth and every number below 2^32"
        )
    if (needed := _bytes_needed(width, depth)) > psutil.virtual_memory().total:
        raise InputError(f"{name} would need {needed / 1e9:.3g} GB of memory for its weights alone")
    return width, depth, seed


def is_in_paper(width: int, depth: int, seed: int = 0) -> bool:
    return width in WIDTHS and depth in DEPTHS and not seed


def random_network(width: int, depth: int, seed: int = 0) -> Network:
    """A ReLU network from `RandomState(seed)`, as the benchmark's rows off the grid record it."""
    weights, biases = _draw(np.random.RandomState(seed), width, depth)
    return Network(weights, biases, name=f"random W{width}-D{depth} (seed {seed})")


def _bytes_needed(width: int, depth: int) -> int:
    """For the weights as drawn and as the network copies them, and the objects of each layer."""
    return 16 * width * (width * max(depth - 2, 0) + depth + 4) + 2000 * depth


def _draw(stream: np.random.RandomState, width: int, depth: int) -> _Layers:
    sizes = [2, *[width] * (depth - 1), 2]
    # The paper's N(0, 1/2) is a standard deviation of 1/2.
    weights = [0.5 * stream.standard_normal((sizes[k + 1], sizes[k])) for k in range(depth)]
    return weights, [0.5 * stream.standard_normal(size) for size in sizes[1:]]
