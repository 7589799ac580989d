"""The format of benchmark.csv: one row a solve."""

from pathlib import Path

import pandas as pd

from lipsdp_lib.errors import InputError

FORMAT = 2
COLUMNS = (
    "format", "part", "network", "source", "tau", "solver", "formulation", "scaling", "status",
    "seconds", "peak_memory_mb", "iterations", "value", "log10_value", "certified", "distance",
    "time_cap", "memory_cap_mb", "threads", "cpu", "versions", "detail", "setting", "lower",
    "boxes",
)  # fmt: skip
ACCURATE = 1e-4  # an answer farther than this from the native one does not count as a solve


def load_benchmark(path: Path) -> pd.DataFrame:
    """The rows, and whether each is `solved`: at the optimum, whatever its solver's status says."""
    if not path.is_file():
        raise InputError(f"{path} does not exist: run `make bench` first")
    rows = pd.read_csv(path, dtype={"value": str, "lower": str})  # they can pass the float range
    if "format" not in rows or not rows["format"].isin([1, FORMAT]).all():
        raise InputError(f"{path} is not a benchmark in format 1 or {FORMAT}")
    # Format 1 lacks the last three columns.
    rows = rows.reindex(columns=COLUMNS).astype({"setting": object}).fillna({"setting": ""})
    native = (rows.solver == "native") & (rows.status == "optimal")
    return rows.assign(solved=native | (rows.distance.abs() <= ACCURATE))
