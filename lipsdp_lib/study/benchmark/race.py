"""Our default solver beside general-purpose ones, with each row saved as it arrives."""

import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lipsdp_lib._util.progress import tracked
from lipsdp_lib.sdp.general.solvers import require_solver
from lipsdp_lib.study.benchmark import peers, releases
from lipsdp_lib.study.benchmark.cases import Case
from lipsdp_lib.study.benchmark.formulations import FORMULATIONS
from lipsdp_lib.study.benchmark.rows import ACCURATE, COLUMNS, FORMAT
from lipsdp_lib.study.benchmark.scalings import SCALINGS
from lipsdp_lib.study.grid import dsdp
from lipsdp_lib.study.measure.fingerprint import versions
from lipsdp_lib.study.measure.timing import cpu_name, has_failed, timed
from lipsdp_lib.study.store.rows import OVER_A_CAP

Row = dict[str, Any]

THROUGH_CVXPY = ("sdpa", "clarabel", "cvxopt")
_NATIVE_SECONDS, _NATIVE_MEMORY_MB = 3600.0, 12_000.0
_CONTENDER = 2.5  # a formulation this many times slower than a solver's best is dropped
_COMPILATION_SECONDS = 0.4  # added to a cap that comes from a solver's own time
# What a solver imports on first use must not count as its time.
_PRELOAD = (
    "lipsdp_lib.study.benchmark.peers", "lipsdp_lib.study.benchmark.formulations",
    "cvxpy.cvxcore.python.cppbackend", "clarabel", "sdpap", "cvxopt.coneprog", "cvxopt.misc",
    "cvxopt.dsdp",
)  # fmt: skip


