"""A strictly feasible start close to the optimum, in units where γ ≈ 1.

The closed form loses a fixed factor a layer, and an interior-point method needs iterations in
proportion to the logarithm of that loss. So its iterations would grow with depth. Instead, a power
iteration on a low-rank X = u uᵀ finds nearly optimal multipliers, and one forward pass with a
little slack in each layer makes them feasible.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.blas import allowed_threads, product, threads_for
from lipsdp_lib.solver.interior.build import with_narrow_input
from lipsdp_lib.solver.closed_form import (
    Pass,
    closed_form,
    equilibrated,
    forward_pass,
    load,
    sector,
)
from lipsdp_lib.solver.interior.factor import is_strictly_feasible
from lipsdp_lib.solver.interior.program import Program

_RANK = 24
_FLOOR = 0.001  # of a layer's mean energy, added to each neuron's so that no multiplier is 0 or ∞
# What the start gives away in each layer, and then in γ_ℓ. Pairs need more room.
_SLACK, _MARGIN = 0.015, 0.005
_COUPLED_SLACK, _COUPLED_MARGIN = 0.2, 0.3


@dataclass(frozen=True, eq=False)
class Start:
    chain: Chain
    gamma: Floats  # for τ = 0


def find_start(chain: Chain, *, per_layer: bool = False, coupled: bool = False) -> Start:
    """A start for one multiplier a neuron or a layer. `coupled` leaves room for pairs to join."""
    chain = equilibrated(chain, per_layer)
    widest = max(chain.sizes[1:], default=0)
    # The dearer an interior-point iteration is, the more sweeps it pays to spend on saving one.
    sweeps = min(max(2 * len(chain.weights), widest, 40), 80)
    slack, margin = (_COUPLED_SLACK, _COUPLED_MARGIN) if coupled else (_SLACK, _MARGIN)
    with threads_for(widest, allowed_threads()):
        shapes, adjoints = _power_iteration(chain, per_layer, sweeps)
        passes = []
        while True:
            found, overloaded = _feasible_pass(chain, shapes, adjoints, slack)
            passes.append(found)
            # The end layers are at their limit at the optimum. More mean too little slack.
            if overloaded <= 2 or slack > 0.2:
                break
            slack *= 1.4
        if overloaded > 2:
            passes.append(closed_form(chain, per_layer))
    best = min(passes, key=lambda found: found.log2_bound)
    return Start(*best.start(chain, margin, per_layer))


def balance(chain: Chain) -> Chain:
    """The chain in units where the optimal γ is near 1, which is what a general solver needs."""
    return find_start(chain).chain


def with_pairs(program: Program, diagonal: Floats) -> Floats:
    """Extend a start for τ = 0 by coupled multipliers, as large as feasibility allows."""
    pairs = program.variables - len(diagonal)
    size = diagonal[-1] * len(diagonal) / max(pairs, 1)
    while pairs:
        gamma = np.concatenate([diagonal[:-1], np.full(pairs, size), diagonal[-1:]])
        if is_strictly_feasible(program, gamma):
            gamma[len(diagonal) - 1 : -1] *= 0.8
            return gamma
        size /= 2
        if size == 0:
            raise np.linalg.LinAlgError("the start is not strictly feasible")
    return diagonal


def _power_iteration(
    chain: Chain, per_layer: bool, sweeps: int
) -> tuple[list[Floats], list[Floats]]:
    """Each layer's Λ, and the adjoint signal at its pre-activations.

    A neuron turns a vector-valued signal u into c u + r w for any w with ‖w‖ ≤ ‖u‖. Going forward,
    w points along the adjoint g; going back, the roles swap. At a fixed point Λ = ‖g‖ / (r ‖u‖).
    """

    def norms(signal: Floats) -> Floats:
        energy = np.einsum("ij,ij->i", signal, signal)
        mean = energy.sum() / len(energy) + 1e-200
        return np.sqrt(np.full_like(energy, mean) if per_layer else energy + _FLOOR * mean)

    first, *weights = with_narrow_input(chain).weights
    sectors = [sector(chain, k) for k in range(len(weights))]
    random = np.random.default_rng(0)
    g = [random.standard_normal((len(centre), _RANK)) for centre, _ in sectors]
    g_norms = [norms(signal) for signal in g]
    u, u_norms, adjoints = list(g), list(g_norms), list(g)

    def turned(k: int, signal: Floats, ratio: Floats, other: Floats) -> Floats:
        centre, radius = sectors[k]
        return centre[:, None] * signal + (radius * ratio)[:, None] * other

    signal = random.standard_normal((first.shape[1], _RANK))
    for _ in range(sweeps):
        signal = product(first, signal)
        for k, weight in enumerate(weights):
            size = norms(signal)
            u[k], u_norms[k] = signal / size.max(), size / size.max()
            signal = product(weight, turned(k, u[k], u_norms[k] / g_norms[k], g[k]))
        for k, weight in reversed(list(enumerate(weights))):
            signal = product(weight.T, signal)
            size = norms(signal)
            g[k], g_norms[k] = signal / size.max(), size / size.max()
            signal = adjoints[k] = turned(k, g[k], g_norms[k] / u_norms[k], u[k])
        signal = product(first.T, signal / norms(signal).max())
    shapes = []
    for k, (_, radius) in enumerate(sectors):
        radius = np.full_like(radius, radius.max()) if per_layer else radius
        energy = abs(np.einsum("ij,ij->", adjoints[k], u[k])) + 1e-100
        shapes.append(energy * g_norms[k] / (radius * u_norms[k]))
    return shapes, adjoints


def _feasible_pass(
    chain: Chain, shapes: list[Floats], adjoints: list[Floats], slack: float
) -> tuple[Pass, int]:
    """Scale each layer's Λ to the ellipsoid that reaches it. Also count the layers that refuse."""
    overloaded = 0

    def rule(k: int, F: Floats) -> Floats:
        nonlocal overloaded
        energy = np.einsum("ij,ij->", adjoints[k], product(F, adjoints[k]))
        full_load = load(F, sector(chain, k)[1], shapes[k])
        overloaded += full_load > energy
        return shapes[k] * ((1 - slack) / max(energy, full_load))

    return forward_pass(chain, rule), overloaded
