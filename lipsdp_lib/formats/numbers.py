"""A vector or a table of numbers: typed with commas, or in a .npy, text or CSV file."""

from __future__ import annotations

import csv
import io
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.npz import read_array, read_arrays
from lipsdp_lib.formats.unpacking import Budget, as_text, read_file
from lipsdp_lib.formats.wording import listing, one_line

_SUFFIXES = (".npy", ".npz", ".csv", ".tsv", ".txt", ".dat", ".gz")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
# What a spreadsheet writes in place of a number must not pass for a comment or a header.
_CELL_ERROR = r"#(?:N/A|[A-Z][A-Z/0]+[!?]|#{2,}\s*[,;\t])"
_COMMENT = re.compile(rf"(?:^\ufeff?|\s)(?!{_CELL_ERROR})#.*")
_STANDS_FOR_NUMBER = re.compile(rf"[-+(]?[.,]?\d|{_CELL_ERROR}|(?i:n/?a|null|none)$")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_MINUS = "\N{MINUS SIGN}"


class Table(NamedTuple):
    """Rows of numbers, with the names of the columns if the file has a header."""

    values: Floats
    names: tuple[str, ...] = ()


def read_numbers(text: str, label: str) -> np.ndarray:
    """The numbers that `text` lists, or those of the file that it names. Errors start with `label`.

    A text file with one row or one column gives a vector, and any other a matrix.
    """
    fields = [field.strip() for field in text.strip("[]() ").rstrip(",").split(",")]
    try:
        return np.array([float(field) for field in fields])
    except ValueError:
        if not text.lower().endswith(_SUFFIXES) and not os.path.isfile(text):
            raise InputError(
                f"{label} {text!r:.60} is not a number, a comma list of numbers or a .npy, "
                "text or CSV file"
            ) from None
    try:
        stored = read_stored(Path(text))
        if isinstance(stored, Table):
            return stored.values.ravel() if 1 in stored.values.shape else stored.values
        if len(stored) != 1:
            raise InputError(f"holds {len(stored)} arrays, not one: {listing(stored)}")
        return next(iter(stored.values()))
    except InputError as error:
        raise InputError(one_line(f"{label} {text}: {error}")) from None


def read_stored(path: Path) -> dict[str, np.ndarray] | Table:
    """The arrays of an .npz file by name, that of an .npy file as `x`, or the table of a text."""
    data = read_file(Path(os.path.expanduser(path)))
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in (".npy", ".npz"):
        return read_table(as_text(data))
    try:
        if suffix == ".npz":
            return read_arrays(data)
        return {"x": read_array(io.BytesIO(data), "its array", Budget())}
    except InputError:
        raise
    except Exception:  # the parsers of headers and archives raise many kinds
        raise InputError(f"not a complete {suffix} array of numbers") from None


def read_table(text: str) -> Table:
    """Columns are set apart by semicolons, tabs, commas or spaces: the first that the text has.

    Comments after `#` and blank rows are skipped, and so are lines of words above the numbers.
    The last of those names the columns, if it has a word for each.
    """
    if "\0" in text:
        raise InputError("is not text: give a .npy, text or CSV file")
    lines = [_COMMENT.sub("", line) for line in re.split(r"\r*\n|\r", text.replace(_MINUS, "-"))]
    last = next((line for line in reversed(lines) if re.search(r"\d", line)), "")
    separator = next((mark for mark in ";\t," if mark in last.strip().rstrip(",;")), None)
    rows = [(k, row) for k, line in enumerate(lines, 1) if (row := _fields(line, separator))]
    start = next((k for k, (_, row) in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise InputError("holds no row of numbers")
    header, rows = rows[start - 1][1] if start else [], rows[start:]
    width = len(rows[0][1])
    may_be_header = not header and width > 2 and _counts_up(rows[0][1])
    if may_be_header and not all(field.isdigit() for _, row in rows for field in row):
        raise InputError(
            f"line {rows[0][0]} may be numbers or the names 0, 1, 2, … of the columns: "
            "remove it, or write it as 0.0, 1.0, 2.0, …"
        )
    Budget().spend_on_array([len(rows), width])
    has_decimal_commas = _has_decimal_commas(rows)
    for number, row in rows:
        if len(row) != width:
            raise InputError(f"line {number} has {len(row)} numbers, but earlier ones have {width}")
    values = np.array([_numbers(row, number, has_decimal_commas) for number, row in rows])
    names = tuple(header) if len(header) == width else ()
    if width > 1 and names[:1] in (("",), ("Unnamed: 0",)):  # the row numbers that pandas writes
        return Table(values[:, 1:], names[1:])
    return Table(values, names)


def _fields(line: str, separator: str | None) -> list[str]:
    line = line.lstrip("\ufeff").strip(" []")
    if separator is None:
        fields = [field.strip('"') for field in line.strip().rstrip(",;").split()]
    else:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"is not a table of numbers ({error})") from None
        fields = [field.strip().strip("[]") for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_data(row: list[str]) -> bool:
    """A damaged first row of numbers must be refused, and not skipped as a title."""
    numbered = [field for field in row if field.lower() not in ("", "y", "label")]
    if len(numbered) < len(row) and _counts_up(numbered):
        return False
    numeric = sum(bool(_STANDS_FOR_NUMBER.match(f) or _NUMBER.fullmatch(f)) for f in row)
    return 2 * numeric >= len(row)


def _counts_up(row: list[str]) -> bool:
    """Whether it is 0, 1, 2, …, as pandas names columns that have no names."""
    return row == [str(k) for k in range(len(row))]


def _has_decimal_commas(rows: list[tuple[int, list[str]]]) -> bool:
    with_comma = [(number, field) for number, row in rows for field in row if "," in field]
    if not with_comma:
        return False
    has_points = any("." in field for _, row in rows for field in row)
    if has_points or all(_LIKE_THOUSANDS.fullmatch(field) for _, field in with_comma):
        number, field = with_comma[0]
        raise InputError(
            f"line {number}: the comma in {field!r:.40} may mark decimals or thousands; "
            "write decimal points, and no separator of thousands"
        )
    return True


def _numbers(row: list[str], line: int, has_decimal_commas: bool) -> list[float]:
    fields = [field.replace(",", ".") for field in row] if has_decimal_commas else row
    for column, field in enumerate(fields, 1):
        if not _NUMBER.fullmatch(field):
            raise InputError(f"line {line}, column {column}: {row[column - 1]!r:.40} is no number")
    return list(map(float, fields))
