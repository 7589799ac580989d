"""Feasible multipliers from one forward pass, with no program to solve.

With centre c and radius r of the slopes, and Λ = 2 diag(γ), each layer maps the ellipsoid Σ that
holds its input to one that holds its output:

    F = W Σ Wᵀ,    Σ′ = Λ⁻¹ + c (F⁻¹ − r Λ r)⁻¹ c,    provided that r √Λ F √Λ r ≺ I.

Σ′ is the inverse of the next Schur complement of S, so any rule for Λ that keeps the proviso gives
a strictly feasible γ. One scalar a layer is ECLipsE-Fast (Xu and Sivaranjani, 2024).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lipsdp_lib.arrays import Floats, Ints
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.blas import cholesky, largest_eigenvalue, product, sandwich, solve_upper

Rule = Callable[[int, Floats], Floats]  # (layer, F) ↦ the diagonal of Λ
_LEAST_RADIUS = 1e-4  # relative to the centre: a linear neuron would ask for an infinite multiplier
_NEGLIGIBLE = 1e-60  # stands in for an F that cancels to zero


@dataclass(frozen=True, eq=False)
class Pass:
    """Multipliers `layers[k] * 4**-exponents[k]`, feasible with γ_ℓ = 1 once the output is divided
    by `sqrt(gain) * 2**exponents[-1]`, which is therefore the bound."""

    layers: list[Floats]
    exponents: list[int]
    gain: float

    @property
    def log2_bound(self) -> float:
        return math.log2(self.gain) / 2 + self.exponents[-1]

    def start(self, chain: Chain, margin: float, per_layer: bool = False) -> tuple[Chain, Floats]:
        """The chain in units where γ ≈ 1, and a γ whose γ_ℓ is 1 + margin times the least."""
        shifts, gamma = [], []
        for layer, exponent in zip(self.layers, self.exponents, strict=False):
            half = -(np.frexp(layer.max(keepdims=True) if per_layer else layer)[1] // 2)
            gamma.append(np.ldexp(layer[: len(half)], 2 * half))
            shifts.append(np.broadcast_to(half.astype(np.int64) + exponent, layer.shape))
        half = math.frexp(self.gain)[1] // 2
        shifts.append(np.full(len(chain.weights[-1]), half + self.exponents[-1]))
        level = math.ldexp(self.gain, -2 * half) * (1 + margin)
        return chain.rescaled(shifts), level * np.concatenate([*gamma, [1.0]])


def sector(chain: Chain, k: int) -> tuple[Floats, Floats]:
    """The centre and radius of layer k's slopes. Widening a sector keeps every γ feasible."""
    centre, radius = (chain.upper[k] + chain.lower[k]) / 2, (chain.upper[k] - chain.lower[k]) / 2
    least = np.where(centre == 0, radius.max(), np.abs(centre)) * _LEAST_RADIUS
    return centre, np.where(radius > 0, radius, least)


def forward_pass(chain: Chain, rule: Rule) -> Pass:
    """Carry the ellipsoid through the layers, with its scale apart as an exponent."""
    layers, exponents, exponent = [], [], 0
    F = product(chain.weights[0], chain.weights[0].T) + _doubt(chain.errors[0], 1.0)
    for k, after in enumerate(chain.weights[1:]):
        half = math.frexp(F.diagonal().max())[1] // 2
        exponent += half
        F = np.ldexp(F, -2 * half)
        F[np.diag_indices(len(F))] += _NEGLIGIBLE
        centre, radius = sector(chain, k)
        diagonal = rule(k, F)
        layers.append(diagonal / 2)
        exponents.append(exponent)
        reach = (radius * np.sqrt(diagonal))[:, None]
        root = cholesky(np.eye(len(F)) - reach * F * reach.T)
        if root is None:
            raise np.linalg.LinAlgError("a rule chose infeasible multipliers")
        growth = solve_upper(root, reach * F, transposed=True)
        ellipsoid = centre[:, None] * (F + product(growth.T, growth)) * centre
        ellipsoid[np.diag_indices(len(F))] += 1 / diagonal
        F = sandwich(after, ellipsoid, after.T) + _doubt(chain.errors[k + 1], ellipsoid.diagonal())
    gain = largest_eigenvalue(F)
    return Pass(layers, [*exponents, exponent], gain if gain > 0 else _NEGLIGIBLE)


def _doubt(error: Floats, variances: Floats | float) -> Floats | float:
    """Room in F for a weight's error, which matters only where folded layers cancel."""
    if not error.any():
        return 0.0
    return np.diag(len(error) * (error * np.sqrt(variances)).sum(axis=1) ** 2)


def load(F: Floats, radius: Floats, diagonal: Floats) -> float:
    """λ_max(r √Λ F √Λ r), which must stay below 1."""
    reach = radius * np.sqrt(diagonal)
    return largest_eigenvalue(reach[:, None] * F * reach)


def closed_form(chain: Chain, per_layer: bool = False) -> Pass:
    """The rule that is exact for a single neuron, scaled by the largest eigenvalue of F."""

    def rule(k: int, F: Floats) -> Floats:
        centre, radius = sector(chain, k)
        share = np.minimum(radius / (radius + np.abs(centre)), 0.99)
        shape = share / radius**2
        if per_layer:
            shape = np.full_like(shape, shape.min())
        return shape * (share.max() / load(F, radius, shape))

    return forward_pass(chain, rule)


def normalised(chain: Chain) -> Chain:
    """The network on which the programs with τ > 0 are posed.

    A pair that straddles two layers makes the optimum depend on the layers' scales. So each hidden
    layer is scaled until its closed-form multiplier is 1, and the output layer makes up for it.
    """
    chain = equilibrated(chain, per_layer=True)
    found = closed_form(chain)
    weights, scale, exponent = [], 1.0, 0
    for weight, layer, after in zip(chain.weights, found.layers, found.exponents, strict=False):
        following = math.sqrt(layer.min())
        weights.append(np.ldexp(weight * (following / scale), exponent - after))
        scale, exponent = following, after
    weights.append(chain.weights[-1] / scale)
    exponents = (*map(np.zeros_like, chain.exponents[:-1]), chain.exponents[-1] + exponent)
    return replace(chain, weights=tuple(weights), exponents=exponents)


def equilibrated(chain: Chain, per_layer: bool) -> Chain:
    """Units in which the largest entry of each row, or of each whole weight, is near 1."""
    nothing = np.iinfo(np.int32).min
    shifts: list[Ints] = [np.zeros(chain.sizes[0], dtype=np.int64)]
    for k, (weight, error) in enumerate(zip(chain.weights, chain.errors, strict=True), 1):
        # A row that cancels to nothing gets units in which both its error and its effect are small.
        size = np.maximum(np.abs(weight), 2.0**38 * error)
        rows = np.where(size > 0, np.frexp(size)[1] + shifts[-1], nothing).max(axis=1)
        whole = 0 if rows.max() == nothing else rows.max()
        uniform = per_layer or k == len(chain.weights)
        shifts.append(np.where(uniform | (rows == nothing), whole, rows))
    return chain.rescaled(shifts[1:])
