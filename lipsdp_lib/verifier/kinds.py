"""The two kinds of certificate. Each becomes claims for the one recursion."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from flint import arb, ctx

from lipsdp_lib.certificate.document import read_multipliers
from lipsdp_lib.certificate.partition import Part, Partition
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Box
from lipsdp_lib.scaled import Scaled
from lipsdp_lib.verifier.balls import ArbBalls, number
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.ranges import Ranges
from lipsdp_lib.verifier.recursion import Arithmetic, Claims, Multiplier, require_bound
from lipsdp_lib.verifier.tiling import check_tiling
from lipsdp_lib.verifier.verdict import NotProved, Rejected

Steps = Callable[[int, int], None]  # called with the layers or boxes done, and their total
# In dense weights: above the first, ball arithmetic takes minutes, and above the second, hours.
_COSTLY, _OUT_OF_REACH = 2 * 10**5, 10**7
_CLOSE = 1e-6


def check_multipliers(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> None:
    """Raise `Rejected` unless the multipliers in `payload` prove `bound` for all inputs."""
    gamma_alpha, gamma_ell = read_multipliers(payload)
    widths = zip(network.sizes[1:], network.activations, strict=True)
    counts = [0 if phi.is_linear else width for width, phi in widths]
    if len(gamma_alpha) != sum(counts):
        raise Rejected(
            f"it has {len(gamma_alpha)} multipliers, and the network needs {sum(counts)}"
        )
    if any(gamma.mantissa < 0 for gamma in (*gamma_alpha, gamma_ell)):
        raise Rejected("a multiplier is negative")
    if bound.fraction() ** 2 < gamma_ell.fraction():
        raise Rejected("the claimed bound is below the square root of gamma_ell")

    def attempt(kind: Arithmetic, leeway: float) -> None:
        square, layers = number(gamma_ell), []
        for first, (lower, upper) in zip(np.cumsum([0, *counts]), network.slopes, strict=False):
            nonlinear = {}
            for i in np.flatnonzero(lower != upper).tolist():
                radius = (arb(upper[i]) - lower[i]) / 2
                value = 2 * number(gamma_alpha[first + i]) * radius * radius / square
                nonlinear[i] = Multiplier(radius, value)
            layers.append(Claims(lower, upper, nonlinear))
        free = np.ones(network.sizes[0], dtype=bool)
        require_bound(kind, network, free, layers, square, leeway, progress)

    _decide(network, attempt, "the multipliers do not prove the bound")


def check_partition(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> Box:
    """The region on which `payload` proves `bound`. Raises `Rejected` if it does not."""
    partition = Partition.from_payload(payload, bound, sum(network.sizes[1:]))
    region, total = partition.region, len(partition.parts)
    if len(region.lower) != network.sizes[0]:
        raise Rejected(
            f"the region has {len(region.lower)} inputs, but the network has {network.sizes[0]}"
        )
    check_tiling(partition)
    ranges = cache(lambda kind: Ranges(kind, network, partition))

    def attempt(part: Part, kind: Arithmetic, leeway: float) -> None:
        layers, square = ranges(kind).claims_on(part), number(bound) * number(bound)
        require_bound(kind, network, region.lower < region.upper, layers, square, leeway)

    for index, part in enumerate(partition.parts, 1):
        if not part.input_weight > 0:
            raise Rejected(f"box {index} of {total}: the input's weight is not positive")
        _decide(network, partial(attempt, part), f"box {index} of {total} does not prove the bound")
        if progress is not None:
            progress(index, total)
    return region


@np.errstate(all="ignore")
def _decide(network: Network, attempt: Callable[[Arithmetic, float], None], claim: str) -> None:
    """Try floats. Only a failure goes on to balls, with more digits while they change anything."""

    def failure(kind: Arithmetic, bits: int, leeway: float = 0.0) -> NotProved | None:
        try:
            with ctx.workprec(bits):
                attempt(kind, leeway)
        except NotProved as reason:
            return reason
        return None

    entries = sum(rows * columns for rows, columns in (w.shape for w in network.weights))
    failed = failure(FloatBalls, 128)
    if failed is None:
        return
    if entries <= _COSTLY or (entries <= _OUT_OF_REACH and not failure(FloatBalls, 128, _CLOSE)):
        bits = 128 + 4 * network.depth  # radii outgrow the signals by a few bits a layer
        for precision in (bits, 4 * bits, 2200 + 16 * bits):
            earlier, failed = failed.pivot, failure(ArbBalls, precision)
            if failed is None:
                return
            both = earlier is not None and failed.pivot is not None
            if both and abs(earlier - failed.pivot) <= abs(earlier) / 1024:
                break
    raise Rejected(f"{claim}: {failed}")
