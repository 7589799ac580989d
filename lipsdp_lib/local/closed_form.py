"""A proved bound for each of a stack of boxes, from any suggested multipliers, in O(K w³).

Let q = ‖x‖² + Σ γ_i (w_i² − u_i²) over the layers so far, which is at most ‖x‖². Each layer's
increment obeys z zᵀ ⪯ q P, where P starts as I and goes through

    F = W P Wᵀ,    F′ = F + F (Γ⁻¹ − F)⁻¹ F,    P = c F′ c + r² Γ⁻¹.

This is the block Cholesky test of S(γ), so the bound is √λ_max of the last P. It needs Γ⁻¹ ≻ F,
and multipliers that break this are shrunk. Linear neurons have no γ and drop out of the inverse.
Every step rounds upward in the order ⪯.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats, Ints
from lipsdp_lib.proof.norms import EPSILON
from lipsdp_lib.chain.rounding import FLOOR, diagonal, gram_above, image_above, sum_error
from lipsdp_lib.local.sectors import Layers, Sectors
from lipsdp_lib.scaled import Scaled

_LEAST_LOAD = 1e-9  # of the best γ_i F_ii for a neuron alone, which is r / (|c| + r)


@dataclass(frozen=True, eq=False)
class Proof:
    """‖y‖² ≤ (bound² / input_weight) · (input_weight ‖x‖² + Σ γ_i (w_i² − u_i²)) for all x and w.

    γ is `mantissas * 2**exponents`, with one entry a neuron and 0 where r = 0.
    """

    bound: Scaled
    mantissas: Floats
    exponents: Ints
    input_weight: float = 1.0

    @property
    def log2_bound(self) -> float:
        return log2(self.bound)


def log2(number: Scaled) -> float:
    return math.log2(number.mantissa) + number.exponent if number.mantissa else -math.inf


def prove_closed_form(
    layers: Layers, sectors: Sectors, log2_multipliers: Floats, most_load: float
) -> list[Proof | None]:
    """One proof a box, or None where floats cannot hold it.

    Multipliers are shrunk until λ_max(Γ F) ≤ `most_load` < 1 in every layer.
    """
    try:
        return _sweep(layers, sectors, log2_multipliers, most_load)
    except np.linalg.LinAlgError:
        if len(sectors) == 1:
            return [None]
    return [  # NumPy does not say which box of a stack failed
        proof
        for half in np.array_split(np.arange(len(sectors)), 2)
        for proof in prove_closed_form(
            layers, sectors.take(half), log2_multipliers[half], most_load
        )
    ]


@np.errstate(all="ignore")
def _sweep(
    layers: Layers, sectors: Sectors, log2_multipliers: Floats, most_load: float
) -> list[Proof | None]:
    exponent = np.zeros(len(sectors), dtype=np.int64)  # the true P is 4**exponent times ours
    shapes, mantissas, exponents = None, [], []
    for weight, weight_exponent, c, r, wishes in layers.walk(sectors, log2_multipliers):
        shapes = gram_above(weight) if shapes is None else image_above(weight, shapes)
        live = (c != 0) | (r != 0)
        shift = (np.frexp(np.max(diagonal(shapes) * live, axis=1))[1] + 1) // 2
        shapes = _scaled(shapes, np.ldexp(1.0 * live, -shift[:, None]))
        exponent = exponent + weight_exponent + shift

        roots = np.zeros_like(r)  # √γ
        bent = np.flatnonzero(r.any(axis=1))
        if bent.size:
            variances, r_bent = diagonal(shapes)[bent], r[bent]
            loads = np.exp2(wishes[bent] + 2 * exponent[bent, None] + np.log2(variances))
            least = _LEAST_LOAD * r_bent / (np.abs(c[bent]) + r_bent)
            loads = np.fmin(np.fmax(loads, least), most_load)
            wanted = np.where(r_bent > 0, np.sqrt(loads / variances), 0)
            shapes[bent], roots[bent] = _inflated(shapes[bent], wanted, most_load)
        shapes = _scaled(shapes, c)
        diagonal(shapes)[...] += np.where(r > 0, r / roots, 0) ** 2
        mantissas.append(roots**2)
        exponents.append(np.broadcast_to(-2 * exponent[:, None], r.shape))

    assert shapes is not None
    bounds = np.sqrt(_largest_eigenvalue_above(shapes)) * (1 + 2 * EPSILON)
    bounds[~live.any(axis=1)] = 0  # no path is left from an input to an output
    return [
        Proof(Scaled(float(bound), int(power)), *gamma) if np.isfinite(bound) else None
        for bound, power, *gamma in zip(
            bounds, exponent, np.hstack(mantissas), np.hstack(exponents), strict=True
        )
    ]


def _scaled(shapes: Floats, factors: Floats) -> Floats:
    return shapes * factors[:, :, None] * factors[:, None, :]


def _inflated(shapes: Floats, roots: Floats, most_load: float) -> tuple[Floats, Floats]:
    """F′ from above, and the √γ that it used. The diagonal of F is at most 1.

    With s = √γ, T = I − s F s and Y = s F, F′ − F is Yᵀ T⁻¹ Y. The first block column of the
    Cholesky factor L of [[T − δI, Y], [Yᵀ, large]] is exact for a matrix within ε d dᵀ of it, where
    d = (1, √diag F′). Hence [[T, Y], [Yᵀ, L₂₁L₂₁ᵀ + δ diag F′]] ⪰ 0 for δ = ε · order.
    """
    boxes, width = roots.shape
    count = int(np.count_nonzero(roots, axis=1).max())
    box, chosen = np.arange(boxes)[:, None], np.argsort(roots == 0, axis=1)[:, :count]
    delta = (count + width) * sum_error(count + width)
    most_load = min(most_load, 1 - 8 * delta)

    corner = shapes[box[:, :, None], chosen[:, :, None], chosen[:, None, :]]
    loads = _scaled(corner, roots[box, chosen])
    heavy = diagonal(loads).sum(axis=1) > most_load
    if heavy.any():
        excess = np.linalg.eigvalsh(loads[heavy])[:, -1:] / most_load
        roots[heavy] /= np.sqrt(np.maximum(excess, 1))

    s = roots[box, chosen]
    block = np.zeros((boxes, count + width, count + width))  # only the lower triangle is read
    block[:, :count, :count] = -_scaled(corner, s)
    block[:, count:, :count] = (s[:, :, None] * shapes[box, chosen]).mT
    diagonal(block)[:, :count] += 1 - delta
    diagonal(block)[:, count:] = 2.0**100
    coupling = np.linalg.cholesky(block)[:, count:, :count]
    shapes = shapes + coupling @ coupling.mT
    diagonal(shapes)[...] *= 1 + delta
    return shapes, roots


def _largest_eigenvalue_above(shapes: Floats) -> Floats:
    """A guess at λ_max, confirmed by a Cholesky factorisation of guess · I − P."""
    order = shapes.shape[-1]
    delta = order * sum_error(order)
    guess: Floats = np.linalg.eigvalsh(shapes)[:, -1] * (1 + 4 * delta) + FLOOR**2
    factor = np.linalg.cholesky(guess[:, None, None] * np.eye(order) - shapes)
    return np.where(factor[:, -1, -1] > 0, guess * (1 + 2 * delta), np.inf)  # NaN is no success
