"""runs.csv as tables: the views that the plots and the verdicts share."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.cells import NATIVE, PROGRAMS
from lipsdp_lib.study.rows import SKIPPED, read_rows, to_text

NETWORK = ["width", "depth"]
_TEXT = ("method", "solver", "status", "cpu", "versions", "finished", "witness", "detail")


def load_runs(folder: Path) -> pd.DataFrame:
    """The runs.csv of a folder, with two more columns: `solved` and `added_memory_mb`."""
    rows = read_rows(folder / "runs.csv")
    if not rows:
        raise InputError(f"{folder / 'runs.csv'} has no rows yet: `make reproduce` measures them")
    runs = pd.read_csv(io.StringIO(to_text(rows)), dtype=dict.fromkeys(_TEXT, str))
    runs["solved"] = runs.status == "optimal"
    # A killed solve reports no base of its own, but its series shares one.
    base = runs.groupby(["method", "solver"]).base_memory_mb.transform("median")
    runs["added_memory_mb"] = runs.peak_memory_mb - runs.base_memory_mb.fillna(base)
    return runs


def programs(runs: pd.DataFrame, solver: str = NATIVE) -> pd.DataFrame:
    return runs[runs.method.isin(PROGRAMS) & (runs.solver == solver)]


def general_solvers(runs: pd.DataFrame) -> list[str]:
    return sorted(set(runs[runs.method.isin(PROGRAMS)].solver) - {NATIVE})


def paired(runs: pd.DataFrame, solver: str = NATIVE) -> pd.DataFrame:
    """One row a cell, with the columns of both programs (`seconds_chordal`, `seconds_lipsdp`).

    `faster` names the winner where the rows decide it: it finished, and the other took longer or
    was still running by then. A skipped cell is `inferred` to need the whole time cap, as a smaller
    one did. A failed solve decides nothing.
    """
    both = programs(runs, solver)
    pairs = both[both.method == "chordal"].merge(
        both[both.method == "lipsdp"], on=[*NETWORK, "tau"], suffixes=("_chordal", "_lipsdp")
    )
    pairs["both_solved"] = pairs.solved_chordal & pairs.solved_lipsdp
    pairs["speedup"] = pairs.seconds_lipsdp / pairs.seconds_chordal
    pairs["difference"] = (pairs.value_chordal / pairs.value_lipsdp - 1).abs()
    pairs["inferred"] = (pairs.status_chordal == SKIPPED) | (pairs.status_lipsdp == SKIPPED)
    wins = [
        pairs[f"solved_{own}"] & (pairs[f"seconds_{own}"] < _at_least(pairs, other))
        for own, other in (PROGRAMS, PROGRAMS[::-1])
    ]
    pairs["faster"] = np.select(wins, PROGRAMS, "")
    return pairs


def _at_least(pairs: pd.DataFrame, method: str) -> pd.Series:
    """The least time that the method needs in each cell, where the rows tell."""
    status, detail = pairs[f"status_{method}"], pairs[f"detail_{method}"].fillna("")
    seconds = pairs[f"seconds_{method}"].where(status.isin(["optimal", "time_limit"]))
    too_slow = (status == SKIPPED) & detail.str.contains("time_limit")
    return seconds.mask(too_slow, pairs[f"time_cap_{method}"])


def values(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each solved chordal cell, beside its network's `cp`, `naive` and `lower`."""
    solved = runs[runs.solved]
    table = programs(solved).query("method == 'chordal'")[[*NETWORK, "tau", "value", "certified"]]
    for method in ("cp", "naive", "lower"):
        baseline = solved[solved.method == method][[*NETWORK, "value"]]
        table = table.merge(baseline.rename(columns={"value": method}), on=NETWORK, how="left")
    table["refuted"] = table.value < table.lower
    return table


def tau_effect(runs: pd.DataFrame) -> pd.DataFrame:
    """For each network solved at τ = 0 and above: its largest τ, and how far the value fell."""
    table = values(runs).sort_values("tau")
    first = table[table.tau == 0].set_index(NETWORK).value.rename("bound")
    last = table[table.tau > 0].groupby(NETWORK).last().join(first, how="inner")
    last["factor"] = last.bound / last.value
    last["refuted_from"] = table[table.refuted].groupby(NETWORK).tau.min()
    return last.reset_index()


def status_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """How the cells of each method and solver ended, and their total time."""
    series = [runs.method, runs.solver]
    counts = pd.crosstab(series, runs.status).rename_axis(columns=None)
    return counts.assign(seconds=runs.seconds.groupby(series).sum().round(1))


def network_name(width: int, depth: int) -> str:
    return f"W{width}-D{depth}"
