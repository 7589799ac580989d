"""Naive-Lip: the product of the layers' own Lipschitz constants."""

import math

import numpy as np

from lipsdp_lib._util.arrays import EPSILON
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.chain.rounding import normalised
from lipsdp_lib.network import Network
from lipsdp_lib.proof.norms import norm_above
from lipsdp_lib.proof.seal import Proof, sealed


def naive_bound(network: Network) -> Proof:
    """Π ‖W_k‖ · (the steepest slope of layer k), rounded upward at every step."""
    mantissa, exponent = 1.0, 0
    for weight, slopes in zip(network.weights, network.slopes, strict=True):
        matrix, weight_exponent = normalised(weight)
        steepest, slope_exponent = math.frexp(np.abs(slopes).max())
        factor = steepest * norm_above(matrix) * (1 + 2 * EPSILON)
        mantissa, carry = math.frexp(mantissa * factor)
        exponent += weight_exponent + slope_exponent + carry
    return sealed(Scaled(mantissa, exponent) if mantissa else Scaled(0.0))
