"""Back-propagation for a batch, in floats. It guides searches and proves nothing."""

from __future__ import annotations

from collections.abc import Callable

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.network import Network


def with_pullback(network: Network, points: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The outputs, and the map from a row w for each point to the gradient of w · f there."""
    signal, slopes = points, []
    for weight, bias, phi in zip(network.weights, network.biases, network.activations, strict=True):
        u = signal @ weight.T + bias
        slopes.append(phi.derivative(u))
        signal = phi(u)

    def pull_back(rows: Floats) -> Floats:
        for weight, slope in zip(network.weights[::-1], slopes[::-1], strict=True):
            rows = (rows * slope) @ weight
        return rows

    return signal, pull_back
