"""The one recursion along a chain: an ellipsoid that holds each signal, rounded outward.

Give each nonlinear neuron a multiplier D_i > 0, and let q = ‖x‖² + Σ D_i (w_i² − u_i²) over the
layers so far, which is at most ‖x‖². Then u uᵀ ⪯ q F, where F starts as W_1 W_1ᵀ and goes through

    F ← W [c (F + F (D⁻¹ − F)⁻¹ F) c + r² D⁻¹] Wᵀ,    provided that D⁻¹ ≻ F.

Linear neurons have no multiplier and drop out of the inverse. This is the block Cholesky test of
S(γ) with γ = γ_ℓ D / 2r², so √λ_max of the last F is a bound. A rule chooses each layer's D when
it sees that layer's F, and nothing rests on how it chooses. The chain's cuts are subtracted from q
too, as `cuts.py` explains.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.threads import allowed_threads, threads_for
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.cuts import Cuts
from lipsdp_lib.chain.ellipsoids import Ellipsoid, Formed, Unformed, is_wide
from lipsdp_lib.chain.matrices import diagonal, scaled
from lipsdp_lib.chain.rounding import FLOOR, Weight

# (layer, its F over 4**exponents, exponents) ↦ D times 4**exponents, one row a box
Rule = Callable[[int, Ellipsoid, Ints], Floats]


@dataclass(frozen=True, eq=False)
class Pass:
    """For each box, multipliers `multipliers[k] * 4**-exponents[k]` and the F of the output.

    That F is `output * 4**exponents[-1]`. It means nothing where a box has `failed`.
    """

    multipliers: list[Floats]
    exponents: list[Ints]
    output: Floats
    failed: np.ndarray
    diagonals: list[Floats | None]  # of each hidden layer's F over 4**exponents, if it was formed
    # By hidden layer. Their numbers are in the units of the multipliers' square roots.
    cuts: dict[int, Cuts] = field(default_factory=dict)


@np.errstate(all="ignore")  # an overflow ends in NaN or infinity, and the box fails
def carry(chain: Chain, rule: Rule) -> Pass:
    """Run the recursion, with each ellipsoid's scale kept apart as an exponent."""
    layers, boxes = chain.layers, chain.boxes
    if len(layers) == 1 and layers[0].shape[0] > layers[0].shape[1]:
        layers = (layers[0].transposed(),)  # the same norm from a smaller matrix
    if is_wide(*layers[-1].shape[::-1], 0):
        layers = (*layers[:-1], layers[-1].square)  # only the output's length matters
    widths = [layers[0].shape[1], *(layer.shape[0] for layer in layers)]
    cuts = {k: own for k, own in enumerate(chain.cuts) if len(own.neurons)}
    wide = [is_wide(*widths[k : k + 3]) and k not in cuts for k in range(len(layers) - 1)] + [False]
    # The ellipsoid stops short of a wide layer's weight.
    onward = [
        Weight(sparse.eye_array(layer.shape[1], format="csr")) if short else layer
        for layer, short in zip(layers, wide, strict=True)
    ]
    multipliers, exponents, diagonals = [], [], []
    exponent, failed = np.zeros(boxes, dtype=np.int64), np.zeros(boxes, dtype=bool)
    with threads_for(max(widths[1:]), allowed_threads()):
        shapes = onward[0].image_above(np.ones((1, widths[0])))
        for k, sector in enumerate(chain.sectors):
            centre, radius = sector
            live = True if wide[k] else (centre != 0) | (radius != 0)
            shapes, shift = _normalised(shapes, live, failed)
            exponent = exponent + shift
            ellipsoid = Unformed(layers[k], shapes) if wide[k] else Formed(shapes)
            chosen = np.where(radius > 0, rule(k, ellipsoid, exponent), 0.0)
            failed |= ~(np.isfinite(chosen) & ((chosen > 0) | (radius == 0))).all(axis=1)
            chosen[failed] = 0
            multipliers.append(chosen)
            exponents.append(exponent)
            diagonals.append(None if wide[k] else np.where(live, diagonal(shapes), np.inf))

            sector, shift = sector.normalised()
            if k in cuts:
                cuts[k] = cuts[k].times(np.sqrt(chosen[0]))
                shapes = Formed(shapes).next_with(cuts[k], chosen, sector, onward[k + 1])
            else:
                shapes = ellipsoid.next(chosen, sector, onward[k + 1])
            exponent = exponent + shift
        shapes, shift = _normalised(shapes, True, failed)
    return Pass(multipliers, [*exponents, exponent + shift], shapes, failed, diagonals, cuts)


def _normalised(shapes: Floats, live: np.ndarray | bool, failed: np.ndarray) -> tuple[Floats, Ints]:
    """F over 4**shift, with its diagonal at most 1. A box that is not finite joins `failed`."""
    failed |= ~np.isfinite(shapes.sum(axis=(1, 2)))
    kept = np.broadcast_to(live & ~failed[:, None], (len(failed), shapes.shape[-1]))
    shift = (np.frexp(np.where(kept, diagonal(shapes), 0).max(axis=1))[1] + 1) // 2
    shapes = scaled(shapes, np.ldexp(1.0 * kept, -shift[:, None]))
    shapes[failed] = 0
    diagonal(shapes)[...] += FLOOR**2
    return shapes, shift
