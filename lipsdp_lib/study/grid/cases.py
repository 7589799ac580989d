"""A case of the sweep: one method, with one solver, on one network at one τ."""

from __future__ import annotations

from typing import NamedTuple

from lipsdp_lib.study.grid.methods import PROGRAMS, STUDY_METHODS, Size, StudyMethod, group_of
from lipsdp_lib.study.grid.subjects import Subject

_OVERHEAD_SECONDS = 0.1


class SweepCase(NamedTuple):
    method: str
    solver: str
    network: Subject
    tau: int = 0

    @property
    def series(self) -> tuple[str, str]:
        return self.method, self.solver

    @property
    def is_own(self) -> bool:
        """Whether its method is a user's function, such as `mine.py:merged`."""
        return ":" in self.method

    @property
    def group(self) -> str:
        """The name by which a sweep selects this case."""
        return group_of(*self.series)

    @property
    def entry(self) -> StudyMethod:
        return STUDY_METHODS[self.group]

    def is_below(self, other: SweepCase) -> bool:
        """Whether `other` is another case of this series, no smaller in width, depth or τ."""
        no_larger = self.network.is_within(other.network) and self.tau <= other.tau
        return self.series == other.series and self != other and no_larger

    def effort(self, *, has_witness: bool = False) -> float:
        """A guess at the seconds. Measured rows correct its scale."""
        size = Size(*self.network[:2], self.tau)
        return _OVERHEAD_SECONDS + (0 if has_witness else self.entry.effort(size))

    def __str__(self) -> str:
        if self.method in PROGRAMS:
            return f"{self.method} ({self.solver}) on {self.network.name} at tau = {self.tau}"
        at_tau = f" at tau = {self.tau}" * (self.is_own or self.tau > 0)
        return f"{self.method} on {self.network.name}{at_tau}"
