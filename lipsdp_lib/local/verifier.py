"""Check a partition in ball arithmetic, with no numerical code shared with the search.

For each box the verifier works out its own ranges and slopes. From the certificate it takes only
choices that cannot make it unsound: the slope of each strip, a sector that it checks, and γ.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from lipsdp_lib.local.ball_relaxation import enclose, spans, straight_span
from lipsdp_lib.local.box import Box
from lipsdp_lib.local.partition import Part, Partition
from lipsdp_lib.local.tiling import check_tiling
from lipsdp_lib.network import Network
from lipsdp_lib.proof import balls
from lipsdp_lib.proof.verdict import Rejected
from lipsdp_lib.scaled import Scaled

_ZERO = arb(0)


class _Claim(NamedTuple):
    """What a certificate says of a nonlinear neuron."""

    line: arb
    centre: arb
    radius: arb
    gamma: arb


class _Neuron(NamedTuple):
    """Slopes on the box: the hull of `slopes`, which is a single number if there is no claim."""

    slopes: list[arb]
    claim: _Claim | None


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
        checker = _Checker(network, region.lower < region.upper)
    for index, part in enumerate(partition.parts):
        for precision in (bits, 4 * bits, 2200 + 16 * bits):
            try:
                with ctx.workprec(precision):
                    checker.check(part)
                break
            except Rejected as failure:
                reason = str(failure)
        else:
            raise Rejected(f"box {index + 1} of {total}: {reason}")
        if progress is not None:
            progress(index + 1, total)
    return region


class _Checker:
    def __init__(self, network: Network, free: np.ndarray) -> None:
        self._network, self._free = network, free
        self._weights = [_exact(weight) for weight in network.weights]
        self._biases = [_exact(bias) for bias in network.biases]
        self._shapes = [
            [spans(phi, i) for i in range(width)] if phi.can_evaluate else None
            for phi, width in zip(network.activations, network.sizes[1:], strict=True)
        ]

    def check(self, part: Part) -> None:
        if not part.input_weight > 0:
            raise Rejected("the input's weight is not positive")
        layers = self._slopes(part)
        live = self._live(layers)
        if len(live[-1]):  # otherwise the network is constant here
            self._check_inequality(part, layers, live)

    def _slopes(self, part: Part) -> list[list[_Neuron]]:
        """Push an affine form through the network: a row of centres, then a row for each symbol."""
        claims = {
            index: _Claim(arb(line), arb(centre), arb(radius), arb(mantissa) * arb(2) ** exponent)
            for index, line, centre, radius, mantissa, exponent in part.records.tolist()
        }
        lower, upper = _exact(part.lower), _exact(part.upper)
        # The signal is lines · form + offsets, plus or minus `radii` on symbols that are new.
        offsets, radii = (lower + upper) / 2, (upper - lower) / 2
        form, lines = np.empty((0, 0), dtype=object), np.empty(0, dtype=object)
        kept, fresh = np.empty(0, dtype=int), np.flatnonzero(self._free)
        layers, first, known = [], 0, True

        for k, weight in enumerate(self._weights):
            width, shapes, phi = len(weight), self._shapes[k], self._network.activations[k]
            known = known and shapes is not None
            if known:
                shifted = [i for i, offset in enumerate(offsets) if not offset.is_zero()]
                old = _product(form[:, kept], (weight[:, kept] * lines[kept]).T)
                form = np.vstack(
                    [old if k else _zeros(1, width), (weight[:, fresh] * radii[fresh]).T]
                )
                form[0] += weight[:, shifted] @ offsets[shifted] + self._biases[k]
                reach = np.abs(form[1:]).sum(axis=0)
                lows, highs = form[0] - reach, form[0] + reach
                known = all(end.is_finite() for end in (*lows, *highs))

            neurons, (lines, offsets, radii) = [], _zeros(3, width)
            for i in range(width):
                claim = claims.get(first + i)
                if not known or shapes is None:
                    slopes = self._global_slopes(k, i)
                elif claim is None:
                    span = straight_span(shapes[i], lows[i].lower(), highs[i].upper())
                    if span is None or span.slope is None:
                        raise Rejected(f"neuron {first + i} is not shown to be linear")
                    slopes, lines[i], offsets[i] = [span.slope], span.slope, span.intercept
                else:
                    low, high = lows[i].lower(), highs[i].upper()
                    slopes, heights = enclose(phi, i, shapes[i], low, high, claim.line)
                    bottom, top = _hull(heights)
                    lines[i], offsets[i] = claim.line, (bottom + top) / 2
                    radii[i] = (top - bottom) / 2
                    slopes = self._within_global_slopes(slopes, k, i)
                if claim is None and not slopes[0] == slopes[-1]:
                    raise Rejected(f"neuron {first + i} is not shown to be linear")
                neurons.append(_Neuron(slopes, claim))
            layers.append(neurons)
            kept, fresh, first = _nonzero(lines), _nonzero(radii), first + width
        return layers

    def _global_slopes(self, layer: int, neuron: int) -> list[arb]:
        return [arb(float(limits[neuron])) for limits in self._network.slopes[layer]]

    def _within_global_slopes(self, slopes: list[arb], layer: int, neuron: int) -> list[arb]:
        (least, greatest), (low, high) = self._global_slopes(layer, neuron), _hull(slopes)
        return [max(least, low), min(greatest, high)]

    def _live(self, layers: list[list[_Neuron]]) -> list[np.ndarray]:
        """The neurons on a path from a free input to an output. No other can change the output."""
        reached = [np.flatnonzero(self._free)]
        for weight, neurons in zip(self._network.weights, layers, strict=True):
            sloped = [not all(slope.is_zero() for slope in neuron.slopes) for neuron in neurons]
            reached.append(np.flatnonzero(weight[:, reached[-1]].any(axis=1) & np.array(sloped)))
        for k in range(len(layers) - 1, 0, -1):
            onward = self._network.weights[k][np.ix_(reached[k + 1], reached[k])]
            reached[k] = reached[k][onward.any(axis=0)]
        return reached

    def _check_inequality(
        self, part: Part, layers: list[list[_Neuron]], live: list[np.ndarray]
    ) -> None:
        """With q = g‖x‖² + Σ γ (w² − u²) ≤ g‖x‖², find P with z zᵀ ⪯ q P, layer by layer."""
        shape = None  # P · g; None for the identity
        input_weight = arb(part.input_weight)
        for k, layer in enumerate(layers):
            neurons = [layer[i] for i in live[k + 1]]
            weight = _matrix(self._weights[k][np.ix_(live[k + 1], live[k])])
            shape = (weight if shape is None else weight * shape) * weight.transpose()
            claims = {i: _checked_claim(n) for i, n in enumerate(neurons) if n.claim is not None}
            if claims:
                rows = _array(shape)[list(claims)]
                inverses = [input_weight / claim.gamma for claim in claims.values()]
                try:
                    factor, defect = balls.whiten(
                        balls.diagonal(inverses) - _matrix(rows[:, list(claims)])
                    )
                except balls.NotProved:
                    raise Rejected(f"the multipliers of layer {k + 1} are too large") from None
                coupling = factor.transpose() * _matrix(rows)
                shape += coupling.transpose() * coupling / (1 - defect)
            centres = [n.slopes[0] if n.claim is None else n.claim.centre for n in neurons]
            if not all(centre == 1 for centre in centres):
                shape = _matrix(_array(shape) * np.outer(centres, centres))
            for i, claim in claims.items():
                shape[i, i] += claim.radius * claim.radius * input_weight / claim.gamma

        assert shape is not None
        bound = balls.number(part.bound)
        ceiling = balls.diagonal([bound * bound] * shape.nrows())
        if not (bound > 0 and balls.is_positive_definite(ceiling - shape)):
            raise Rejected("its multipliers do not prove the bound")


def _checked_claim(neuron: _Neuron) -> _Claim:
    claim = neuron.claim
    assert claim is not None
    if not claim.gamma > 0:
        raise Rejected("a nonlinear neuron has no positive multiplier")
    if not all(abs(slope - claim.centre) <= claim.radius for slope in neuron.slopes):
        raise Rejected("a neuron's slopes are not within those claimed")
    return claim


def _hull(items: list[arb]) -> tuple[arb, arb]:
    """Exact limits, which are infinite unless every ball is finite."""
    if not all(item.is_finite() for item in items):
        return arb("-inf"), arb("inf")
    return min(item.lower() for item in items), max(item.upper() for item in items)


def _nonzero(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero([not value.is_zero() for value in values])


# NumPy arrays of balls serve for slicing and entrywise work, and FLINT's matrices for products.


def _exact(numbers: np.ndarray) -> np.ndarray:
    exact: np.ndarray = np.frompyfunc(arb, 1, 1)(numbers)
    return exact


def _zeros(rows: int, columns: int) -> np.ndarray:
    return np.full((rows, columns), _ZERO, dtype=object)


def _matrix(array: np.ndarray) -> arb_mat:
    return arb_mat(*array.shape, array.ravel().tolist())


def _array(matrix: arb_mat) -> np.ndarray:
    rows, columns = matrix.nrows(), matrix.ncols()
    return np.fromiter(matrix.entries(), object, rows * columns).reshape(rows, columns)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _array(_matrix(left) * _matrix(right))
