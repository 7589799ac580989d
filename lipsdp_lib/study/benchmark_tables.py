"""The benchmark's tables, computed from its rows."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.solvers import SOLVERS
from lipsdp_lib.study.benchmark import ACCURATE, CAPS, FORMAT
from lipsdp_lib.study.peers import PRODUCT_ORDER, Case

LABELS = {"native": "native"} | {name: solver.label for name, solver in SOLVERS.items()}
SPEED_UP_CASE, SPEED_UP_GOAL = Case("W30-D20"), 30
MNIST = "784-256-256-10"
_SHALLOW = Case("W20-D50")


class Target(NamedTuple):
    """A goal for the native solver. `time` counts seconds, matrix products or solves of W20-D50."""

    case: Case
    time: float = math.inf
    unit: str = "s"
    memory_mb: float = math.inf


_PRODUCTS, _SHALLOW_SOLVES = f"products of order {PRODUCT_ORDER}", f"times {_SHALLOW.network}"
# Cheapest first, so that an interrupted run has the most rows.
TARGETS = (
    Target(Case(MNIST), 3),
    Target(Case("W20-D20", 6), 5),
    Target(Case("W50-D50"), 20, _PRODUCTS, 600),
    Target(Case("W20-D500"), 25, _SHALLOW_SOLVES, 1000),
    Target(Case("784-1000-1000-1000-10"), 300, memory_mb=4000),
    Target(Case("W50-D50", 6), 900, memory_mb=4000),
    Target(Case("W50-D50", 8), memory_mb=8000),
)


def target_cases(mnist_file: str = "") -> list[Case]:
    """Every solve that the targets need, the 784-256-256-10 network first."""
    cases = [target.case for target in TARGETS]
    return [cases[0]._replace(file=mnist_file), _SHALLOW, *cases[1:]]


def read_rows(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path} does not exist: run `make bench` first")
    rows = pd.read_csv(path, dtype={"value": str})  # a value can be beyond the float range
    if "format" not in rows or (rows["format"] != FORMAT).any():
        raise InputError(f"{path} is not a benchmark in format {FORMAT}")
    return rows


def solved(rows: pd.DataFrame) -> pd.Series:
    """Which rows reached the optimum, whatever a peer's own status says."""
    native = (rows.solver == "native") & (rows.status == "optimal")
    return native | (rows.distance.abs() <= ACCURATE)


class SpeedUp(NamedTuple):
    ratio: float
    peer: str
    is_lower_bound: bool  # a cap stopped the peer before any other had finished

    def __str__(self) -> str:
        if self.is_lower_bound:
            return f"more than {self.ratio:.1f} times as fast as every peer"
        return f"{self.ratio:.1f} times as fast as {LABELS[self.peer]}, the fastest peer"


def speed_up(rows: pd.DataFrame) -> SpeedUp | None:
    """On one case, the fastest peer's time over the native one. None if either side failed."""
    is_native = rows.solver == "native"
    native = rows[is_native & solved(rows)]
    # Memory stops a peer for good, but more time might have let it finish.
    peers = rows[~is_native & (solved(rows) | (rows.status == "time_limit"))]
    if native.empty or peers.empty:
        return None
    best = peers.loc[peers.seconds.idxmin()]
    return SpeedUp(best.seconds / native.seconds.iloc[0], best.solver, best.status in CAPS)


def solves_table(rows: pd.DataFrame) -> pd.DataFrame:
    """One line a solve. A figure that a cap cut short is marked with ">"."""
    return pd.DataFrame(
        {
            "network": _network(row),
            "τ": int(row.tau),
            "solver": LABELS[row.solver],
            "formulation": row.formulation,
            "status": row.status,
            "seconds": _figure(row.seconds, ".3g", row.status in CAPS),
            "peak MB": _figure(row.peak_memory_mb, ".0f", row.status in CAPS),
            "distance": _figure(row.distance, "+.1e"),
            "value": _value(row),
        }
        for row in rows.itertuples()
    )


def scaling_table(rows: pd.DataFrame) -> pd.DataFrame:
    """`relative_error` is empty where the solver gave no value."""
    table = rows.loc[rows.part == "scaling", ["network", "solver", "scaling", "status", "distance"]]
    return table.assign(relative_error=table.distance.abs()).reset_index(drop=True)


def targets_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Each goal of the native solver beside its measurement."""
    lines = [_speed_up_line(rows), *(_target_line(rows, target) for target in TARGETS)]
    columns = [
        "network",
        "τ",
        "goal",
        "measured",
        "seconds",
        "peak MB",
        "iterations",
        "value",
        "met",
    ]
    return pd.DataFrame(lines, columns=columns, dtype=object)


def _speed_up_line(rows: pd.DataFrame) -> dict[str, Any]:
    goal = f"{SPEED_UP_GOAL} times as fast as the fastest peer"
    line = {"network": SPEED_UP_CASE.network, "τ": 0, "goal": goal, "met": "not run"}
    found = _select(rows, "headline", SPEED_UP_CASE)
    if found.empty:
        return line
    line |= _cost(found[found.solver == "native"].iloc[0])
    if (ratio := speed_up(found)) is None:
        return line | {"met": "unknown"}
    short = "unknown" if ratio.is_lower_bound else "no"
    return line | {"measured": str(ratio), "met": "yes" if ratio.ratio >= SPEED_UP_GOAL else short}


def _target_line(rows: pd.DataFrame, target: Target) -> dict[str, Any]:
    goals = [f"{target.time:g} {target.unit}" if target.time < math.inf else "finishes"]
    goals += [f"{target.memory_mb:g} MB"] if target.memory_mb < math.inf else []
    line = {"network": target.case.network, "τ": target.case.tau, "goal": ", ".join(goals)}
    found = _select(rows, "targets", target.case)
    if found.empty:
        return line | {"met": "not run"}
    row = found.iloc[0]
    line |= _cost(row)
    if row.status != "optimal" or not (row.certified or row.tau):
        return line | {"measured": row.status, "met": "no"}
    time = row.seconds / _unit_seconds(rows, target.unit)
    if math.isnan(time):
        return line | {"met": "unknown"}
    met = time <= target.time and row.peak_memory_mb <= target.memory_mb
    return line | {"measured": f"{time:.3g} {target.unit}", "met": "yes" if met else "no"}


def _unit_seconds(rows: pd.DataFrame, unit: str) -> float:
    if unit == "s":
        return 1.0
    found = (
        rows[rows.part == "product"] if unit == _PRODUCTS else _select(rows, "targets", _SHALLOW)
    )
    return found.seconds[found.status == "optimal"].min()


def _select(rows: pd.DataFrame, part: str, case: Case) -> pd.DataFrame:
    return rows[(rows.part == part) & (rows.network == case.network) & (rows.tau == case.tau)]


def _cost(row: Any) -> dict[str, Any]:
    return {
        "network": _network(row),
        "seconds": _figure(row.seconds, ".3g"),
        "peak MB": _figure(row.peak_memory_mb, ".0f"),
        "iterations": _figure(row.iterations, ".0f"),
        "value": _value(row),
    }


def _network(row: Any) -> str:
    return row.network + {"paper": "", "file": " (from a file)", "random": " (random)"}[row.source]


def _value(row: Any) -> str:
    if pd.isna(row.value):
        return ""
    claim = "certified" if row.certified else "not a bound: τ > 0" if row.tau else "not certified"
    return f"{row.value} ({claim})"


def _figure(number: float, style: str, cut_short: bool = False) -> str:
    return "" if math.isnan(number) else f"{'> ' * cut_short}{number:{style}}"
