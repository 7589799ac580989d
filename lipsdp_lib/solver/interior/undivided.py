"""LipSDP as one cone of order N, whose data are sparse all the same."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import product
from lipsdp_lib.solver.interior.program import Program


@dataclass(frozen=True, eq=False)
class Undivided(Program):
    """A program of one clique. `parts` holds the same data in blocks, as storage only."""

    parts: Program

    @cached_property
    def spans(self) -> list[slice]:
        starts = np.cumsum([0, *(clique.own for clique in self.parts.cliques)])
        return [slice(a, a + c.size) for a, c in zip(starts, self.parts.cliques, strict=False)]

    def linear_part(self, gamma: Floats) -> list[Floats]:
        total = np.zeros((self.order, self.order))
        for span, summand in zip(self.spans, self.parts.linear_part(gamma), strict=True):
            total[span, span] += summand
        return [total]

    def adjoint(self, blocks: list[Floats]) -> Floats:
        return self.parts.adjoint([blocks[0][span, span] for span in self.spans])

    def change_times(self, step: Floats, M: Floats) -> Floats:
        """ΔS M for the change `step` in γ."""
        total = np.zeros_like(M)
        for span, summand in zip(self.spans, self.parts.linear_part(step), strict=True):
            total[span] += product(summand, M[span])
        return total

    def rows_times(self, M: Floats) -> Floats:
        """P M over V M."""
        total = np.empty((2, self.order - self.inputs, M.shape[1]))
        for clique, span in zip(self.parts.cliques, self.spans, strict=True):
            first = clique.variables[0]
            for half, rows in zip(total, clique.rows, strict=True):
                half[first : first + len(rows)] = product(rows, M[span])
        return total