@dataclass
class Benchmark:
    """Each method measures one part, `try_formulations` first. `save` is called after each row."""

    save: Callable[[pd.DataFrame], None]
    threads: int
    time_cap: float
    memory_cap_mb: float
    repeats: int = 1  # how often a short solve is timed; the median counts
    rows: list[Row] = field(default_factory=list)
    contenders: dict[str, list[str]] = field(default_factory=dict)
    _kept: set[str] = field(default_factory=set)
    _native: dict[Case, Row] = field(default_factory=dict)
    _fastest: dict[tuple[Case, str, float], Row] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for solver in THROUGH_CVXPY:
            require_solver(solver)

    def keep(self, stored: pd.DataFrame) -> None:
        """Take the slow solvers' rows as done, if this processor and these versions gave them."""
        for solver in THROUGH_CVXPY:
            own = stored[stored.solver == solver]
            here = {"cpu": cpu_name(), "threads": self.threads, "versions": versions(solver)}
            # Our own version has no part in another solver's time.
            ours, theirs = (
                _without_our_version(t) for t in (pd.DataFrame([here]), own[list(here)])
            )
            if len(own) and (theirs == ours.iloc[0]).all(axis=None):
                self.rows += own.assign(format=FORMAT).to_dict("records")
                self._kept.add(solver)

    def keep_rows(self, stored: pd.DataFrame) -> None:
        """Take these rows as done, in place of any that are kept of the same parts."""
        self.rows = [row for row in self.rows if row["part"] not in set(stored.part)]
        self.rows += stored.assign(format=FORMAT).to_dict("records")

    def try_formulations(
        self,
        case: Case,
        solvers: Sequence[str] = THROUGH_CVXPY,
        most: int | None = None,
        time_cap: float | None = None,
        part: str = "formulations",
    ) -> None:
        """Time the first `most` formulations, and keep the best dense and decomposed ones."""
        for solver in tracked(
            [s for s in solvers if s not in self._kept], "formulations", unit="solver"
        ):
            tried: list[Row] = []
            for name in _formulations(solver)[:most]:
                cap = min(_time_to_beat(tried, _CONTENDER), time_cap or self.time_cap)
                tried.append(self._general(case, solver, name, cap))
                self._record(part, tried[-1])
            if not tried:  # DSDP need not be installed
                continue
            best, *others = sorted(tried, key=_rank)
            rivals = [
                row
                for row in others
                if _is_decomposed(row) != _is_decomposed(best)
                and _solved(row)
                and row["seconds"] <= _CONTENDER * best["seconds"]
            ]
            self.contenders[solver] = [row["formulation"] for row in [best, *rivals[:1]]]

    def compare(self, part: str, cases: Iterable[Case], time_cap: float | None = None) -> None:
        """All solvers on cases of growing size. One that meets a cap skips the larger cases."""
        capped: set[str] = set()
        for case in tracked(list(cases), part):
            self._record(part, self._natively(case))
            for solver in self.contenders:
                if solver in capped:
                    self._record(part, _describe(case, solver) | {"status": "skipped"})
                    continue
                self._record(part, self._best_run(case, solver, time_cap or self.time_cap))
                if self.rows[-1]["status"] in OVER_A_CAP:
                    capped.add(solver)

    def compare_with_dsdp(
        self, part: str, case: Case, time_cap: float, also: Sequence[str] = ()
    ) -> None:
        """For a large case: DSDP and the solvers in `also`, each on one formulation."""
        self._record(part, self._natively(case))
        for form in self.contenders.get("dsdp", dsdp.forms())[:1]:
            self._record(part, self._general(case, "dsdp", form, time_cap))
        for solver in filter(self.contenders.__contains__, also):
            self._record(part, self._general(case, solver, self.contenders[solver][0], time_cap))

    def try_scalings(self, cases: Iterable[Case], solvers: Sequence[str]) -> None:
        """The question here is accuracy, so the solvers get more time."""
        measured = [solver for solver in solvers if solver in self.contenders]
        for case, solver, scaling in tracked(list(product(cases, measured, SCALINGS)), "scalings"):
            best = self.contenders[solver][0]
            self._record("scaling", self._general(case, solver, best, 4 * self.time_cap, scaling))

    def measure_native(self, part: str, cases: Iterable[Case], verify_cap: float) -> None:
        """Solve each case, and at τ = 0 verify its certificate.

        Nothing is loaded beforehand, so the peak is that of a whole process.
        """
        for case in tracked(list(cases), part):
            with tempfile.TemporaryDirectory() as scratch:
                certificate = "" if case.tau else f"{scratch}/proof.json"
                self._record(part, self._solve_natively(case, (), certificate))
                if self.rows[-1]["certified"]:
                    limits = (verify_cap, _NATIVE_MEMORY_MB)
                    row = self._run(peers.time_verifier, (case, certificate), *limits, ())
                    self._record(part, _describe(case, "verifier") | row)

    def compare_with(
        self, earlier: Path, cases: Iterable[Case], groups: Iterable[Sequence[Case]] = ()
    ) -> None:
        """This checkout beside an earlier one: on each case, on each group of cases that share
        their setting, on the paper's networks at τ = 0, and on the whole command."""
        here = Path(__file__).resolve().parents[3]
        work = [(case, [case]) for case in cases]
        for group in groups:
            work.append((group[0]._replace(network=f"{len(group)} cases at τ > 0"), list(group)))
        work += [(Case(releases.GRID), list(map(Case, releases.GRID_NAMES)))]
        with tempfile.TemporaryDirectory() as scratch:
            for case, members in tracked(
                [*work, (Case(releases.COMMAND), [])], "an earlier release"
            ):
                solves = [_solve_in_any_release(member, scratch) for member in members]
                for solver, checkout in (("earlier", earlier), ("native", here)):
                    arguments = (str(checkout), solves)
                    limits = (_NATIVE_SECONDS, _NATIVE_MEMORY_MB)
                    row = self._run(releases.time_in_checkout, arguments, *limits, ())
                    row |= {"versions": "an earlier release"} if solver == "earlier" else {}
                    self._record("release", _describe(case, solver) | row)

    def measure_product(self) -> None:
        row = self._run(peers.time_product, (), _NATIVE_SECONDS, _NATIVE_MEMORY_MB, ())
        self._record("product", row | {"versions": versions("native")})

    def _best_run(self, case: Case, solver: str, time_cap: float) -> Row:
        """The solver's faster formulation on this case, which then starts first next time."""
        if (case, solver, time_cap) in self._fastest:  # the series share their first case
            return self._fastest[case, solver, time_cap]
        names, tried = self.contenders[solver], list[Row]()
        for name in names:
            tried.append(self._general(case, solver, name, min(_time_to_beat(tried, 1), time_cap)))
        best = self._fastest[case, solver, time_cap] = min(tried, key=_rank)
        names.sort(key=lambda name: name != best["formulation"])
        return best

    def _general(
        self, case: Case, solver: str, formulation: str, time_cap: float, scaling: str = "balanced"
    ) -> Row:
        optimum = self._natively(case)
        arguments = (case, solver, formulation, scaling)
        row = self._run(
            peers.solve_with_general_solver, arguments, time_cap, self.memory_cap_mb, _PRELOAD
        )
        if "log10_value" in row and optimum["status"] == "optimal":
            row["distance"] = 10 ** (row["log10_value"] - optimum["log10_value"]) - 1
        return _describe(case, solver) | row | {"formulation": formulation, "scaling": scaling}

    def _natively(self, case: Case) -> Row:
        if case not in self._native:
            self._native[case] = self._solve_natively(
                case, _PRELOAD
            )  # as the others' processes start
        return self._native[case]

    def _solve_natively(self, case: Case, preload: Sequence[str], certificate: str = "") -> Row:
        limits = (_NATIVE_SECONDS, _NATIVE_MEMORY_MB)
        solve = peers.certify_accuracy if case.data else peers.solve_natively
        row = self._run(solve, (case, certificate), *limits, preload)
        return _describe(case, "native") | row

    def _run(
        self,
        function: Callable[..., Row],
        arguments: tuple[Any, ...],
        time_cap: float,
        memory_cap_mb: float,
        preload: Sequence[str],
    ) -> Row:
        limits: Row = {"time_cap": time_cap, "memory_cap_mb": memory_cap_mb}
        row = timed(
            function,
            *arguments,
            repeats=self.repeats,
            threads=self.threads,
            preload=preload,
            **limits,
        )
        if has_failed(row):
            row |= {"status": str(row["status"]), "seconds": min(row["seconds"], time_cap)}
        elif "repeats" in row:
            row["detail"] = row["detail"] or f"the median of {row['repeats']} s"
        return limits | row

    def _record(self, part: str, row: Row) -> None:
        machine = {"threads": self.threads, "cpu": cpu_name()}
        self.rows.append({"format": FORMAT, "part": part, "certified": False} | machine | row)
        self.save(pd.DataFrame(self.rows, columns=COLUMNS))


