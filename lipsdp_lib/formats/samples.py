"""Samples, which are inputs of a network, and their labels: checked against that network."""

import math
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.given import as_array, require_shape
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.numbers import read_stored
from lipsdp_lib.formats.tables import Table
from lipsdp_lib.formats.wording import listing, one_line
from lipsdp_lib.network import Network

_SAMPLE_NAMES = ("x", "samples", "inputs", "images", "data")
_LABEL_NAMES = ("y", "label", "labels", "target", "targets", "class")
_OPTION = "--labels (`labels` in Python)"


class SampleFile(NamedTuple):
    samples: Floats
    labels: Ints | None
    summary: str  # what was read: the rows, the header, the labels' place, and what was left out


class _Found(NamedTuple):
    samples: np.ndarray
    labels: np.ndarray | None
    layout: str
    labels_place: str = ""
    left_out: tuple[str, ...] = ()


def read_samples(
    path: str | os.PathLike[str], network: Network, labels: str | int | None = None
) -> tuple[Floats, Ints | None]:
    """The samples and the labels of `read_sample_file`."""
    return read_sample_file(path, network, labels)[:2]


def read_sample_file(
    path: str | os.PathLike[str],
    network: Network,
    labels: str | int | None = None,
    header: bool | None = None,
) -> SampleFile:
    """The samples of an .npz, .npy or CSV file, one a row, and their labels if it has any.

    `labels` names their array or column. It may also be "first", "last", a column's number from 0,
    or "none". Without it, a file that leaves their place in doubt is refused. So is one whose
    first line may be names or numbers, unless `header` says whether it names the columns.
    """
    try:
        if not isinstance(labels, str | int | np.integer | None):
            raise InputError("for a file of samples, `labels` names a column or an array in it")
        if header not in (None, True, False):
            raise InputError(f"`header` is True, False or None, and not {header!r}")
        wanted = None if labels is None else str(labels)
        is_name = wanted is not None and wanted[:1].isalpha() and wanted != "none"
        stored = read_stored(Path(path), (*_LABEL_NAMES, *[str(wanted).lower()] * is_name), header)
        if isinstance(stored, Table):
            found = _from_table(stored, network, wanted)
        else:
            found = _from_arrays(stored, network.sizes[0], wanted)
        samples, classes = as_samples(found.samples, network), None
        if found.labels is not None:
            classes = as_labels(found.labels, len(samples), network, found.labels_place)
    except InputError as error:
        raise InputError(one_line(f"{os.fsdecode(path)}: {error}")) from None
    parts = [
        f"{len(samples)} {'row' if len(samples) == 1 else 'rows'} {found.layout}",
        "no labels" if classes is None else f"labels{found.labels_place}",
        *[f"left out: {listing(found.left_out)}"] * bool(found.left_out),
    ]
    return SampleFile(samples, classes, one_line("; ".join(parts)))


def as_samples(given: ArrayLike, network: Network) -> Floats:
    """One flat row for each sample, from an array or a tensor. It may share their memory."""
    try:
        array, inputs = as_array(given), network.sizes[0]
    except (TypeError, ValueError, RuntimeError):
        raise InputError("the samples are not one array of real numbers") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"the samples must hold real numbers, and not {array.dtype}")
    if _has_rows_of(inputs, array):
        shape = array.shape[1:]
    elif array.size == inputs:
        shape = array.shape
    else:
        raise InputError(
            f"the samples have shape {array.shape}, but the network needs one input of "
            f"{inputs} numbers in each row"
        )
    if not array.size:
        raise InputError("there are no samples")
    require_shape("a sample", shape, network.input_shape)
    rows = array.reshape(-1, inputs).astype(float, copy=False)
    if not (is_finite := np.isfinite(rows).all(axis=1)).all():
        raise InputError(f"sample {is_finite.argmin()}, counted from 0, is not all finite numbers")
    return rows


def as_labels(given: ArrayLike, count: int, network: Network, place: str = "") -> Ints:
    """One class for each of `count` samples, from class numbers or from one-hot rows."""
    array, classes = as_array(given), _classes(network)
    is_binary = array.dtype.kind in "biuf" and np.isin(array, (0, 1)).all()
    if is_binary and array.shape == (count, classes) and (array.sum(axis=1) == 1).all():
        array = array.argmax(axis=1)
    if flaw := _flaw_of_labels(array, count, classes):
        raise InputError(
            f"the labels{place} {flaw}; they must hold one class from 0 to {classes - 1} for "
            f"each of the {count} samples"
        )
    return array.ravel().astype(np.int64)


def _flaw_of_labels(array: np.ndarray, count: int, classes: int) -> str | None:
    if array.size != count:
        is_table = array.ndim > 1 and len(array) == count
        return f"have shape {array.shape}" + f", and are not one-hot rows of {classes}" * is_table
    if array.dtype.kind not in "biuf":
        kind = "text" if isinstance(array.flat[0], str | bytes) else f"of type {array.dtype}"
        return f"are {kind}, such as {array.ravel().tolist()[0]!r:.40}"
    if not (is_whole := _is_whole(array)).all():
        return f"are not whole numbers, such as {array[~is_whole][0]:g}"
    least, greatest = int(array.min()), int(array.max())
    if least >= 0 and greatest < classes:
        return None
    if least >= 1 and greatest == classes:
        return f"run from {least} to {greatest}, as if classes counted from 1"
    return f"run from {least} to {greatest}, with {len(np.unique(array))} different values"


def _classes(network: Network) -> int:
    """A network with one output has the classes 0 and 1."""
    return max(network.sizes[-1], 2)


def _is_whole(values: np.ndarray) -> np.ndarray:
    return np.isfinite(values) & (np.floor(values.astype(float)) == values)


