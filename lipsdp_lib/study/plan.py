"""The three profiles: which cells each one measures, and under what limits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.paper_networks import DEPTHS, WIDTHS
from lipsdp_lib.sdp.solvers import solver_name
from lipsdp_lib.study.cells import BASELINES, NATIVE, NO_SOLVER, PROGRAMS, Cell
from lipsdp_lib.study.folders import Folders
from lipsdp_lib.study.parameters import ByProfile, resolve

_TAUS = list(range(7))
PARAMETERS: dict[str, Any] = {
    "widths": ByProfile([10, 20], [10, 20, 30], list(WIDTHS)),
    "depths": ByProfile([5, 10], [5, 10, 20, 30], list(DEPTHS)),
    "taus": ByProfile([0, 2], _TAUS, _TAUS),
    "solver": ByProfile(["clarabel"], ["clarabel"], ["clarabel", "sdpa"]),
    "cvxpy_widths": [10],
    "cvxpy_depths": ByProfile([5], [5, 10, 20], [5, 10, 15, 20, 25, 30]),
    "cvxpy_taus": ByProfile([0], [0, 3], [0, 3, 6]),
    "tolerance": 1e-6,
    "time_cap": ByProfile(60.0, 5.0, 20.0),
    "memory_cap": 8000.0,
    "threads": 1,
}
# Cells with no stated cap still end: one hung solve must not hold up a sweep for ever.
_WATCHDOG_SECONDS = 7200.0


@dataclass(frozen=True)
class Plan:
    folders: Folders
    widths: list[int]
    depths: list[int]
    taus: list[int]
    solver: list[str]  # the general solvers that get the paper's programs through CVXPY
    cvxpy_widths: list[int]
    cvxpy_depths: list[int]
    cvxpy_taus: list[int]
    tolerance: float
    time_cap: float  # seconds, for dense LipSDP, the literal CP-Lip and the general solvers
    memory_cap: float  # MB, for every solve
    threads: int
    surveys_all_networks: bool = False  # at τ = 0, beyond `widths` and `depths`

    @classmethod
    def of(cls, profile: str, given: Mapping[str, Any]) -> Plan:
        """A profile, with the entries of `given` that name a parameter as overrides."""
        values, overrides = resolve(profile, given, PARAMETERS)
        _check(values)
        values["solver"] = [solver_name(name) for name in values["solver"]]
        values = {k: sorted(set(v)) if isinstance(v, list) else v for k, v in values.items()}
        survey = profile == "quick" and not {"widths", "depths"} & set(overrides)
        return cls(Folders.choose(profile, overrides), **values, surveys_all_networks=survey)

    @cached_property
    def cells(self) -> list[Cell]:
        """Every cell, in the order of runs.csv."""
        grid = set(product(self.widths, self.depths))
        networks = set(product(WIDTHS, DEPTHS)) if self.surveys_all_networks else grid
        general = product(self.solver, self.cvxpy_widths, self.cvxpy_depths, self.cvxpy_taus)
        cells = {Cell(m, NATIVE, *size, t) for m, size, t in product(PROGRAMS, grid, self.taus)}
        cells |= {Cell(method, *rest) for method, rest in product(PROGRAMS, general)}
        cells |= {Cell("chordal", NATIVE, *size) for size in networks}
        for method in BASELINES:
            sizes = grid if method == "cp_literal" else networks
            cells |= {Cell(method, NO_SOLVER, *size) for size in sizes}
        return sorted(cells)

    def time_cap_of(self, cell: Cell) -> float:
        return self.time_cap if cell.is_capped else _WATCHDOG_SECONDS


def _check(values: Mapping[str, Any]) -> None:
    for prefix in ("", "cvxpy_"):
        for name, allowed in ((f"{prefix}widths", WIDTHS), (f"{prefix}depths", DEPTHS)):
            if not set(values[name]) <= set(allowed):
                raise InputError(f"{name} must be among the paper's {allowed}, not {values[name]}")
        neurons = min(values[f"{prefix}widths"]) * (min(values[f"{prefix}depths"]) - 1)
        if not all(0 <= tau < neurons for tau in values[f"{prefix}taus"]):
            raise InputError(f"{prefix}taus must lie between 0 and {neurons - 1} on this grid")
    for name in ("time_cap", "memory_cap", "threads"):
        if values[name] <= 0:
            raise InputError(f"{name} must be positive, not {values[name]:g}")
    if not 0 < values["tolerance"] < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {values['tolerance']:g}")
    if any(name.lower() == NATIVE for name in values["solver"]):
        raise InputError("solver names the general solver, such as MOSEK: native always runs")
