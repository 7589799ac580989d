"""A strictly feasible start close to the optimum, in units where γ ≈ 1.

The closed form loses a fixed factor a layer, and an interior-point method needs iterations in
proportion to the logarithm of that loss. So its iterations would grow with depth. The power
iteration's multipliers, with a little slack in each layer, lose far less.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import largest_eigenvalue
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import Ellipsoid
from lipsdp_lib.chain.recursion import Pass, Rule, carry
from lipsdp_lib.sdp.cliques import pairs
from lipsdp_lib.solver.closed_form import LEAST_RADIUS, closed_form
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.factor import is_strictly_feasible, scaled_to_feasible
from lipsdp_lib.solver.interior.program import Program, dense_program
from lipsdp_lib.solver.power import PowerIteration

RANK, SOFTENING, SWEEPS = 16, 1e-3, 50
# What the start gives away in each layer, and then in γ_ℓ. Pairs need more room.
_SLACK, _MARGIN = 0.007, 0.003
_COUPLED_SLACK, _COUPLED_MARGIN = 0.2, 0.3
_ROOM, _MOST_COUPLED_SLACK = 3, 4  # at τ > 0 a start has this many times the slack that it needs
_WARM_SLACK, _MANY_SWEEPS = 1e-4, 1000
_LEAST_RATIO = 1e-12  # to the start: a solver can take any entry of γ to 0
_LEAST_COLD_RATIO = 1e-100  # the closed form's γ is too large by a factor for each layer


@dataclass(frozen=True, eq=False)
class Start:
    """A pass along the chain `given`, from which either form of the program can begin."""

    given: Chain
    found: Pass
    margin: float
    iteration: PowerIteration | None  # None for the closed form
    least_ratio: float = _LEAST_RATIO

    @cached_property
    def _gain(self) -> float:
        return largest_eigenvalue(self.found.output[0])

    @property
    def log2_bound(self) -> float:
        if self.found.failed[0]:
            return math.inf
        exponent = self.found.exponents[-1][0] + self.given.exponents[-1][0]
        return float(math.log2(self._gain * (1 + self.margin)) / 2 + exponent)

    def on_cliques(self, chain: Chain, tied: bool = False) -> tuple[Chain, Floats]:
        """`chain`, whose slopes may be narrower than those given, in units where the paper's γ is
        near 1, and that γ."""
        shifts, gamma = [], []
        for k, sector in enumerate(self.given.sectors):
            (_, radius), shift = sector.normalised()
            layer = (self.found.multipliers[k] / radius**2)[0] / 2
            half = -(np.frexp(layer.max(keepdims=True) if tied else layer)[1] // 2)
            gamma.append(np.ldexp(layer[: len(half)], 2 * half))
            shifts.append(np.broadcast_to(half + self.found.exponents[k] + shift, layer.shape))
        half = math.frexp(self._gain)[1] // 2
        shifts.append(np.full(chain.layers[-1].shape[0], half + self.found.exponents[-1][0]))
        level = math.ldexp(self._gain, -2 * half) * (1 + self.margin)
        return chain.rescaled(shifts), level * np.concatenate([*gamma, [1.0]])

    def eliminated(self) -> tuple[Program, Floats]:
        """One dense clique over the input and each nonlinear neuron's w, and its γ.

        Linear neurons vanish in it, and it stays well scaled as a radius tends to 0. A neuron adds
        γ (p vᵀ + v pᵀ) to S, with p = w − u and v = w + u in units where its D is 1.
        """
        chain, found = self.given.dense().narrowed(), self.found
        inputs = chain.sizes[0]
        order = inputs + sum(int(np.count_nonzero(radius)) for _, radius in chain.sectors)
        z, exponent, used, rows = np.eye(inputs, order), 0, inputs, []
        for k, sector in enumerate(chain.sectors):
            u = np.ldexp(chain.weights[k] @ z, exponent - found.exponents[k][0])
            ((centre,), (radius,)), shift = sector.normalised()
            bent = np.flatnonzero(radius)
            roots = np.sqrt(found.multipliers[k][0, bent])
            rows.append(roots[:, None] * u[bent])
            z, exponent = centre[:, None] * u, found.exponents[k][0] + shift[0]
            z[bent, used + np.arange(len(bent))] = radius[bent] / roots
            used += len(bent)
        output = np.ldexp(chain.weights[-1] @ z, exponent - found.exponents[-1][0])
        u, w = np.vstack(rows), np.eye(order - inputs, order, inputs)
        program = dense_program(w - u, w + u, output / math.sqrt(self._gain), inputs)
        return program, (1 + self.margin) * np.append(np.full(len(w), 0.5), 1.0)

    def rule(self, chain: Chain, first: Floats, last: Floats, slack: float) -> Rule:
        """The multipliers to which a solver took γ from `first` to `last`, for `chain`.

        Each layer's give up `slack` against the layer before, and more if they are not feasible.
        The result is a convex mix of the recursion's own forms q, so it lies further inside.
        """
        least = self.least_ratio
        ratios = np.maximum(last[:-1] / first[:-1] / max(last[-1] / first[-1], least), least)
        counts = [np.count_nonzero(layer) for layer in self.found.multipliers]
        if len(ratios) != sum(counts):  # one a layer
            ratios = np.repeat(ratios, counts)
        shares, kept = np.split(ratios, np.cumsum(counts)), np.ones(1)

        def choose(k: int, ellipsoid: Ellipsoid, exponents: Ints) -> Floats:
            wanted = np.ldexp(self.found.multipliers[k], 2 * (exponents - self.found.exponents[k]))
            wanted[self.found.multipliers[k] > 0] *= shares[k] * kept
            if chain is not self.given:  # D / r stays feasible as a sector shrinks
                wanted *= chain.sectors[k].radius / self.given.sectors[k].radius
            if not wanted.any():
                return wanted
            shrink = (1 - slack) / ellipsoid.load(wanted, at_least=1)
            kept[...] *= shrink
            return wanted * shrink

        return choose


def find_start(
    chain: Chain,
    *,
    tied: bool = False,
    coupled: bool = False,
    iteration: PowerIteration | None = None,
    gap: float | None = None,
) -> Start:
    """A start on an equilibrated chain. `coupled` leaves room for pairs to join. `gap` is the one
    that the `iteration` has reached, if that is known."""
    slack, margin = (_COUPLED_SLACK, _COUPLED_MARGIN) if coupled else (_SLACK, _MARGIN)
    growth = 2
    if iteration is None:
        iteration = PowerIteration(chain, RANK, SOFTENING, tied=tied).sweep(SWEEPS)
    elif gap is not None:
        slack = margin = _ROOM * gap
    elif iteration.sweeps >= _MANY_SWEEPS:
        slack, margin, growth = _WARM_SLACK, _WARM_SLACK, 4
    start = Start(chain, carry(chain, iteration.rule(slack)), margin, iteration)
    # With too little slack for how far the iteration has come, the bound explodes.
    usual_loss = 3 + len(chain.layers) / 8  # in slacks
    while start.log2_bound - iteration.log2_dual[0] > usual_loss * slack + margin:
        slack *= growth
        rule = iteration.rule(slack) if slack < 0.5 else closed_form(chain, tied)
        other = Start(chain, carry(chain, rule), margin, iteration)
        start = min(start, other, key=lambda found: found.log2_bound)
        if slack >= 0.5:
            break
    if start.log2_bound == math.inf:
        raise np.linalg.LinAlgError("no start is feasible in floats")
    return start


def cold_start(chain: Chain, tied: bool = False) -> Start:
    """From the closed form alone. Its margin leaves room for pairs too."""
    found = carry(chain, closed_form(chain, tied))
    start = Start(chain, found, _COUPLED_MARGIN, None, _LEAST_COLD_RATIO)
    if start.log2_bound == math.inf:
        raise np.linalg.LinAlgError("no start is feasible in floats")
    return start


def balance(chain: Chain) -> Chain:
    """The chain in units where the optimal γ at τ = 0 is near 1, as a general solver needs."""
    chain = chain.equilibrated()
    return find_start(chain.widened(LEAST_RADIUS)).on_cliques(chain)[0]


def coupled_start(
    chain: Chain, tau: int, iteration: PowerIteration, slack: float
) -> tuple[Chain, Floats] | None:
    """From an iteration at τ > 0: the chain in the units of a strictly feasible γ, and that γ.

    None if no slack from this one on makes the multipliers feasible.
    """
    program = chain_program(chain.narrowed(), tau)
    while scaled_to_feasible(program, iteration.gamma(slack), 0) is None:
        if (slack := 2 * slack) > _MOST_COUPLED_SLACK:
            return None
    gamma = scaled_to_feasible(program, iteration.gamma(_ROOM * slack), _ROOM * slack / 8)
    return None if gamma is None else in_units_of(chain, tau, gamma)


def in_units_of(chain: Chain, tau: int, gamma: Floats) -> tuple[Chain, Floats]:
    """A `normalised` chain and its γ, in units where γ_ℓ and the diagonal of T are near 1."""
    neurons = sum(chain.sizes[1:])
    i, j = pairs(neurons, tau)
    own, coupled = np.split(gamma[:-1] / gamma[-1], [neurons])
    diagonal = own + np.bincount(i, coupled, neurons) + np.bincount(j, coupled, neurons)
    shifts, output = -(np.frexp(diagonal)[1] // 2), math.frexp(gamma[-1])[1] // 2
    units = np.concatenate([shifts, np.maximum(shifts[i], shifts[j]), [0]]) - output
    by_layer = np.split(shifts, np.cumsum(chain.sizes[1:-1]))
    scaled = chain.rescaled([*by_layer, np.full(len(chain.exponents[-1]), output)])
    return scaled, np.ldexp(gamma, 2 * units)


def with_pairs(program: Program, diagonal: Floats) -> Floats:
    """Extend a start for τ = 0 by coupled multipliers, as large as feasibility allows."""
    count = program.variables - len(diagonal)
    size = diagonal[-1] * len(diagonal) / max(count, 1)
    while count:
        gamma = np.concatenate([diagonal[:-1], np.full(count, size), diagonal[-1:]])
        if is_strictly_feasible(program, gamma):
            gamma[len(diagonal) - 1 : -1] *= 0.8
            return gamma
        size /= 2
        if size == 0:
            raise np.linalg.LinAlgError("the start is not strictly feasible")
    return diagonal
