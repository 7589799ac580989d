"""A second line of defence: the network as read must agree with the module, to within rounding.

Samples can show that two functions differ, and never that they are the same. That is for
`watching` to decide.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import torch
from scipy import special

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.given import as_array
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network

# Large inputs make a difference of slopes show, however large the biases are.
_SCALES = (0.01, 0.1, 1, 10, 100, 1e4, 1e6)
_ROUNDINGS = 32  # the allowed difference, in units of the effect of rounding each layer once


class DisagreementError(InputError):
    pass


def require_agreement(
    network: Network,
    module: Callable[..., torch.Tensor],
    draw: Callable[[], tuple[torch.Tensor, ...]],
    used: Sequence[int],
    epsilon: float,
) -> None:
    """`draw` gives random inputs of the module, of which the network takes those in `used`."""
    points, results = [], []
    epsilon = max(epsilon, float(np.finfo(np.float32).eps))  # the exporter rounds settings to that
    for scale in _SCALES:
        inputs = [scale * x for x in draw()]
        point = np.concatenate([as_array(inputs[k]).ravel() for k in used])
        with torch.no_grad():
            result = module(*inputs)
        if np.isfinite(point).all() and result.isfinite().all():  # half precision overflows
            points.append(point)
            results.append(as_array(result))
    if not points:
        raise InputError("it returns NaN or infinity")
    outputs, errors = _with_rounding_errors(network, np.array(points), epsilon)
    for y, error, expected in zip(outputs, errors, results, strict=True):
        tolerance = _ROUNDINGS * (error + epsilon * np.abs(expected).max())
        is_close = y.size == expected.size and any(
            np.abs(ending - expected.ravel()).max() <= tolerance + _ROUNDINGS * epsilon * is_softmax
            for ending, is_softmax in _endings(y, expected.shape, network)
        )
        if not is_close:
            raise DisagreementError("its export computes something else than the module does")


def _endings(y: Floats, shape: tuple[int, ...], network: Network) -> list[tuple[Floats, bool]]:
    """The outputs, and what a last softmax makes of them if one was left out."""
    endings = [(y, False)]
    for layer in network.source_layers:
        if end := {"Softmax": special.softmax, "LogSoftmax": special.log_softmax}.get(layer.kind):
            for logits in (y.reshape(shape), y.reshape(layer.shape)):
                endings += [(end(logits, axis).ravel(), True) for axis in range(logits.ndim)]
    return endings


def _with_rounding_errors(network: Network, x: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """The outputs at each row, and how far they move if each layer has random rounding errors."""
    random, draws = np.random.default_rng(0), 4
    shaken = np.tile(x, (draws, 1))
    for weight, bias, phi in zip(network.weights, network.biases, network.activations, strict=True):
        sizes = np.abs(shaken) @ abs(weight).T + np.abs(bias)
        shaken = phi(shaken @ weight.T + bias + epsilon * sizes * random.normal(size=sizes.shape))
        # A smooth activation may be computed from terms of size 1, however small its value is.
        shaken += epsilon * (phi.name not in ("none", "relu")) * random.normal(size=sizes.shape)
    outputs = network(x)
    return outputs, np.abs(shaken.reshape(draws, *outputs.shape) - outputs).max(axis=(0, 2))
