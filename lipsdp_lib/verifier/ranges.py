"""The verifier's own ranges on a box, from which it checks each neuron's claimed slopes.

From the certificate it takes only the slopes of the lines that bound each activation, and no
choice of those can make it unsound. It works out their intercepts itself.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import arb

from lipsdp_lib.certificate.partition import Part, Partition
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.recursion import Arithmetic, Balls, Claims, Multiplier
from lipsdp_lib.verifier.relaxation import Span, enclose, spans, straight_span
from lipsdp_lib.verifier.verdict import NotProved

_ZERO, _INFINITY = arb(0), arb("inf")
_ENTRIES_AT_ONCE = 2**22  # of the rows that go backward together


class _Lines(NamedTuple):
    """On a layer's ranges, line·u + low ≤ z ≤ line·u + top, under·u + bottom ≤ z and |z| ≤ size."""

    line: Balls
    low: Balls
    top: Balls
    under: Balls
    bottom: Balls
    size: Balls


class Ranges:
    """For one network and one partition, in one arithmetic."""

    def __init__(self, kind: Arithmetic, network: Network, partition: Partition) -> None:
        self._kind, self._network, self._partition = kind, network, partition
        self._weights = [kind.of(weight) for weight in network.weights]
        self._biases = [kind.of(bias) for bias in network.biases]
        self._spans = [
            spans(phi, width) if phi.can_evaluate else []
            for phi, width in zip(network.activations, network.sizes[1:], strict=True)
        ]

    def claims_on(self, part: Part) -> list[Claims]:
        """Each layer's sectors on the box. Raises `NotProved` unless they hold its slopes."""
        kind, network = self._kind, self._network
        lower, upper = kind.of(part.lower), kind.of(part.upper)
        self._middle, self._sides = _halved(kind, lower + upper), _halved(kind, upper - lower)
        self._sizes = [abs(self._middle) + self._sides]
        self._lines: list[_Lines] = []
        # The zonotope z = centre + symbolsᵀ ε + fresh · ε′, with every ε in [−1, 1].
        self._zonotope = (self._middle, kind.of(np.zeros((0, len(part.lower)))), self._sides)
        layers, first = [], 0
        for k, width in enumerate(network.sizes[1:]):
            mine = part.records[
                (first <= part.records["neuron"]) & (part.records["neuron"] < first + width)
            ]
            records = {int(record["neuron"]) - first: record for record in mine}
            if len(self._lines) == k and self._spans[k]:
                slopes = self._narrowed_slopes(k, records)
            else:  # past an activation known only by its slopes, nothing bounds the values
                slopes = list(
                    zip(*(map(arb, side.tolist()) for side in network.slopes[k]), strict=True)
                )
            layers.append(_claims(k, slopes, records, arb(part.input_weight)))
            first += width
        return layers

    def _narrowed_slopes(self, k: int, records: dict[int, np.void]) -> list[tuple[arb, arb]]:
        kind, network, shapes = self._kind, self._network, self._spans[k]
        weight, bias = self._weights[k], self._biases[k]
        if network.is_plain:
            centre, symbols, fresh = self._zonotope
            used = [i for i, radius in enumerate(fresh.numbers()) if not radius.is_zero()]
            symbols = kind.stacked([symbols @ weight.T, (weight[:, used] * fresh[used]).T])
            centre, ones = weight @ centre + bias, kind.of(np.ones(symbols.shape[0]))
            form, spill = kind.stacked([centre[None], symbols]).T.collapsed(
                kind.of(np.ones(1 + symbols.shape[0]))
            )
            centre, symbols = form[:, 0], form[:, 1:].T
            reach = abs(symbols.T) @ ones + spill
            lows, highs = (centre - reach).numbers(), (centre + reach).numbers()
        else:
            highs = (abs(weight) @ self._sizes[k] + abs(bias)).numbers()
            lows = [-high for high in highs]
        lows, highs = [low.lower() for low in lows], [high.upper() for high in highs]
        if self._partition.backward:
            ends = zip(shapes, lows, highs, strict=True)
            doubtful = [i for i, neuron in enumerate(ends) if straight_span(*neuron) is None]
            for i, high, low in zip(doubtful, *self._backward(k, doubtful), strict=True):
                lows[i], highs[i] = max(lows[i], -low.upper()), min(highs[i], high.upper())

        limits = zip(*(map(arb, side.tolist()) for side in network.slopes[k]), strict=True)
        neurons = [
            self._neuron(k, i, shape, low, high, records.get(i), limit)
            for i, (shape, low, high, limit) in enumerate(
                zip(shapes, lows, highs, limits, strict=True)
            )
        ]
        slopes, *columns = zip(*neurons, strict=True)
        if all(end.is_finite() for column in columns for end in column):
            lines = _Lines(*map(kind.of_numbers, columns))
            self._lines.append(lines)
            self._sizes.append(lines.size)
            if network.is_plain:
                centre = centre * lines.line + _halved(kind, lines.top + lines.low)
                fresh = _halved(kind, lines.top - lines.low) + abs(lines.line) * spill
                self._zonotope = (centre, symbols * lines.line, fresh)
        return list(slopes)

    def _neuron(
        self,
        k: int,
        i: int,
        shape: list[Span],
        low: arb,
        high: arb,
        record: np.void | None,
        limit: tuple[arb, arb],
    ) -> tuple[tuple[arb, arb], arb, arb, arb, arb, arb, arb]:
        """Its least and greatest slope, then its entry of each of `_Lines`."""
        reach = max(-low, high)
        if not reach.is_finite():
            return limit, _ZERO, _ZERO, _ZERO, _ZERO, _ZERO, _INFINITY
        if record is None:
            span = straight_span(shape, low, high)
            if span is None or span.slope is None:
                raise NotProved(f"a neuron of layer {k + 1} is not shown to be linear")
            slope, level = span.slope, span.intercept
            return (
                (slope, slope),
                slope,
                level,
                level,
                slope,
                level,
                abs(slope) * reach + abs(level),
            )
        phi, line, under = self._network.activations[k], arb(record["line"]), arb(record["under"])
        (least, greatest), (lowest, top) = enclose(phi, i, shape, low, high, line)
        bottom = lowest if under == line else enclose(phi, i, shape, low, high, under)[1][0]
        slopes = max(limit[0], least), min(limit[1], greatest)
        return slopes, line, lowest, top, under, bottom, abs(line) * reach + max(-lowest, top)

    def _backward(self, k: int, neurons: list[int]) -> tuple[list[arb], list[arb]]:
        """Upper bounds on u and on −u: take each earlier neuron's line on the side that matters."""
        kind, found = self._kind, ([], [])
        count = max(1, _ENTRIES_AT_ONCE // max(self._network.sizes[: k + 1]))
        for start in range(0, len(neurons), count):
            chosen = neurons[start : start + count]
            weight, bias = self._weights[k][chosen], self._biases[k][chosen]
            for ends, rows, constant in zip(found, (weight, -weight), (bias, -bias), strict=True):
                for j in reversed(range(k)):
                    line, _, top, under, bottom, _ = self._lines[j]
                    rising, falling = (
                        _halved(kind, rows + part) for part in (abs(rows), -abs(rows))
                    )
                    rows = rising * line + falling * under
                    constant = constant + rising @ top + falling @ bottom + rows @ self._biases[j]
                    rows, spill = (rows @ self._weights[j]).collapsed(self._sizes[j])
                    constant = constant + spill
                ends += (constant + self._support(rows)).numbers()
        return found

    def _support(self, rows: Balls) -> Balls:
        """At least the greatest value of each row on the box."""
        return rows @ self._middle + abs(rows) @ self._sides


def _halved(kind: Arithmetic, balls: Balls) -> Balls:
    return balls * kind.of(np.full(balls.shape[-1], 0.5))


def _claims(
    k: int, slopes: list[tuple[arb, arb]], records: dict[int, np.void], input_weight: arb
) -> Claims:
    centres, nonlinear = np.empty(len(slopes)), {}
    for i, (least, greatest) in enumerate(slopes):
        record = records.get(i)
        if least == greatest and (record is None or least.is_zero()):
            centres[i] = float(least)  # a parameter of the activation, so a float
            continue
        if record is None:
            raise NotProved(f"a neuron of layer {k + 1} is not shown to be linear")
        centres[i], centre, radius = record["centre"], arb(record["centre"]), arb(record["radius"])
        if not (centre - radius <= least and greatest <= centre + radius):
            # The search gives no sector to a neuron that cannot affect the output.
            centres[i], nonlinear[i] = 0, Multiplier(arb(1), _ZERO)
            continue
        value = arb(record["mantissa"]) * arb(2) ** int(record["exponent"]) / input_weight
        nonlinear[i] = Multiplier(radius, value)
    return Claims(centres, centres, nonlinear)
