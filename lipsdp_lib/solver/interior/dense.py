"""The same search directions for LipSDP with no decomposition: X and Y = S⁻¹ are full matrices.

This is the baseline of the paper's comparison, so it is not left slower than it need be. Like a
general solver it skips the zeros of the data, and it has the working set that the cliques have.
What it lacks is the decomposition: it factors and multiplies matrices of order N.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import apply, cholesky, product, solve_upper
from lipsdp_lib.solver.interior.directions import Coupled
from lipsdp_lib.solver.interior.iterate import (
    CORRECTOR_ACCURACY,
    PREDICTOR_ACCURACY,
    Direction,
    Iterate,
    symmetric,
)
from lipsdp_lib.solver.interior.newton import NewtonSystem
from lipsdp_lib.solver.interior.schur import Panel
from lipsdp_lib.solver.interior.undivided import Undivided
from lipsdp_lib.solver.interior.working_set import Experience

_CACHED_ENTRIES = 100_000  # entries of H a pass, so that its factors stay in the cache
_LANCZOS_ORDER = 150  # below this, bisection alone is faster


class DenseSchur:
    """H_ij = tr(∂S/∂γ_i X ∂S/∂γ_j Y)."""

    def __init__(self, program: Undivided, X: Floats, Y: Floats) -> None:
        self.program, self.X, self.Y = program, X, Y

    def product_operations(self) -> float:
        return sum(5 * part.size**2 * len(self.X) + 4e6 for part in self.program.parts.cliques)

    def schur_times(self, step: Floats) -> Floats:
        return self.adjoint_with_Y(self.program.change_times(step, self.X))

    def adjoint_with_Y(self, M: Floats) -> Floats:
        """⟨∂S/∂γ_i, Y M⟩ for every i, which needs Y M only where the data are not zero."""
        blocks = [symmetric(product(self.Y[span], M[:, span])) for span in self.program.spans]
        return self.program.parts.adjoint(blocks)

    def diagonals(self) -> list[Floats]:
        diagonal = np.zeros(self.program.variables - 1)
        for clique, span in zip(self.program.parts.cliques, self.program.spans, strict=True):
            rows, contract = clique.rows[:, None], clique.directions.contract
            x, y = (clique.rows @ M[span, span] for M in (self.X, self.Y))
            for a, b in np.ndindex(2, 2):
                term = contract(x[a, None], rows[b]) * contract(y[1 - a, None], rows[1 - b])
                diagonal[clique.variables] += term
        return [diagonal]

    def panel(self, span: range, chosen: list[Ints]) -> Panel:
        """H on the chosen multipliers, by the formula at the head of `schur`."""
        directions = self.program.cliques[0].directions
        D = directions.matrix if isinstance(directions, Coupled) else eye_array(directions.count)
        D = csr_array(D)[chosen[0]]
        x, y = self._between(self.X), self._between(self.Y)
        block = np.zeros((D.shape[0], D.shape[0]))
        height = max(16, _CACHED_ENTRIES // len(block))
        for start in range(0, len(block), height):
            here, onward = D[start : start + height], D[start:]
            total = np.zeros((onward.shape[0], here.shape[0]))
            for a, b in np.ndindex(2, 2):
                term = onward @ (here @ x[b][a]).T
                term *= onward @ (here @ y[1 - b][1 - a]).T
                total += term
            block[start : start + height, start:] = total.T
        return Panel(block, None, None, None)

    def _between(self, M: Floats) -> list[Floats]:
        """[b][a] is (P, V)[a] M (P, V)[b]ᵀ."""
        times = self.program.rows_times
        return [times(np.ascontiguousarray(half.T)) for half in times(M)]


class DensePredictorCorrector:
    """The counterpart of `PredictorCorrector`, with one product of order N for each direction."""

    def __init__(self, point: Iterate, threads: int, experience: Experience) -> None:
        assert isinstance(point.program, Undivided)
        self._point, self._program = point, point.program
        self._S_root = _root(point.S[0])
        half = lapack.dpotri(self._S_root.T, 1)[0].T
        Y = half + half.T
        np.fill_diagonal(Y, half.diagonal())
        self._at = DenseSchur(self._program, point.X[0], Y)
        self._system = NewtonSystem(self._at, point.x, point.gamma, threads, experience)

    def predictor(self) -> Direction:
        return self._toward(0, 0, 0, np.zeros_like(self._point.x), PREDICTOR_ACCURACY)

    def corrector(self, predictor: Direction, mu: float) -> Direction:
        at, program = self._at, self._program
        second_order = program.change_times(predictor.gamma, predictor.X[0])
        aim = mu * program.adjoint([at.Y]) - at.adjoint_with_Y(second_order)
        x_target = (mu - predictor.x * predictor.gamma) / self._point.gamma
        return self._toward(mu, second_order, aim, x_target, CORRECTOR_ACCURACY)

    def _toward(
        self,
        mu: float,
        second_order: Floats | int,
        aim: Floats | int,
        x_target: Floats,
        accuracy: float,
    ) -> Direction:
        """ΔX = μ Y − X − sym(Y (ΔS X + second_order)), where `aim` is the adjoint of its target."""
        at = self._at
        step, x_change = self._system.step(aim, x_target, accuracy)
        moved = self._program.change_times(step, at.X) + second_order
        return Direction(step, [mu * at.Y - at.X - symmetric(product(at.Y, moved))], x_change)

    def limits(self, direction: Direction, limit: float, precision: float) -> tuple[float, float]:
        """A factorisation is dear here, so Lanczos tells the bisection where to begin."""
        if self._program.order < _LANCZOS_ORDER:
            return limit, limit
        primal = _boundary(self._S_root, self._program.linear_part(direction.gamma)[0], precision)
        dual = _boundary(self._X_root, direction.X[0], precision)
        return min(limit, primal), min(limit, dual)

    @cached_property
    def _X_root(self) -> Floats:
        return _root(self._at.X)


def _root(matrix: Floats) -> Floats:
    root = cholesky(matrix)
    if root is None:
        raise np.linalg.LinAlgError("the iterate has left its cone")
    return root


def _boundary(root: Floats, change: Floats, precision: float) -> float:
    """Most likely just short of the t at which rootᵀ root + t change turns singular."""

    def whitened(v: Floats) -> Floats:
        return v - solve_upper(root, apply(change, solve_upper(root, v)), transposed=True)

    operator = LinearOperator(root.shape, whitened, dtype=float)
    start = np.cos(np.arange(len(root)))
    try:
        (largest,), _ = eigsh(operator, 1, which="LA", v0=start, ncv=12, tol=precision, maxiter=30)
    except ArpackError:  # the bisection needs no guess
        return np.inf
    return (1 - precision / 3) / (largest - 1) if largest > 1 else np.inf