def _has_rows_of(inputs: int, array: np.ndarray) -> bool:
    return array.ndim > 0 and math.prod(array.shape[1:]) == inputs


def _from_arrays(arrays: dict[str, np.ndarray], inputs: int, wanted: str | None) -> _Found:
    has = f"has {listing(arrays) or 'no array'}"
    if wanted is None and len(arrays) != 1:
        # Labels under an unknown name must not be dropped in silence.
        candidates = _named(list(arrays), _LABEL_NAMES)
        if list(arrays) == ["arr_0", "arr_1"]:  # from np.savez(file, x, y)
            candidates = [key for key in arrays if not _has_rows_of(inputs, arrays[key])]
        if len(candidates) != 1:
            raise InputError(f"{has}: name the array of labels with {_OPTION}, or give none there")
        (wanted,) = candidates
    elif wanted not in (*arrays, "none", None):
        raise InputError(f"{has}, and no array {wanted!r} for {_OPTION}")

    keys = [key for key in arrays if key != wanted]
    keys = _named(keys, _SAMPLE_NAMES) or keys
    if len(keys) > 1:  # x_test goes with y_test
        keys = [key for key in keys if _words(key) & _words(wanted or "")]
    if len(keys) != 1:
        raise InputError(f"{has}, and it is not clear which holds the samples: name that one x")
    others = tuple(f"array {key}" for key in arrays if key not in (*keys, wanted))
    samples, labels = arrays[keys[0]], arrays.get(wanted or "")
    layout = f"of array {keys[0]}" if len(arrays) > 1 else "of one array"
    return _Found(samples, labels, layout, f" in array {wanted}", others)


def _named(keys: list[str], names: tuple[str, ...]) -> list[str]:
    """The keys that are one of the names, or else those that have one as a word."""
    exact = [key for key in keys if key.lower() in names]
    return exact or [key for key in keys if _words(key) & set(names)]


def _words(key: str) -> set[str]:
    return set(re.split(r"[\W_]+", key.lower()))


def _from_table(table: Table, network: Network, wanted: str | None) -> _Found:
    (values, names, left_out, *_), inputs = table, network.sizes[0]
    if inputs == 1 and wanted in (None, "none"):
        table.require_no_decimal_column()
    layout = f"under the header {listing(names, 3)}, in that order" if names else "with no header"
    if table.has_ids and wanted != names[0]:
        values, names, left_out = values[:, 1:], names[1:], (*left_out, f"the column {names[0]}")
    width = values.shape[1]
    if wanted is None:
        column = _evident_column(values, names, network)
    else:
        column = _wanted_column(wanted, names, width, table.values.shape[1] - width)
    if column is None:
        if inputs not in (width, values.size):
            raise InputError(
                f"has {width} columns, but the network needs {inputs} numbers in each row"
                + ", and one more may hold the labels" * (wanted is None)
            )
        return _Found(values, None, layout, left_out=left_out)

    ends = {0: "the first column", width - 1: "the last column"}
    place = f"the column {names[column]}" if names else ends.get(column, f"column {column}")
    if width != inputs + 1:
        raise InputError(
            f"has {width - 1} columns beside its labels in {place}, but the network has {inputs} "
            "inputs" + f"; if that column is an input, give none for {_OPTION}" * (width == inputs)
        )
    # A view saves the copy of a large table.
    views = {0: values[:, 1:], inputs: values[:, :-1]}
    samples = views[column] if column in views else np.delete(values, column, axis=1)
    return _Found(samples, values[:, column], layout, f" in {place}", left_out)


def _wanted_column(wanted: str, names: tuple[str, ...], width: int, dropped: int) -> int | None:
    if names.count(wanted) == 1:
        return names.index(wanted)
    places = {str(dropped + k): k for k in range(width)}
    choices: dict[str, int | None] = {**places, "first": 0, "last": width - 1, "none": None}
    if wanted not in choices:
        header = f"one of the names {listing(names, 3)}, or " if names else ""
        raise InputError(
            f"has no single column {wanted!r}: {_OPTION} takes {header}first, last, none or a "
            f"number from {dropped} to {dropped + width - 1}"
        )
    return choices[wanted]


def _evident_column(values: Floats, names: tuple[str, ...], network: Network) -> int | None:
    """The column of labels where the file leaves no doubt of it, or None if it has none."""
    words, inputs = [name.lower() for name in names], network.sizes[0]
    named = [k for k, word in enumerate(words) if word in _LABEL_NAMES]
    if len(named) > 1 or ("x" in words and inputs > 1):  # then y is a coordinate
        named = [k for k in named if words[k] != "y"]
    if len(named) == 1:
        return named[0]
    if not named and values.shape[1] != inputs + 1:
        return None
    ends = [k for k in (0, inputs) if not named and _may_be_labels(values, k, network)]
    are_row_numbers = len(values) > 2 and (np.diff(values[:, ends], axis=0) == 1).all()
    if len(ends) != 1 or are_row_numbers or not values[:, ends].any():
        raise InputError(
            f"has {values.shape[1]} columns for the network's {inputs} inputs, and it is not "
            f"clear which holds the labels: give {_OPTION} its name, its number, first or last"
        )
    return ends[0]


def _may_be_labels(values: Floats, end: int, network: Network) -> bool:
    """Whole numbers may be labels, even wrong ones, unless the other end is far more like them."""
    own, other = np.unique(values[:, end]), np.unique(values[:, -1 if end == 0 else 0])
    if not _is_whole(own).all() or not _is_whole(other).all():
        return bool(_is_whole(own).all())
    if not own.any():  # as the corner of an image is
        return len(other) <= 2
    is_near_classes = own[0] >= -1 and own[-1] <= _classes(network)
    return bool(is_near_classes or len(other) == 1)
