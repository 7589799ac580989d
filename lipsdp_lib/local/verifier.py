"""Check a partition in ball arithmetic, with no numerical code shared with the search.

For each box the verifier works out its own ranges and slopes. From the certificate it takes only
choices that cannot make it unsound: the slope of each strip, a sector that it checks, and γ.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from lipsdp_lib.local.ball_arrays import to_array, to_matrix
from lipsdp_lib.verifier.ranges import BallNetwork, Claim, Neuron
from lipsdp_lib.regions import Box
from lipsdp_lib.certificate.partition import Part, Partition
from lipsdp_lib.verifier.tiling import check_tiling
from lipsdp_lib.network import Network
from lipsdp_lib.verifier import balls
from lipsdp_lib.verifier.verdict import Rejected
from lipsdp_lib.scaled import Scaled


def verify_partition(
    network: Network,
    payload: Any,
    bound: Scaled,
    progress: Callable[[int, int], None] | None = None,
) -> Box:
    """The region on which `payload` proves `bound`. Raises `Rejected` if it does not."""
    partition = Partition.from_payload(payload, bound, sum(network.sizes[1:]))
    region, total = partition.region, len(partition.parts)
    if len(region.lower) != network.sizes[0]:
        raise Rejected(
            f"the region has {len(region.lower)} inputs, but the network has {network.sizes[0]}"
        )
    check_tiling(partition)
    # Radii outgrow the signals by a few bits a layer. Only a failure is tried with more.
    bits = 128 + 4 * network.depth
    with ctx.workprec(bits):
        exact = BallNetwork(network)
    for index, part in enumerate(partition.parts):
        for precision in (bits, 4 * bits, 2200 + 16 * bits):
            try:
                with ctx.workprec(precision):
                    _check_part(exact, region.lower < region.upper, part)
                break
            except Rejected as failure:
                reason = str(failure)
        else:
            raise Rejected(f"box {index + 1} of {total}: {reason}")
        if progress is not None:
            progress(index + 1, total)
    return region


def _check_part(exact: BallNetwork, free: np.ndarray, part: Part) -> None:
    """With q = ‖x‖² + Σ γ (w² − u²) / g ≤ ‖x‖², find P with z zᵀ ⪯ q P, layer by layer."""
    if not part.input_weight > 0:
        raise Rejected("the input's weight is not positive")
    layers = exact.neurons_on(part)
    live = _live(exact.network, free, layers)
    if not len(live[-1]):
        return  # the network is constant here

    shape = None  # the identity
    for k, layer in enumerate(layers):
        weight = to_matrix(exact.weights[k][np.ix_(live[k + 1], live[k])])
        shape = (weight if shape is None else weight * shape) * weight.transpose()
        try:
            shape = _activated(shape, [layer[i] for i in live[k + 1]], arb(part.input_weight))
        except balls.NotProved:
            raise Rejected(f"the multipliers of layer {k + 1} are too large") from None

    assert shape is not None
    bound = balls.number(part.bound)
    ceiling = balls.diagonal([bound * bound] * shape.nrows())
    if not (bound > 0 and balls.is_positive_definite(ceiling - shape)):
        raise Rejected("its multipliers do not prove the bound")


def _live(network: Network, free: np.ndarray, layers: list[list[Neuron]]) -> list[np.ndarray]:
    """The neurons on a path from a free input to an output. No other can change the output."""
    reached = [np.flatnonzero(free)]
    for weight, neurons in zip(network.weights, layers, strict=True):
        sloped = np.array([not (n.least.is_zero() and n.greatest.is_zero()) for n in neurons])
        reached.append(np.flatnonzero(weight[:, reached[-1]].any(axis=1) & sloped))
    for k in range(len(layers) - 1, 0, -1):
        onward = network.weights[k][np.ix_(reached[k + 1], reached[k])]
        reached[k] = reached[k][onward.any(axis=0)]
    return reached


def _activated(shape: arb_mat, neurons: list[Neuron], input_weight: arb) -> arb_mat:
    """From F for u to P = c (F + F (Γ⁻¹ − F)⁻¹ F) c + r² Γ⁻¹ for z = c·u + r·w, from above."""
    claims = {i: _checked_claim(n) for i, n in enumerate(neurons) if n.claim is not None}
    if claims:
        rows = to_array(shape)[list(claims)]
        inverses = balls.diagonal(input_weight / claim.gamma for claim in claims.values())
        factor, defect = balls.whiten(inverses - to_matrix(rows[:, list(claims)]))
        coupling = factor.transpose() * to_matrix(rows)
        shape = shape + coupling.transpose() * coupling / (1 - defect)
    centres = np.array([n.least if n.claim is None else n.claim.centre for n in neurons], object)
    if not all(centre == 1 for centre in centres):
        shape = to_matrix(to_array(shape) * np.outer(centres, centres))
    for i, claim in claims.items():
        shape[i, i] += claim.radius * claim.radius * input_weight / claim.gamma
    return shape


def _checked_claim(neuron: Neuron) -> Claim:
    least, greatest, claim = neuron
    assert claim is not None
    if not claim.gamma > 0:
        raise Rejected("a nonlinear neuron has no positive multiplier")
    if not (claim.centre - claim.radius <= least and greatest <= claim.centre + claim.radius):
        raise Rejected("a neuron's slopes are not within those claimed")
    return claim
