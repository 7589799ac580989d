"""From a network as loaded to the paper's form, with every rounding bounded.

1. At τ = 0, neurons with no path from the input or to the output are deleted. The optimum would
   need multipliers of 0 or infinity for them. At τ > 0 they stay, since the band counts them.
2. Linear layers are folded into the next weight.
3. An activation on the output is followed by an identity layer.
"""

import numpy as np
from numpy.typing import NDArray

from lipsdp_lib.arrays import ROUNDOFF, TINY, Floats
from lipsdp_lib.network import Network
from lipsdp_lib.chain.chain import Chain, scaled_exactly

Mask = NDArray[np.bool_]
_SAFE_EXPONENT = 100  # a weight this far from 1 is rescaled at once, so that no product overflows


def live_neurons(network: Network) -> list[Mask]:
    """For each layer, which neurons lie on a path from the input to the output."""
    reached = [np.ones(network.sizes[0], dtype=bool)]
    for weight, (lower, upper) in zip(network.weights, network.slopes, strict=True):
        reached.append(weight[:, reached[-1]].any(axis=1) & ((lower != 0) | (upper != 0)))
    live = [reached[-1]]
    for weight, mask in zip(network.weights[:0:-1], reached[-2:0:-1], strict=True):
        live.append(weight[live[-1]].any(axis=0) & mask)
    return live[::-1]


def is_constant(network: Network) -> bool:
    """Whether no path leads from the input to the output."""
    return not live_neurons(network)[-1].any()


def kept_neurons(network: Network, tau: int = 0) -> Mask:
    """Which neurons of the nonlinear layers, in order, the reduced chain keeps."""
    layers = zip(_kept(network, tau), network.activations, strict=True)
    return np.concatenate([np.empty(0, bool), *(mask for mask, phi in layers if not phi.is_linear)])


def reduce_network(network: Network, tau: int = 0) -> Chain:
    """The chain of a network that is not constant, in its own units wherever floats allow."""
    weights, errors, lower, upper = [], [], [], []
    exponent, exponents = 0, [np.zeros(network.sizes[0], dtype=np.int64)]
    pending: tuple[Floats, Floats] | None = None  # the linear layers since the last activation
    before = np.ones(network.sizes[0], dtype=bool)
    for weight, (alpha, beta), phi, kept in zip(
        network.weights, network.slopes, network.activations, _kept(network, tau), strict=True
    ):
        factors = [weight[np.ix_(kept, before)]]
        if phi.is_linear and (alpha != 1).any():
            factors.append(np.diag(alpha[kept]))
        for factor in factors:
            pending, shift = _folded(factor, pending)
            exponent += shift
        before = kept
        if not phi.is_linear and pending is not None:
            weights.append(pending[0])
            errors.append(pending[1])
            lower.append(alpha[kept])
            upper.append(beta[kept])
            exponents.append(np.full(kept.sum(), exponent))
            pending = None
    output, error = pending or _folded(np.eye(before.sum()), None)[0]
    exponents.append(np.full(len(output), exponent))
    return Chain((*weights, output), (*errors, error), tuple(lower), tuple(upper), tuple(exponents))


def _kept(network: Network, tau: int) -> list[Mask]:
    return [np.ones(n, dtype=bool) for n in network.sizes[1:]] if tau else live_neurons(network)


def _folded(
    factor: Floats, pending: tuple[Floats, Floats] | None
) -> tuple[tuple[Floats, Floats], int]:
    """`factor` times the pending matrix, and its error, both divided by 2**(the shift returned)."""
    matrix, error, shift = _in_range(factor, np.zeros(factor.shape))
    if pending is None:
        return (matrix, error), shift
    right, right_error = pending
    terms = len(right)
    # The factor 2 covers the second-order terms and the rounding of this bound itself.
    rounding = 2 * terms * ROUNDOFF * np.abs(right)
    radius = np.abs(matrix) @ (right_error + rounding) + error @ (np.abs(right) + right_error)
    radius *= 1 + 4 * (terms + 2) * ROUNDOFF
    touched = ((matrix != 0) | (error != 0)).astype(float) @ ((right != 0) | (right_error != 0))
    matrix, radius, more = _in_range(matrix @ right, radius + 4 * TINY * touched)
    return (matrix, radius), shift + more


def _in_range(matrix: Floats, error: Floats) -> tuple[Floats, Floats, int]:
    shift = int(np.frexp(max(np.abs(matrix).max(), error.max()))[1])
    if abs(shift) < _SAFE_EXPONENT:
        return matrix, error, 0
    return (*scaled_exactly(matrix, error, -shift), shift)
