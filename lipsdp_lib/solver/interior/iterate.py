"""A primal-dual point, and the HKM search directions from it.

The dual of the program is: maximise −⟨S(0), X⟩ over X ⪰ 0 and x ≥ 0 with
⟨∂S/∂γ_i, X⟩ + x_i = 1 for γ_ℓ and 0 otherwise. S(γ) stays positive definite throughout, while X may
start infeasible. X is held on the cliques only.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import product, times_upper, upper_times
from lipsdp_lib.solver.interior.completion import Completion
from lipsdp_lib.solver.interior.factor import Factor, factorise
from lipsdp_lib.solver.interior.newton import NewtonSystem
from lipsdp_lib.solver.interior.products import Product, triple_product
from lipsdp_lib.solver.interior.program import Program
from lipsdp_lib.solver.interior.schur import CliqueSchur
from lipsdp_lib.solver.interior.working_set import Experience

# How far an iterative solve may miss, relative to x. The predictor only sets the corrector's aim.
PREDICTOR_ACCURACY, CORRECTOR_ACCURACY = 0.5, 0.1
_CENTRING, _COUPLED_CENTRING = 8, 0.2  # the first ⟨S, X⟩, in gaps between the start and its dual


@dataclass(frozen=True, eq=False)
class Direction:
    gamma: Floats
    X: list[Floats]
    x: Floats


@dataclass(frozen=True, eq=False)
class Iterate:
    program: Program
    gamma: Floats
    X: list[Floats]
    x: Floats

    @classmethod
    def centred_at(cls, program: Program, gamma: Floats, dual: Floats | None = None) -> Iterate:
        """The point with X = dual dualᵀ + μ S⁻¹ and x γ = μ.

        Alone, μ S⁻¹ is made twice too large for γ_ℓ's equation. Beside a feasible `dual` it need
        only outweigh the gap that is left, which saves a third of the iterations.
        """
        Y = Completion.of_inverse(_factor(program, program.slack(gamma))).blocks()
        if dual is None:
            X = [0 * block for block in Y]
            mu = 2 / (Y[0][: program.inputs, : program.inputs].trace() + 1 / gamma[-1])
        else:
            starts = np.cumsum([0, *(clique.own for clique in program.cliques[:-1])])
            parts = [dual[start : start + len(y)] for start, y in zip(starts, Y, strict=True)]
            X = [product(part, part.T) for part in parts]
            gap = gamma[-1] - program.dual_objective(X)
            centring = _COUPLED_CENTRING if program.is_coupled else _CENTRING
            if program.is_coupled:  # the dual misses its constraints, so its value can be too high
                violation = np.maximum(program.adjoint(X)[:-1], 0)
                gap = max(abs(gap), np.einsum("i,i", gamma[:-1], violation))
            mu = centring * gap / (program.order + program.variables)
        X = [low_rank + mu * block for low_rank, block in zip(X, Y, strict=True)]
        return cls(program, gamma, _agreeing(program, X), mu / gamma)

    def moved(self, direction: Direction, primal: float, dual: float) -> Iterate:
        """Step γ by `primal` and (X, x) by `dual`."""
        X = [block + dual * change for block, change in zip(self.X, direction.X, strict=True)]
        gamma = self.gamma + primal * direction.gamma
        return Iterate(self.program, gamma, X, self.x + dual * direction.x)

    @cached_property
    def S(self) -> list[Floats]:
        return self.program.slack(self.gamma)

    @cached_property
    def residual(self) -> Floats:
        """By how much (X, x) misses its equations."""
        residual = -self.program.adjoint(self.X) - self.x
        residual[-1] += 1
        return residual

    @cached_property
    def complementarity(self) -> float:
        """⟨S, X⟩ + γᵀx."""
        weighted = np.einsum("i,i", self.gamma, self.residual)
        return float(self.gamma[-1] - weighted - self.program.dual_objective(self.X))

    def complementarity_after(self, direction: Direction, primal: float, dual: float) -> float:
        """That of `moved`, using that a step shrinks the residual in proportion."""
        gamma, objective = self.gamma + primal * direction.gamma, self.program.dual_objective
        weighted = (1 - dual) * np.einsum("i,i", gamma, self.residual)
        return float(gamma[-1] - weighted - objective(self.X) - dual * objective(direction.X))

    @property
    def mu(self) -> float:
        return self.complementarity / (self.program.order + self.program.variables)

    @cached_property
    def gap(self) -> float:
        """The relative duality gap, with the infeasibility of X counted against it.

        A pair's multiplier can be near 0 and still have to grow. So where X breaks a constraint at
        τ > 0, that is charged at no less than γ_ℓ, the usual size of a multiplier in these units.
        """
        infeasibility = np.einsum("i,i", self.gamma, np.abs(self.residual))
        if self.program.is_coupled:
            violation = np.maximum(-self.residual - self.x, 0)
            infeasibility += np.einsum("i,i", np.maximum(self.gamma[-1] - self.gamma, 0), violation)
        return float((abs(self.complementarity) + infeasibility) / self.gamma[-1])


class PredictorCorrector:
    """Mehrotra's predictor and corrector at one point, which share one factorisation."""

    def __init__(self, point: Iterate, threads: int, experience: Experience) -> None:
        self._point, program = point, point.program
        X = Completion.of_blocks(point.X, [clique.own for clique in program.cliques])
        Y = Completion.of_inverse(_factor(program, point.S))
        self._at = CliqueSchur(program, X, Y)
        self._system = NewtonSystem(self._at, point.x, point.gamma, threads, experience)

    def predictor(self) -> Direction:
        """Newton's direction toward X S = 0."""
        nothing = np.zeros_like(self._point.x)
        direction, self._predicted = self._toward(None, nothing, PREDICTOR_ACCURACY)
        return direction

    def corrector(self, predictor: Direction, mu: float) -> Direction:
        """Newton's direction toward X S = μ I, less the predictor's second-order term ΔX ΔS Y.

        With ΔX = −X − sym(X ΔS Y), that term is −X ΔS Y − (X ΔS Y ΔS Y + Y ΔS X ΔS Y) / 2.
        """
        at, xy = self._at, self._predicted
        del self._predicted
        from_x = triple_product(xy, at.y_delta_y(predictor.gamma))
        from_y = triple_product(xy.transposed(), xy)
        target = []
        for GX, GY, first, a, b in zip(at.X.G, at.Y.G, xy.blocks, from_x, from_y, strict=True):
            left = upper_times(GX, first + a / 2) + upper_times(GY, b / 2) + mu * GY
            target.append(symmetric(times_upper(left, GY, transposed=True)))
        del xy, from_x, from_y
        x_target = (mu - predictor.x * predictor.gamma) / self._point.gamma
        return self._toward(at.X.reconciled(target), x_target, CORRECTOR_ACCURACY)[0]

    def limits(self, _direction: Direction, limit: float, _precision: float) -> tuple[float, float]:
        """Where the search for the two step lengths begins."""
        return limit, limit

    def _toward(
        self, target: list[Floats] | None, x_target: Floats, accuracy: float
    ) -> tuple[Direction, Product]:
        """ΔX = target − X − sym(X ΔS Y), with Δγ such that X + ΔX meets its equations."""
        point, at = self._point, self._at
        aim = 0 if target is None else point.program.adjoint(target)
        step, x_change = self._system.step(aim, x_target, accuracy)
        xy = at.x_delta_y(step)
        change = []
        for k, (GX, GY, block) in enumerate(zip(at.X.G, at.Y.G, xy.blocks, strict=True)):
            moved = point.X[k] + symmetric(upper_times(GX, times_upper(block, GY, transposed=True)))
            change.append(-moved if target is None else target[k] - moved)
        return Direction(step, _agreeing(point.program, change), x_change), xy


def _factor(program: Program, S: list[Floats]) -> Factor:
    factor = factorise(program, (summand.copy() for summand in S))
    if factor is None:
        raise np.linalg.LinAlgError("S(γ) is not positive definite")
    return factor


def symmetric(matrix: Floats) -> Floats:
    total = matrix + matrix.T
    total *= 0.5
    return total


def _agreeing(program: Program, blocks: list[Floats]) -> list[Floats]:
    """Remove the rounding by which neighbouring blocks differ on their separator."""
    for clique, here, after in zip(program.cliques, blocks, blocks[1:], strict=False):
        shared = clique.size - clique.own
        after[:shared, :shared] = here[clique.own :, clique.own :]
    return blocks
