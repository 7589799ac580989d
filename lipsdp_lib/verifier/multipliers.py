"""What multipliers for all inputs prove: a bound, and one for each neuron or pair of outputs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from lipsdp_lib._util.arrays import TINY, Floats, Ints
from lipsdp_lib._util.progress import Steps
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.channels import ChannelMultipliers
from lipsdp_lib.certificate.cuts import Cut
from lipsdp_lib.certificate.document import read_multipliers
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.attempts import decide
from lipsdp_lib.verifier.balls import ArbBalls
from lipsdp_lib.verifier.channels import check_channels
from lipsdp_lib.verifier.recursion import (
    Arithmetic,
    Balls,
    Claims,
    Watcher,
    require_bound,
)
from lipsdp_lib.verifier.verdict import Rejected

_SAFETY = 1 + 2.0**-45  # covers the few roundings from an F to its gains


def check_multipliers(
    network: Network,
    payload: object,
    bound: Scaled,
    progress: Steps | None = None,
    watch: Watcher | None = None,
    cuts: Sequence[Cut] = (),
) -> None:
    """Raise `Rejected` unless the `payload` and the cuts prove `bound` for all inputs."""
    if ChannelMultipliers.is_in(payload):
        return check_channels(network, payload, bound, progress, watch)
    require_matrices(network)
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
    firsts, by_layer = np.cumsum([0, *counts]), defaultdict(list)
    for i, j, numbers in cuts:
        layer = int(np.searchsorted(firsts, i, "right")) - 1 if 0 <= i < firsts[-1] else None
        if layer is None or not firsts[layer] <= j < firsts[layer + 1]:
            raise Rejected("a cut is not on two neurons of one layer")
        by_layer[layer].append(Cut(i - firsts[layer], j - firsts[layer], numbers))

    def attempt(kind: Arithmetic, leeway: float) -> None:
        square, layers = kind.of(np.array([[gamma_ell.mantissa]])), []
        for k, (first, count, slopes) in enumerate(
            zip(firsts, counts, network.slopes, strict=False)
        ):
            lower, upper = (side[None] for side in slopes)
            mine = gamma_alpha[first : first + count] or [Scaled(0.0)] * lower.size
            mantissas = np.array([[gamma.mantissa for gamma in mine]])
            exponents = np.array([[gamma.exponent for gamma in mine]]) + 1 - gamma_ell.exponent
            centres = (kind.of(upper) + kind.of(lower)).times_powers(-1)
            radii = (kind.of(upper) - kind.of(lower)).times_powers(-1)
            values = kind.of(mantissas) * radii * radii * square.reciprocal()  # D = 2γr² / γ_ℓ
            sloped, valid = (lower != 0) | (upper != 0), (lower == upper) | (mantissas > 0)
            claims = Claims(centres, radii, values, exponents, lower != upper, sloped, valid)
            layers.append(claims._replace(cuts=by_layer[k]))
        free = np.ones(network.sizes[0], dtype=bool)
        require_bound(
            kind, network, free, layers, (square, gamma_ell.exponent), leeway, progress, watch
        )

    decide(network, attempt, "the multipliers do not prove the bound")


def require_matrices(network: Network) -> None:
    if not network.has_matrices:
        raise Rejected("a network that is held as kernels needs a proof of method channel")


def proved_gains(network: Network, payload: object) -> list[Floats]:
    """For each layer, how fast each neuron's input can change. Infinite where nothing is proved."""
    gains = [np.full(width, np.inf) for width in network.sizes[1:]]

    def watch(layer: int, neurons: Ints, shape: Balls, unit: Any) -> None:
        if layer < network.depth:
            shape, unit = _in_float_range(shape, unit)
            gains[layer][neurons] = _roots(_floats_above(shape).diagonal(), unit)

    # Each attempt writes over the one before, and the last is the one that passed.
    check_multipliers(network, payload, read_multipliers(payload)[1].sqrt_above(), watch=watch)
    return gains


def proved_differences(network: Network, payload: object, bound: Scaled) -> Floats:
    """Check `bound`, and return a bound for output i minus output j, at (i, j)."""
    differences = np.full((network.sizes[-1],) * 2, np.inf)

    def watch(layer: int, neurons: Ints, shape: Balls, unit: Any) -> None:
        if layer == network.depth:
            shape, unit = _in_float_range(shape, unit)
            own, crossed = _floats_above(shape).diagonal(), _floats_above(-shape)
            terms = np.array(np.broadcast_arrays(own, own[:, None], crossed, crossed.T))
            squares = terms.sum(axis=0) + (_SAFETY - 1) * np.abs(terms).sum(axis=0)
            differences[np.ix_(neurons, neurons)] = _roots(squares, unit)

    check_multipliers(network, payload, bound, watch=watch)
    return differences


def _in_float_range(shape: Balls, unit: Any) -> tuple[Balls, Any]:
    """Arb's numbers carry their own exponents, which floats may not hold."""
    largest = max(shape.upper().diagonal()) if isinstance(shape, ArbBalls) else None
    if largest is None or not (largest.is_finite() and largest > 0):
        return shape, unit
    mantissa, exponent = map(int, largest.man_exp())
    shift = exponent + mantissa.bit_length()
    return shape.times_powers(-shift), unit + shift


def _floats_above(shape: Balls) -> Floats:
    exact = shape.upper()
    return np.nextafter(exact.astype(float), np.inf) if exact.dtype == object else exact


def _roots(squares: Floats, unit: Any) -> Floats:
    """At least √(squares · 2**unit)."""
    half, odd = divmod(int(np.ravel(unit)[0]), 2)
    roots = np.ldexp(np.sqrt(squares * (1 + odd)) * _SAFETY, half) + TINY
    return np.where(np.isnan(roots), np.inf, roots)
