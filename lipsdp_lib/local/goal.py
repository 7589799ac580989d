"""What is asked of the native solver on one box."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.local.closed_form import Proof
from lipsdp_lib.solver.interior.loop import Solution, solve
from lipsdp_lib.solver.interior.program import Program

RETREATS = (0.0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)  # from the solution toward the start, for a proof
_HEADROOM = 1.25  # a proof lies on the boundary, and this takes it well inside


@dataclass(frozen=True)
class Goal:
    tolerance: float
    deadline: float | None = None
    log2_target: float | None = None  # stop once it is plain on which side the bound lies
    report: Callable[[float], None] | None = None  # gets log2 of each iterate's bound

    def pursue(self, program: Program, start: Floats, output_unit: int) -> Solution:
        """Solve a program whose output is measured in 2**output_unit."""

        def report(_iteration: int, gamma_ell: float, _gap: float) -> None:
            if self.report is not None and gamma_ell > 0:
                self.report(math.log2(gamma_ell) / 2 + output_unit)

        target = None if self.log2_target is None else 4 ** (self.log2_target - output_unit)
        return solve(program, start, self.tolerance, self.deadline, target, report)


def interior_start(proof: Proof, multipliers: Floats) -> tuple[Floats, int]:
    """A strictly feasible γ from a closed-form proof, and the output's unit that makes γ_ℓ ≈ 1."""
    output_unit = round(proof.log2_bound)
    gamma_ell = _HEADROOM * 4 ** (proof.log2_bound - output_unit)
    return gamma_ell * np.append(multipliers, 1), output_unit
