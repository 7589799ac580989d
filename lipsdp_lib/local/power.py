"""A power iteration that suggests multipliers. It guides and proves nothing.

The dual of the program asks for the largest gain when every signal is a vector and each neuron may
choose any w with ‖w‖ = ‖u‖. Forward, w_i points along the adjoint g_i. At a fixed point with gain
L, the optimal multipliers are γ_i = r_i ‖g_i‖ / (‖u_i‖ L²).
"""

from typing import NamedTuple

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.local.sectors import Layers, Sectors

_RANK = 4
_TINY = 1e-300


class Suggestion(NamedTuple):
    log2_gain: Floats  # for each box, a value that no choice of multipliers can go below
    log2_multipliers: Floats  # (boxes, neurons)


@np.errstate(all="ignore")
def suggest(layers: Layers, sectors: Sectors, iterations: int) -> Suggestion:
    """Signals are (rank, boxes, neurons), of norm 1 in each box, with their log2 sizes apart."""
    random, boxes = np.random.default_rng(0), len(sectors)
    x, *headings = (
        random.standard_normal((_RANK, 1, width)).repeat(boxes, axis=1)
        for width in (layers.inputs, *map(len, layers.weights))
    )
    headings = [g / _lengths(g) for g in headings]
    steps = list(zip(layers.weights, layers.exponents, sectors.centres, sectors.radii, strict=True))
    best = np.full(boxes, -np.inf)

    for iteration in range(iterations):
        z, log_gain, forward = _unit(x)[0], np.zeros(boxes), []
        for (weight, exponent, c, r), heading in zip(steps, headings, strict=True):
            u = z @ weight.T
            lengths = _lengths(u)
            forward.append((u / lengths, lengths, log_gain + exponent))
            z, log_norm = _unit(c * u + r * lengths * heading)
            log_gain = log_gain + exponent + log_norm
        best = np.fmax(best, log_gain)

        g, log_g, logs = z, -log_gain, []  # the adjoint of ‖y‖²/2, over L²
        for k, (weight, exponent, c, r) in reversed(list(enumerate(steps))):
            (along_u, u_lengths, log_u), lengths = forward[k], _lengths(g)
            headings[k] = g / lengths
            if iteration == iterations - 1:
                logs.append(np.log2(r * lengths / u_lengths) + (log_g - log_u)[:, None])
            g, log_norm = _unit((c * g + r * lengths * along_u) @ weight)
            log_g = log_g + exponent + log_norm
        x = g
    return Suggestion(best, np.hstack(logs[::-1]))


def _lengths(signals: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("rbi,rbi->bi", signals, signals) + _TINY)
    return lengths


def _unit(signals: Floats) -> tuple[Floats, Floats]:
    norms = np.sqrt(np.einsum("rbi,rbi->b", signals, signals))
    return signals / (norms[:, None] + _TINY), np.log2(norms)
