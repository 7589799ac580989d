"""Naive-Lip: the product of the layers' own Lipschitz constants."""

import math

import numpy as np

from lipsdp_lib._util.arrays import EPSILON
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.chain.rounding import normalised
from lipsdp_lib.chain.torus import on_torus
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.convolutional import layer_of
from lipsdp_lib.network import Matrix, Network
from lipsdp_lib.proof.check import prove_on_torus
from lipsdp_lib.proof.norms import norm_above
from lipsdp_lib.proof.seal import Proof, sealed


def naive_bound(network: Network) -> Proof:
    """Π ‖W_k‖ · (the steepest slope of layer k), rounded upward at every step."""
    mantissa, exponent = 1.0, 0
    for weight, slopes in zip(network.weights, network.slopes, strict=True):
        norm, weight_exponent = _norm_above(weight)
        steepest, slope_exponent = math.frexp(np.abs(slopes).max())
        factor = steepest * norm * (1 + 2 * EPSILON)
        mantissa, carry = math.frexp(mantissa * factor)
        exponent += weight_exponent + slope_exponent + carry
    return sealed(Scaled(mantissa, exponent) if mantissa else Scaled(0.0))


def _norm_above(weight: Matrix) -> tuple[float, int]:
    """As a number near 1 and a power of two. A convolution has no more than its norm on a torus."""
    if not isinstance(weight, Convolution):
        matrix, exponent = normalised(weight)
        return norm_above(matrix), exponent
    layer = layer_of(weight, [np.ones(weight.shape[0])] * 2)
    chain = on_torus([layer]).equilibrated()
    proof = prove_on_torus(chain, lambda *_: np.empty(0))  # one layer has no multipliers
    assert proof is not None, "with entries near 1, nothing overflows"
    gain, exponent = math.frexp(np.abs(layer.gains).max())
    return proof.bound.mantissa * gain * (1 + 2 * EPSILON), proof.bound.exponent + exponent
