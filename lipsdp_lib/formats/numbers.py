"""A vector or a matrix: typed with commas, or in a .npy, text or CSV file."""

import io
import os
from pathlib import Path

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.npz import read_array, read_arrays
from lipsdp_lib.formats.tables import Table, read_table
from lipsdp_lib.formats.unpacking import Budget, read_file
from lipsdp_lib.formats.wording import listing, one_line

_SUFFIXES = (".npy", ".npz", ".csv", ".tsv", ".txt", ".dat", ".gz")


def read_numbers(text: str, label: str, header: bool | None = None) -> np.ndarray:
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
        stored = read_stored(Path(text), header=header)
        if isinstance(stored, Table):
            values = stored.values
            if len(values) > 1:
                stored.require_no_decimal_column()
                if stored.has_ids and (np.diff(values[:, 0]) == 1).all():
                    values = values[:, 1:]
            return values.ravel() if 1 in values.shape else values
        if len(stored) != 1:
            raise InputError(f"holds {len(stored)} arrays, not one: {listing(stored)}")
        return next(iter(stored.values()))
    except InputError as error:
        raise InputError(one_line(f"{label} {text}: {error}")) from None


def read_stored(
    path: Path, names: tuple[str, ...] = (), header: bool | None = None
) -> dict[str, np.ndarray] | Table:
    """The arrays of an .npz file by name, that of an .npy file as `x`, or the table of a text."""
    data = read_file(Path(os.path.expanduser(path)))
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in (".npy", ".npz"):
        return read_table(data, names, header)
    try:
        if suffix == ".npz":
            return read_arrays(data)
        return {"x": read_array(io.BytesIO(data), "its array", Budget())}
    except InputError:
        raise
    except Exception:  # the parsers of headers and archives raise many kinds
        raise InputError(f"not a complete {suffix} array of numbers") from None
