"""The format of runs.csv: one row a solve. A row is held as the strings that the file holds."""

import csv
import io
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.subjects import Subject

FORMAT = "4"
COLUMNS = (
    "width", "depth", "seed", "activation", "tau", "method", "solver", "status", "value",
    "certified", "gap", "iterations", "seconds", "cpu_seconds", "interior_seconds", "repeats",
    "cpu_repeats", "peak_memory_mb", "base_memory_mb", "tolerance", "time_cap", "memory_cap_mb",
    "threads", "workers", "cpu", "versions", "fingerprint", "finished", "file", "digest", "witness",
    "detail", "format",
)  # fmt: skip
# What takes a row of each earlier format to the next. Format 1 knew only the paper's own networks.
_MIGRATIONS = {
    "1": {"seed": "0", "activation": "relu", "file": "", "digest": "", "format": "2"},
    "2": {"workers": "", "interior_seconds": "", "format": "3"},
    "3": {"cpu_seconds": "", "cpu_repeats": "", "format": "4"},
}
SKIPPED = "skipped"
OVER_A_CAP = ("time_limit", "out_of_memory")
_ROUNDED = ("gap", "seconds", "cpu_seconds", "interior_seconds", "peak_memory_mb", "base_memory_mb")
_NUMBERS = ("value", "time_cap", *_ROUNDED)

Row = dict[str, str]


def make_row(case: SweepCase, **columns: Any) -> Row:
    given = {"format": FORMAT, "certified": False, **case._asdict(), **case.network._asdict()}
    given |= columns
    return {name: _text(given.get(name), name in _ROUNDED) for name in COLUMNS}


def case_of(row: Row) -> SweepCase:
    width, depth, seed, tau = (int(row[name]) for name in ("width", "depth", "seed", "tau"))
    network = Subject(width, depth, seed, row["activation"], row["file"], row["digest"])
    return SweepCase(row["method"], row["solver"], network, tau)


def to_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def from_text(text: str, source: object) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a witness may be a large image
    reader = csv.DictReader(io.StringIO(text))
    rows = []
    try:
        for row in reader:
            while row.get("format") in _MIGRATIONS:
                row |= _MIGRATIONS[row["format"]]
            row.setdefault("repeats", "")
            if row.get("format") not in (FORMAT, None):
                raise ValueError(
                    f"it has format {row['format']!r}, and this version reads 1 to {FORMAT}"
                )
            if missing := [name for name in COLUMNS if row.get(name) is None]:
                raise ValueError(f"it has no {missing[0]}")
            if None in row:
                raise ValueError("it has more fields than the header")
            case_of(row), float(row["tolerance"]), [float(row[name] or 0) for name in _NUMBERS]
            rows.append(row)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{source}, line {reader.line_num}, is no row of runs: {error}") from None
    if not reader.fieldnames or "format" not in reader.fieldnames:
        raise InputError(f"{source} is not a table of runs: it has no format column")
    return rows


def read_rows(path: Path) -> list[Row]:
    """The rows of a file, or none if it does not exist."""
    if not path.exists():
        return []
    try:
        return from_text(path.read_text(encoding="utf-8-sig", errors="replace"), path)
    except InputError as error:
        raise InputError(
            f"{error}. If the file is committed, `git restore` brings it back. Otherwise delete "
            "it and run again: no row that this checkout measured is lost, as the journal has them"
        ) from None


def _text(value: Any, rounded: bool) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return f"{value:.5g}" if rounded else str(value)
