"""The verifier's own ranges on a box, from which it checks each neuron's claimed slopes.

From the certificate it takes only the slopes of the lines that bound each activation, and no
choice of those can make it unsound. It works out their intercepts itself.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import arb

from lipsdp_lib.certificate.partition import RECORD, Part, Partition
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Ball
from lipsdp_lib.verifier.propagation import Backward, Lines, Zonotope
from lipsdp_lib.verifier.recursion import Arithmetic, Claims, anywhere
from lipsdp_lib.verifier.relaxation import Span, enclose, spans
from lipsdp_lib.verifier.verdict import NotProved


class Ranges:
    """For one network and one partition, in one arithmetic."""

    def __init__(self, kind: Arithmetic, network: Network, partition: Partition) -> None:
        self._kind, self._network, self._partition = kind, network, partition
        pairs = zip(network.weights, network.biases, strict=True)
        self._affine = [(kind.of(weight), kind.of(bias[None])) for weight, bias in pairs]
        widths = zip(network.activations, network.sizes[1:], strict=True)
        self._spans = [spans(phi, width) if phi.can_evaluate else [] for phi, width in widths]
        self._straight = [_straight_spans(layer) for layer in self._spans]

    def claims_on(self, parts: Sequence[Part]) -> list[Claims]:
        """Each layer's claims on one box, or on a stack of them."""
        kind, network = self._kind, self._network
        shape = (1, -1) if len(parts) == 1 else (len(parts), 1, -1)
        records = np.zeros((len(parts), sum(network.sizes[1:])), RECORD)
        listed = np.zeros(records.shape, dtype=bool)
        for box, part in enumerate(parts):
            records[box, part.records["neuron"]] = part.records
            listed[box, part.records["neuron"]] = True
        lower, upper, weights = (
            kind.of(np.reshape([getattr(part, name) for part in parts], shape))
            for name in ("lower", "upper", "input_weight")
        )
        middle, sides = (upper + lower).times_powers(-1), (upper - lower).times_powers(-1)
        methods: list[Zonotope | Backward] = []
        if network.is_plain:
            methods.append(Zonotope(kind, middle, sides))
        region, backward = self._partition.region, None
        if self._partition.backward or not methods:
            backward = Backward(kind, middle, sides, region if isinstance(region, Ball) else None)
            methods.append(backward)

        ends, layers, is_bounded = np.cumsum(network.sizes[1:-1]), [], True
        last_nonlinear = max(
            (k for k, phi in enumerate(network.activations) if not phi.is_linear), default=-1
        )
        layered = (np.split(table.reshape(shape), ends, axis=-1) for table in (records, listed))
        for k, (mine, nonlinear) in enumerate(zip(*layered, strict=True)):
            low, high = np.full(mine.shape, -np.inf), np.full(mine.shape, np.inf)
            is_bounded = is_bounded and k <= last_nonlinear  # later ranges are of no use
            if is_bounded:
                (low, high), *_ = [method.affine(*self._affine[k]) for method in methods]
            if is_bounded and backward:
                backward.tighten(low, high, anywhere(np.isnan(self._linear_on(k, low, high)[0])))
            slopes, holds, lines = self._relax(k, low, high, mine, nonlinear)
            # Past an overflow or an activation known only by its slopes, nothing bounds the values.
            is_bounded = is_bounded and lines is not None
            if lines is not None and is_bounded:
                for method in methods:
                    method.activate(lines, low, high)

            nonlinear = nonlinear & (slopes != 0)  # else the slope is known, and it is 0
            claimed = Claims(
                kind.of(np.where(nonlinear, mine["centre"], slopes)),
                kind.of(mine["radius"]),
                kind.of(mine["mantissa"]) * weights.reciprocal(),
                mine["exponent"].astype(np.int64),
                nonlinear,
                sloped=slopes != 0,
                valid=~nonlinear | (holds & (mine["mantissa"] > 0)),
            )
            layers.append(claimed)
        return layers

    def _linear_on(self, k: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Each neuron's slope and intercept where it is linear on its range, and else NaN."""
        found = np.full((2, *low.shape), np.nan)
        if not self._spans[k]:
            least, greatest = self._network.slopes[k]
            found[0] = np.where(least == greatest, least, np.nan)
        for start, stop, *line in self._straight[k]:
            inside = (low >= start) & (high <= stop)
            found = np.where(inside, [np.broadcast_to(part, low.shape) for part in line], found)
        return found

    def _relax(
        self, k: int, low: np.ndarray, high: np.ndarray, records: np.ndarray, listed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Lines | None]:
        """Each neuron's one slope or NaN, whether its claimed sector holds, and the lines."""
        kind, phi = self._kind, self._network.activations[k]
        slopes, levels = self._linear_on(k, low, high)
        if (np.isnan(slopes) & ~listed).any():
            raise NotProved(f"a neuron of layer {k + 1} is not shown to be linear")
        is_bounded = bool(self._spans[k]) and bool(np.all((low > -np.inf) & (high < np.inf)))
        holds, heights = np.ones(low.shape, dtype=bool), np.array([levels] * 3, dtype=low.dtype)
        for place in zip(*np.nonzero(listed), strict=True):
            neuron, (_, line, centre, radius, _, _, under) = place[-1], records[place].item()
            least, greatest = (arb(side[neuron]) for side in self._network.slopes[k])
            if is_bounded:
                piece = (phi, neuron, self._spans[k][neuron], arb(low[place]), arb(high[place]))
                (flattest, steepest), (lowest, top) = enclose(*piece, arb(line))
                bottom = lowest if under == line else enclose(*piece, arb(under))[1][0]
                least, greatest = max(least, flattest), min(greatest, steepest)
                above = kind.exact_above
                heights[:, *place] = -above(-lowest), above(top), -above(-bottom)
            holds[place] = arb(centre) - radius <= least and greatest <= arb(centre) + radius
        line, under = (np.where(listed, records[name], slopes) for name in ("line", "under"))
        lowest, top, bottom = map(kind.of, heights)
        lines = Lines(kind.of(line), kind.of(under), lowest, top, bottom, anywhere(listed))
        return slopes, holds, lines if is_bounded else None


def _straight_spans(layer: list[list[Span]]) -> np.ndarray:
    """The start, stop, slope and intercept of each straight span, as (spans, 4, neurons) floats."""
    table = np.full((max(map(len, layer), default=0), 4, len(layer)), np.nan)
    for neuron, shape in enumerate(layer):
        if neuron and shape is layer[neuron - 1]:
            table[..., neuron] = table[..., neuron - 1]
            continue
        for row, span in zip(table, shape, strict=False):
            numbers = [number for number in span if number is not None]
            if span.slope is not None and all(number == float(number) for number in numbers):
                row[:, neuron] = list(map(float, numbers))
    return table
