"""runs.csv as a data frame, with the few derived columns that several notebooks use."""

import io
import os
from pathlib import Path

import pandas as pd

from lipsdp_lib.errors import InputError
from lipsdp_lib.paper_networks import name_of
from lipsdp_lib.study.grid.methods import GROUPS
from lipsdp_lib.study.store.rows import SKIPPED, Row, case_of, read_rows, to_text

_TEXT = (
    "method", "solver", "status", "activation", "file", "digest", "cpu", "versions", "finished",
    "repeats", "cpu_repeats", "witness", "detail",
)  # fmt: skip


def load_runs(folder: Path) -> pd.DataFrame:
    """The runs.csv of a folder, with these columns added:

    network: a name for one set of weights, such as W30-D20, W30-D20-S7 or a file's.
    family: the same without the seed, so that it names a panel.
    added: whether the method is none of the study's own, such as a user's function.
    solved: whether the solve reached its tolerance.
    on_cpu: whether `time` is CPU time. That is steadier, so it counts for a solve on one thread.
        An own method may work where we cannot see it, so it keeps its wall time.
    time: `cpu_seconds` if so, and otherwise `seconds`.
    iteration_seconds: the `time` of one iteration, without our solver's start and the proof.
    spread: for a repeated solve, the `time` of its slowest run over that of its fastest.
    least_seconds: `time`, or for a skipped case the time cap that a smaller one ran into.
    added_memory_mb: how far the solve raised its process's peak memory.

    It prints which cases crashed, since a figure marks those but cannot say why.
    """
    rows = read_rows(folder / "runs.csv")
    if not rows:
        raise InputError(f"{folder / 'runs.csv'} has no rows yet: `make reproduce` measures them")
    runs = pd.read_csv(io.StringIO(to_text(rows)), dtype=dict.fromkeys(_TEXT, str))
    runs = runs.fillna({"activation": "", "file": "", "detail": ""})
    names = runs.file.map(os.path.basename)
    names = names.where(runs.file.groupby(names).transform("nunique") == 1, runs.file)
    sizes = (runs.width, runs.depth)
    runs["network"] = names.where(names != "", list(map(name_of, *sizes, runs.seed)))
    runs["family"] = names.where(names != "", list(map(name_of, *sizes)))
    runs["added"] = ~runs.method.isin(GROUPS)
    runs["solved"] = runs.status == "optimal"
    runs["on_cpu"] = (runs.cpu_seconds > 0) & (runs.threads == 1) & ~runs.method.str.contains(":")
    runs["time"] = runs.cpu_seconds.where(runs.on_cpu, runs.seconds)
    iterating = runs.time * (runs.interior_seconds / runs.seconds).fillna(1)
    runs["iteration_seconds"] = (iterating / runs.iterations).where(runs.iterations > 0)
    repeats = runs.cpu_repeats.where(runs.on_cpu, runs.repeats)
    runs["spread"] = repeats.map(_slowest_over_fastest, na_action="ignore").astype(float)
    runs["least_seconds"] = runs.time.mask(pd.Series(_skipped_for_time(rows)), runs.time_cap)
    # A killed solve reports no base of its own, but its series shares one.
    base = runs.groupby(["method", "solver"]).base_memory_mb.transform("median")
    runs["added_memory_mb"] = runs.peak_memory_mb - runs.base_memory_mb.fillna(base)
    _say_what_crashed([row for row in rows if row["status"] == "crashed"])
    return runs


def _slowest_over_fastest(listed: str) -> float:
    times = [float(word) for word in listed.split()]
    return max(times) / min(times)


def _skipped_for_time(rows: list[Row]) -> list[bool]:
    stopped = [case_of(row) for row in rows if row["status"] == "time_limit"]
    return [
        row["status"] == SKIPPED and any(case.is_below(case_of(row)) for case in stopped)
        for row in rows
    ]


def _say_what_crashed(rows: list[Row], most: int = 10) -> None:
    if not rows:
        return
    print(f"Solves that crashed: {len(rows)}. The next run with solve = True tries them again.")
    for row in rows[:most]:
        print("".join(filter(str.isprintable, f"  {case_of(row)}: {row['detail']}")))
    if rows[most:]:
        print("  The column `detail` of runs.csv has the others.")


def status_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """How the cases of each method and solver ended, and their total time."""
    series = [runs.method, runs.solver]
    counts = pd.crosstab(series, runs.status).rename_axis(columns=None)
    return counts.assign(seconds=runs.seconds.groupby(series).sum().round(1))
