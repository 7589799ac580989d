"""The three profiles: which cases each one measures, and under what limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from lipsdp_lib.bounds.methods import METHODS
from lipsdp_lib.errors import InputError
from lipsdp_lib.paper_networks import DEPTHS, WIDTHS
from lipsdp_lib.sdp.general.direct import DIRECT
from lipsdp_lib.sdp.general.solvers import solver_name
from lipsdp_lib.study.grid import subjects
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.methods import (
    ADDED,
    COLD,
    FORMER_NAMES,
    GENERAL,
    GROUPS,
    NATIVE,
    PROGRAMS,
    STUDY_METHODS,
    Block,
    Grids,
    Networks,
)
from lipsdp_lib.study.grid.own import IF_IN_A_CELL, OwnMethod
from lipsdp_lib.study.grid.parameters import ByProfile, resolve
from lipsdp_lib.study.store.folders import Folders, project_root
from lipsdp_lib.study.store.journal import Store
from lipsdp_lib.study.store.rows import case_of, read_rows

_TAUS = list(range(7))
PARAMETERS: dict[str, Any] = {
    "widths": ByProfile([10, 20], [10, 20, 30], list(WIDTHS)),
    "depths": ByProfile([5, 10], [5, 10, 20, 30], list(DEPTHS)),
    "taus": ByProfile([0, 2], _TAUS, _TAUS),
    "seed": [0],
    "activation": "",
    "networks": [],
    "methods": [],
    "solver": ByProfile(["clarabel"], ["clarabel"], ["clarabel", "sdpa"]),
    "dsdp": ByProfile(True, False, True),
    "cvxpy_widths": ByProfile([10], [10], [10, 20]),
    "cvxpy_depths": ByProfile([5], [5, 10, 20], [5, 10, 20, 30, 50]),
    "cvxpy_taus": ByProfile([0], [0, 3], [0, 3, 6]),
    "tolerance": 1e-6,
    "time_cap": ByProfile(60.0, 5.0, 20.0),
    "memory_cap": 8000.0,
    "threads": 1,
    "repeats": ByProfile(1, 1, 3),
}
_NETWORKS = ("widths", "depths", "seed", "activation", "networks")
_LIMITS = ("tolerance", "time_cap", "memory_cap", "threads", "repeats")
# The parameters that a figure depends on, by the rows that it draws.
FOR_NATIVE_ROWS = (*_NETWORKS, "methods", "taus", *_LIMITS)
FOR_CVXPY_ROWS = (*_NETWORKS[2:], "solver", "cvxpy_widths", "cvxpy_depths", "cvxpy_taus", *_LIMITS)
# Cases with no stated cap still end: one hung solve must not hold up a sweep for ever.
WATCHDOG_SECONDS = 7200.0
# In the paper profile: long enough for SDPA to decide all its cases but the largest.
STANDARD_FORM_SECONDS = 180.0
_ALL = "all"
_STANDARD = [group for group in GROUPS if group != ADDED]
_OF_THE_LIBRARY = [name for name in METHODS if name not in GROUPS]


@dataclass(frozen=True)
class SweepPlan:
    """The cases that a sweep measures, their limits, and where the rows go."""

    folders: Folders
    cases: list[SweepCase]  # in the order of runs.csv
    tolerance: float
    time_cap: float  # seconds, for the groups in `capped`
    memory_cap: float  # MB, for every solve
    threads: int
    repeats: int  # of a solve that takes under two seconds
    capped: frozenset[str]
    own: Mapping[str, OwnMethod] = field(default_factory=dict)  # by their names in a row
    standard_form_cap: float | None = None  # for SDPA, MOSEK and `cold`, in place of `time_cap`
    witnesses: Mapping[SweepCase, str] = field(default_factory=dict)  # to prove, with no search

    @classmethod
    def of(cls, profile: str, given: Mapping[str, Any]) -> SweepPlan:
        """A profile, with the entries of `given` that name a parameter as overrides."""
        values, overrides = resolve(profile, given, PARAMETERS)
        _check(values, overrides)
        names, own = _methods(values["methods"])
        cases = _cases(_grids(profile, values, overrides), names - set(GROUPS))
        for name in {"taus", "cvxpy_taus"} & set(overrides):
            groups = PROGRAMS if name == "taus" else [GENERAL, COLD]
            reached = {case.tau for case in cases if case.group in groups}
            if reached and (beyond := set(values[name]) - reached):
                raise InputError(f"{name}: no network here has enough neurons for {min(beyond)}")
        cases = [case for case in cases if case.group in (*names, ADDED)]
        if not cases:
            raise InputError("methods: none of them has a case with these parameters")
        # The published comparison gives both programs the same limits. A short run cannot.
        is_short = profile != "paper" or "time_cap" in overrides
        capped = {
            name
            for name, entry in STUDY_METHODS.items()
            if entry.capped or (is_short and entry.capped_if_short)
        }
        limits = {name: values[name] for name in _LIMITS}
        folders = Folders.choose(profile, overrides)
        limits["standard_form_cap"] = None if is_short else STANDARD_FORM_SECONDS
        known = _published_witnesses() if profile == "quick" else {}
        return cls(folders, cases, **limits, capped=frozenset(capped), own=own, witnesses=known)

    def tolerance_of(self, case: SweepCase) -> float:
        return max(self.tolerance, case.entry.tolerance)

    def time_cap_of(self, case: SweepCase) -> float:
        if self.standard_form_cap and case.solver in (*DIRECT, COLD):
            return self.standard_form_cap
        return self.time_cap if case.group in self.capped else WATCHDOG_SECONDS


Plan = SweepPlan  # the name in notebooks that people have copied


def _published_witnesses() -> dict[SweepCase, str]:
    rows = read_rows(Store(Folders(project_root(), "paper")).published)
    return {case: row["witness"] for row in rows if (case := case_of(row)).entry.searches}


def _methods(entries: list[str]) -> tuple[set[str], dict[str, OwnMethod]]:
    """The names that the parameter `methods` stands for, and the user's own methods among them."""
    names, own = set[str](), dict[str, OwnMethod]()
    for entry in entries or [_ALL]:
        name = FORMER_NAMES.get(entry.lower(), entry.lower())
        if ":" in entry:
            method = OwnMethod.read(entry)
            if any(o != method and o.function == method.function for o in own.values()):
                raise InputError(f"methods: two are called {method.function!r}, so rename one")
            own[method.name] = method
            names |= {method.name, "lower"}  # whose witness shows a false value
        elif name in (known := [_ALL, *_STANDARD, *_OF_THE_LIBRARY]):
            names.update(_STANDARD if name == _ALL else [name])
        else:
            raise InputError(
                f"methods has the unknown method {entry!r}; choose from {', '.join(known)}, "
                f"or name a function of yours as FILE.py:FUNCTION. {IF_IN_A_CELL}"
            )
    return names, own


