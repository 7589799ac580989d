"""The HKM linearisation at one iterate: the maps Δγ ↦ X ΔS Y and Δγ ↦ H Δγ, with Y = S⁻¹."""

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import product
from lipsdp_lib.solver.interior.completion import Completion
from lipsdp_lib.solver.interior.products import Product
from lipsdp_lib.solver.interior.program import Program


class Linearisation:
    """Holds each clique's rows in white coordinates: (P, V) for X, and (V, P) for Y.

    With the halves swapped, p vᵀ + v pᵀ is a plain sum over the halves in every formula.
    """

    def __init__(self, program: Program, X: Completion, Y: Completion) -> None:
        self.program, self.X, self.Y = program, X, Y
        self.x_rows = [X.whiten(k, clique.rows) for k, clique in enumerate(program.cliques)]
        self.y_rows = [Y.whiten(k, clique.rows[::-1]) for k, clique in enumerate(program.cliques)]
        self.x_inputs, self.y_inputs = X.G[0][: program.inputs], Y.G[0][: program.inputs]
        self.input_term = product(self.x_inputs.T, self.y_inputs)

    def x_delta_y(self, step: Floats) -> Product:
        """X ΔS Y for the change `step` in γ."""
        local = []
        for clique, x, y in zip(self.program.cliques, self.x_rows, self.y_rows, strict=True):
            weighed = clique.directions.weigh(step[clique.variables], y)
            local.append(product(x.reshape(-1, clique.size).T, weighed.reshape(-1, clique.size)))
        local[0] += step[-1] * self.input_term
        return Product(self.X, self.Y, local)

    def y_delta_y(self, step: Floats) -> Product:
        """Y ΔS Y for the change `step` in γ."""
        local = []
        for clique, y in zip(self.program.cliques, self.y_rows, strict=True):
            half = product(y[0].T, clique.directions.weigh(step[clique.variables], y[1:])[0])
            local.append(half + half.T)
        local[0] += step[-1] * product(self.y_inputs.T, self.y_inputs)
        return Product(self.Y, self.Y, local)

    def schur_times(self, step: Floats) -> Floats:
        """H step, where H_ij = tr(∂S/∂γ_i X ∂S/∂γ_j Y), without forming H."""
        blocks = self.x_delta_y(step).blocks
        values = np.empty(self.program.variables)
        for clique, x, y, block in zip(
            self.program.cliques, self.x_rows, self.y_rows, blocks, strict=True
        ):
            left = product(x.reshape(-1, clique.size), block).reshape(x.shape)
            values[clique.variables] = clique.directions.contract(left, y)
        values[-1] = np.einsum("ij,ij->", self.input_term, blocks[0])
        return values
