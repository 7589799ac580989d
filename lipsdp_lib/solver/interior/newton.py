"""The Newton system for Δγ:

    ⎡ H + diag(x / γ)   h      ⎤ ⎡ Δγ_α ⎤
    ⎣ hᵀ                h_ℓ    ⎦ ⎣ Δγ_ℓ ⎦  =  right side.

At τ > 0 most coupled multipliers head for zero, where x / γ dwarfs their row of H. Only the others,
the working set, are factored. Conjugate gradients on the Schur complement account for the rest, so
no multiplier is ever dropped and the step is that of the full program.
"""

from __future__ import annotations

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.solver.interior.panels import PanelFactor
from lipsdp_lib.solver.interior.schur import Schur
from lipsdp_lib.solver.interior.working_set import Experience, choose_working_set

_MOST_STEPS = 200


class NewtonSystem:
    """Factored once an iteration. Each solve adds its steps to `experience`."""

    def __init__(
        self, at: Schur, x: Floats, gamma: Floats, threads: int, experience: Experience
    ) -> None:
        self._at, self._x, self._extra, self._experience = at, x, x / gamma, experience
        cliques = at.program.cliques
        working = choose_working_set(at, self._extra, experience)
        chosen, layout = working.chosen, working.layout
        if working.threshold:
            experience.threshold, experience.steps = working.threshold, 0
        else:
            experience.steps = experience.steps * 3 // 4  # so that it is tried again in time
        self._working = np.concatenate(
            [clique.variables[mine] for clique, mine in zip(cliques, chosen, strict=True)]
        )
        self._rest = np.setdiff1d(np.arange(len(x) - 1), self._working, assume_unique=True)
        self._factor = PanelFactor(at, chosen, self._extra[self._working], layout.spans, threads)
        unit = np.zeros(len(x))
        unit[-1] = 1
        column = self._times(unit)
        self._border = column[self._working]
        self._solved_border = self._factor.solve(self._border)
        self._last_pivot = column[-1] - np.einsum("i,i", self._border, self._solved_border)

    def step(self, aim: Floats | int, x_target: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """Δγ and Δx, toward `x_target` and a target for X whose adjoint is `aim`."""
        right_side = x_target + aim
        right_side[-1] -= 1
        step, unsolved = self.solve(right_side, accuracy)
        # x takes up what the solve left over, so an inexact solve costs no feasibility.
        return step, x_target - self._x - self._extra * step - unsolved

    def solve(self, right_side: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """Return Δγ and its residual: 0 on the working set, and under accuracy · x off it."""
        step, residual = self._solve_working(right_side), np.zeros_like(right_side)
        if len(self._rest) == 0:
            return step, residual
        rest, diagonal = self._rest, self._extra[self._rest]
        remainder = (right_side - self._times(step))[rest]
        search, previous = np.zeros(len(rest)), 1.0
        for _ in range(_MOST_STEPS):
            if np.all(np.abs(remainder) <= accuracy * self._x[rest]):
                break
            self._experience.steps += 1
            size = np.einsum("i,i", remainder, remainder / diagonal)
            search, previous = remainder / diagonal + (size / previous) * search, size
            direction = np.zeros_like(step)
            direction[rest] = search
            direction -= self._solve_working(self._times(direction))
            image = self._times(direction)[rest]
            length = size / np.einsum("i,i", search, image)
            step += length * direction
            remainder -= length * image
        residual[rest] = remainder
        return step, residual

    def _times(self, step: Floats) -> Floats:
        return self._at.schur_times(step) + self._extra * step

    def _solve_working(self, right_side: Floats) -> Floats:
        """Solve exactly on the working set and γ_ℓ, with the rest held at 0."""
        step, part = np.zeros_like(right_side), right_side[self._working]
        step[-1] = (right_side[-1] - np.einsum("i,i", self._solved_border, part)) / self._last_pivot
        step[self._working] = self._factor.solve(part) - step[-1] * self._solved_border
        return step
