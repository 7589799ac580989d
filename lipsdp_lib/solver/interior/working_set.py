"""Which multipliers to factor, and which to leave to conjugate gradients.

Far from the optimum the term x / γ dominates most rows of the Newton system, and near it the rows
of the coupled multipliers that head for zero. If only rows with H_ii > θ x_i / γ_i are factored,
conjugate gradients need steps in proportion to √θ. The factor is measured at each iteration, and
the next one takes the θ that is cheapest in all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.solver.interior.panels import PanelLayout, cheapest_layout
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.interior.schur import Schur

_THRESHOLDS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)
_LARGEST_RISE = 10  # in θ from one iteration to the next, as the model is only local


@dataclass(frozen=True, eq=False)
class WorkingSet:
    chosen: list[Ints]  # within each clique's multipliers
    layout: PanelLayout
    threshold: float  # θ, or 0 if all are chosen


@dataclass
class Experience:
    """The latest θ, and the conjugate-gradient steps that an iteration needed with it."""

    threshold: float = 1.0
    steps: int = 4

    def expected_steps(self, threshold: float) -> float:
        return max(2.0, self.steps * math.sqrt(threshold / self.threshold))


def choose_working_set(at: Schur, barrier: Floats, experience: Experience) -> WorkingSet:
    """The cheapest choice, given `barrier` = x / γ."""
    cliques = at.program.cliques
    best = _laid_out(at.program, [np.arange(len(clique.variables)) for clique in cliques], 0)
    product, least = at.product_operations(), best.layout.operations
    if not at.program.is_coupled or least < 10 * product:
        return best
    ratios = [H / barrier[c.variables] for H, c in zip(at.diagonals(), cliques, strict=True)]
    for threshold in _THRESHOLDS:
        if threshold > _LARGEST_RISE * experience.threshold:
            break
        chosen = [np.flatnonzero(ratio >= min(threshold, ratio.max())) for ratio in ratios]
        option = _laid_out(at.program, chosen, threshold)
        step = 2 * product + 30 * option.layout.floats  # a triangular solve runs at memory speed
        cost = option.layout.operations + 4 * product + experience.expected_steps(threshold) * step
        if cost < least:
            best, least = option, cost
    return best


def _laid_out(program: Program, chosen: list[Ints], threshold: float) -> WorkingSet:
    counts = [len(mine) for mine in chosen]
    separators = [clique.size - clique.own for clique in program.cliques]
    return WorkingSet(chosen, cheapest_layout(counts, separators), threshold)