def _describe(case: Case, solver: str) -> Row:
    return {
        "network": case.network,
        "source": case.source,
        "tau": case.tau,
        "setting": case.setting,
        "solver": solver,
        "versions": versions(solver, low_rank=solver == "native"),
    }


def _without_our_version(table: pd.DataFrame) -> pd.DataFrame:
    return table.replace({"versions": "lipsdp-lib [^;]*"}, "", regex=True)


def _solve_in_any_release(case: Case, scratch: str) -> releases.Solve:
    names = ("method", "solver", "tau", "tolerance")
    return _source(case, scratch), {name: getattr(case, name) for name in names}


def _source(case: Case, scratch: str) -> str:
    """What any release can `load` as this case's network."""
    if case.source != "random":
        return case.file or case.network
    network, path = case.load(), f"{scratch}/{case.network}.npz"
    arrays: dict[str, Any] = {}
    for k, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True), 1):
        arrays |= {f"W{k}": weight, f"b{k}": bias}
    np.savez(path, **arrays)
    return path


def _formulations(solver: str) -> list[str]:
    if solver == "dsdp":
        return dsdp.forms()
    return [name for name, form in FORMULATIONS.items() if form.only_for in (None, solver)]


def _is_decomposed(row: Row) -> bool:
    return row["solver"] != "dsdp" and FORMULATIONS[row["formulation"]].decomposed


def _solved(row: Row) -> bool:
    return abs(row.get("distance", math.inf)) <= ACCURATE


def _rank(row: Row) -> tuple[bool, bool, float]:
    """Solves by time, then runs that a cap cut short, then failures."""
    return not _solved(row), row["status"] not in OVER_A_CAP, row["seconds"]


def _time_to_beat(tried: Sequence[Row], factor: float) -> float:
    best = min((row["seconds"] for row in tried if _solved(row)), default=math.inf)
    return factor * best + _COMPILATION_SECONDS
