"""For the verifier: each neuron's slopes on a box, from affine forms in ball arithmetic."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import arb

from lipsdp_lib.local.ball_arrays import exact, nonzero, product, zeros
from lipsdp_lib.verifier.relaxation import enclose, spans, straight_span
from lipsdp_lib.certificate.partition import Part
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.verdict import Rejected


class Claim(NamedTuple):
    """What a certificate says of a nonlinear neuron."""

    line: arb
    centre: arb
    radius: arb
    gamma: arb


class Neuron(NamedTuple):
    """Its slopes on the box lie in [least, greatest]. With no claim, these are equal."""

    least: arb
    greatest: arb
    claim: Claim | None


class _Signal(NamedTuple):
    """A layer's output: lines · form + offsets, give or take `radii`."""

    form: np.ndarray  # the pre-activations: a row of centres, then a row for each symbol in [−1, 1]
    lines: np.ndarray
    offsets: np.ndarray
    radii: np.ndarray


class BallNetwork:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.weights = [exact(weight) for weight in network.weights]
        self._biases = [exact(bias) for bias in network.biases]
        self._limits = [list(zip(*map(exact, pair), strict=True)) for pair in network.slopes]
        self._shapes = [
            [spans(phi, i) for i in range(width)] if phi.can_evaluate else []
            for phi, width in zip(network.activations, network.sizes[1:], strict=True)
        ]

    def neurons_on(self, part: Part) -> list[list[Neuron]]:
        claimed = {
            index: Claim(arb(line), arb(centre), arb(radius), arb(mantissa) * arb(2) ** exponent)
            for index, line, centre, radius, mantissa, exponent in part.records.tolist()
        }
        lower, upper, nothing = exact(part.lower), exact(part.upper), zeros(1, len(part.lower))
        signal: _Signal | None
        signal = _Signal(nothing, nothing[0], (lower + upper) / 2, (upper - lower) / 2)
        layers, first = [], 0
        for k, limits in enumerate(self._limits):
            claims = [claimed.get(first + i) for i in range(len(limits))]
            if signal is not None and self._shapes[k]:
                slopes, signal = self._activate(k, self._affine(k, signal), claims)
            else:  # past an activation known only by its slopes, nothing bounds the values
                slopes, signal = limits, None
            layers.append(
                [Neuron(*pair, claim) for pair, claim in zip(slopes, claims, strict=True)]
            )
            if any(n.claim is None and not n.least == n.greatest for n in layers[-1]):
                raise Rejected(f"a neuron of layer {k + 1} is not shown to be linear")
            first += len(limits)
        return layers

    def _affine(self, k: int, signal: _Signal) -> np.ndarray:
        weight = self.weights[k]
        kept, shifted, fresh = map(nonzero, signal[1:])
        carried = product(signal.form[:, kept], (weight[:, kept] * signal.lines[kept]).T)
        form = np.vstack([carried, (weight[:, fresh] * signal.radii[fresh]).T])
        form[0] += weight[:, shifted] @ signal.offsets[shifted] + self._biases[k]
        return form

    def _activate(
        self, k: int, form: np.ndarray, claims: list[Claim | None]
    ) -> tuple[list[tuple[arb, arb]], _Signal | None]:
        reach = np.abs(form[1:]).sum(axis=0)
        lows, highs = form[0] - reach, form[0] + reach
        if not all(end.is_finite() for end in (*lows, *highs)):
            return self._limits[k], None

        slopes, (lines, offsets, radii) = [], zeros(3, len(claims))
        for i, (shape, claim) in enumerate(zip(self._shapes[k], claims, strict=True)):
            low, high, (least, greatest) = lows[i].lower(), highs[i].upper(), self._limits[k][i]
            if claim is not None:
                phi = self.network.activations[k]
                (flattest, steepest), (bottom, top) = enclose(phi, i, shape, low, high, claim.line)
                least, greatest = max(least, flattest), min(greatest, steepest)
                lines[i], offsets[i], radii[i] = claim.line, (bottom + top) / 2, (top - bottom) / 2
            elif (span := straight_span(shape, low, high)) is not None:
                least = greatest = lines[i] = span.slope
                offsets[i] = span.intercept
            else:
                raise Rejected(f"a neuron of layer {k + 1} is not shown to be linear")
            slopes.append((least, greatest))
        return slopes, _Signal(form, lines, offsets, radii)