def _grids(profile: str, values: Mapping[str, Any], overrides: Mapping[str, Any]) -> Grids:
    def drawn(widths: Iterable[int], depths: Iterable[int]) -> Networks:
        return subjects.drawn(list(product(widths, depths)), values["seed"], values["activation"])

    own = subjects.from_files(values["networks"], values["activation"])
    has_survey = profile == "quick" and not set(_NETWORKS) & set(overrides)
    return Grids(
        profile,
        timed=own or drawn(values["widths"], values["depths"]),
        small=own or drawn(values["cvxpy_widths"], values["cvxpy_depths"]),
        surveyed=drawn(WIDTHS, DEPTHS) if has_survey else {},
        values={**values, "solver": [solver_name(name) for name in values["solver"]]},
    )


def _cases(grids: Grids, added: set[str]) -> list[SweepCase]:
    """Those of every entry of the table, and of the `added` methods."""
    blocks = [
        (name, block) for name, entry in STUDY_METHODS.items() for block in entry.cases(grids)
    ]
    for name in added:  # only a user's function takes a τ
        blocks.append((name, Block(grids.timed, [0] if name in METHODS else grids.values["taus"])))
    cases = {
        SweepCase(method, block.solver, network, tau): block.networks[network]
        for name, block in blocks
        for method, network, tau in product(block.methods or [name], block.networks, block.taus)
    }
    return sorted(
        case
        for case, traits in cases.items()
        if case.tau <= traits.largest_tau and case.entry.suits(traits)
    )


def _check(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> None:
    sizes = ("widths", "depths", "cvxpy_widths", "cvxpy_depths")
    for name in (*sizes, "seed", "taus", "cvxpy_taus"):
        if min(values[name]) < (least := 1 if name in sizes else 0):
            raise InputError(f"{name} must be at least {least}, not {min(values[name])}")
    if values["networks"] and (unused := {*sizes, "seed"} & set(overrides)):
        raise InputError(f"{min(unused)} describes random networks, and networks replaces those")
    for name in _LIMITS[1:]:
        if values[name] <= 0:
            raise InputError(f"{name} must be positive, not {values[name]:g}")
    if not 0 < values["tolerance"] < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {values['tolerance']:g}")
    if any(name.lower() in (NATIVE, COLD) for name in values["solver"]):
        raise InputError(
            "solver names general-purpose solvers, such as MOSEK, and may be empty: "
            "ours runs for the methods chordal, lipsdp and cold"
        )
