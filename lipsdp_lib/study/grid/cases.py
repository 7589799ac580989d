"""A case of the sweep: one method, with one solver, on one network at one τ."""

from __future__ import annotations

from typing import NamedTuple

from lipsdp_lib.study.grid.subjects import Subject

PROGRAMS = ("chordal", "lipsdp")
# Our low-rank solver on the program at τ = 0. As a method of its own, it is never mistaken for a
# side of the paper's comparison, in which `NATIVE` means our interior-point method.
LOW_RANK = "low_rank"
BASELINES = (LOW_RANK, "naive", "cp", "lower", "any_bias", "exact", "cp_literal")
NATIVE, DSDP, NO_SOLVER = "native", "dsdp", "none"
GROUPS = (*PROGRAMS, *BASELINES, DSDP, "cvxpy")


class SweepCase(NamedTuple):
    method: str
    solver: str
    network: Subject
    tau: int = 0

    @property
    def series(self) -> tuple[str, str]:
        return self.method, self.solver

    @property
    def is_general(self) -> bool:
        """Whether a general-purpose solver solves it."""
        return self.solver not in (NATIVE, NO_SOLVER)

    @property
    def uses_cvxpy(self) -> bool:
        return self.is_general and self.solver != DSDP

    @property
    def group(self) -> str:
        """The name by which a sweep selects this case."""
        return "cvxpy" if self.uses_cvxpy else DSDP if self.solver == DSDP else self.method

    def is_below(self, other: SweepCase) -> bool:
        """Whether `other` is another case of this series, no smaller in width, depth or τ."""
        no_larger = self.network.is_within(other.network) and self.tau <= other.tau
        return self.series == other.series and self != other and no_larger

    def effort(self) -> float:
        """A guess at the seconds. It orders the work, and measured rows correct its scale."""
        width, depth = self.network[:2]
        order = width * depth / 1000
        match self.group:
            case "chordal":
                return 0.1 + (0.6 + 3.5 * order) * order * (0.35 + self.tau)
            case "lipsdp":
                return 0.1 + (3 + 4 * order) * order**2 * (0.5 + 1.3 * self.tau)
            case "dsdp":
                return 0.1 + 15 * order**2 * (1 + self.tau) ** 1.2
            case "cvxpy":
                return 0.3 + 500 * order**2 * (1 + self.tau / 3)
            case "exact":
                return 0.1 + 8 * order**3
            case "any_bias":
                return 0.1 + (0.02 + 0.0004 * width) * depth
            case "cp_literal":
                return 0.1 + 1e-6 * width * 2.0 ** min(depth, 100)
        return 0.1 + (self.method == "lower") * order

    def __str__(self) -> str:
        if self.method in PROGRAMS:
            return f"{self.method} ({self.solver}) on {self.network.name} at tau = {self.tau}"
        return f"{self.method} on {self.network.name}"
