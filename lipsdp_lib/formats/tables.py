"""A table of numbers in a text or CSV file. `csv` splits the lines, and NumPy parses the numbers.

Lines of words above the numbers are titles, and the last with a name for each column is the header.
Row names are never data. A line that may be either names or data is refused, unless `header` says.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.unpacking import Budget

_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.I | re.ASCII)
# What a spreadsheet writes in place of a number must not pass for a comment or a header.
_CELL_ERROR = r"#(?:N/A|[A-Z][A-Z/0]+[!?]|#{2,}\s*[,;\t])"
_COMMENT = re.compile(rf'((?:[^"]|"[^"]*")*?)(?:^|\s)(?!{_CELL_ERROR})#(.*)')
_LIKE_NUMBER = re.compile(rf"[-+(]?[.,]?\d|{_CELL_ERROR}|(?i:n/?a|null|none|nan|-?inf(inity)?)$")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_LIKE_DECIMAL = re.compile(r"[ ,;]*[-+]?\d+,\d+(e[-+]?\d+)?[ ,;]*", re.IGNORECASE)
_INTEGERS = re.compile(r"[-0-9][-0-9\0]*")  # NumPy's parser of integers is unsafe beyond ASCII
_TO_ZEROS = str.maketrans("123456789", "0" * 9)  # to find 19 digits in a row, which overflow int64
_NO_NAME = re.compile(r"|Unnamed: [\d.]+")  # what pandas and R write above the row names
_FEW = 5  # in this many columns, numbers may look like names by chance
_MANY = 10  # in more rows or columns, no row stands out by chance
_OPTION = "give --header yes or no (`header` in Python)"
_USE_POINTS = "write decimal points, as in 1.5 or 1.0,5.0, and no separator of thousands"


class Table(NamedTuple):
    values: Floats
    names: tuple[str, ...]  # of the columns, if the file has a header
    left_out: tuple[str, ...]  # in words, apart from comments and blank rows
    has_ids: bool  # its first column is called id or index
    may_be_one_column: bool  # each line is like 1,5

    def require_no_decimal_column(self) -> None:
        if self.may_be_one_column:
            doubt = "each line may be two whole numbers, or one number with a decimal comma"
            raise InputError(f"{doubt}; {_USE_POINTS}")


class _Row(NamedTuple):
    number: int
    text: str  # empty for a comment, whose words are then the cells
    joined: str  # the cells, with a NUL between them: splitting every row would take too long

    @property
    def cells(self) -> list[str]:
        return self.joined.split("\0")


def read_table(data: bytes, labels: tuple[str, ...] = (), header: bool | None = None) -> Table:
    """`labels` are the names, in lower case, of a column of classes. They mark a header."""
    rows, above = _rows(data), list[_Row]()
    for first in rows:
        if not _is_data(first.cells, labels):
            above.append(first)
        elif first.text:
            break
    else:
        raise InputError("holds no row of numbers")
    head = list(islice(body := chain([first], (row for row in rows if row.text)), 20))
    names = _header(above, head, labels, header)
    if header and not names:
        names = _header([head.pop(0)], head, labels, header) if len(head) > 1 else ()
        if not names:
            raise InputError(f"line {first.number} is no header: no rows of its length follow it")

    skipped = next((k for k, name in enumerate(names) if not _NO_NAME.fullmatch(name)), 0)
    if not names and _has_quoted_name(first) and _count_from_1(head):
        skipped = 1
    advice = f"; if line {first.number} names the columns, {_OPTION}" * (not names)
    values, like_decimals = _parse(head[0], chain(head, body), skipped, advice, bool(labels))
    if not names and header is None and _may_be_names(first.cells[skipped:], values[:20]):
        start = ", ".join(first.cells[:3])
        raise InputError(f"line {first.number} may be numbers or the names {start}, …: {_OPTION}")
    titles = sum(bool(row.text) and tuple(row.cells) not in (names, names[1:]) for row in above)
    left_out = (f"lines of words above the numbers ({titles})",) * bool(titles)
    left_out += (f"the row {'numbers' if head[0].cells[0].isdigit() else 'names'}",) * bool(skipped)
    has_ids = len(names) > skipped + 1 and names[skipped].lower() in ("id", "index")
    is_doubtful = like_decimals and len(first.cells) == 2 and not names
    return Table(values, names[skipped:], left_out, has_ids, is_doubtful)


def _header(
    above: list[_Row], head: list[_Row], labels: tuple[str, ...], header: bool | None
) -> tuple[str, ...]:
    """A name for each column of the first rows, `head`, or no names."""
    width, start = len(head[0].cells), head[0].cells[0]
    number, last = next(((row.number, row.cells) for row in above[::-1] if row.text), (0, []))
    is_word = re.fullmatch(r"[^\W\d]\S*", start) and not _LIKE_NUMBER.match(start)
    if is_word and any(row.number < number and not row.cells[0] for row in above):
        raise InputError(f"line {number} is a row with a name, but it lacks some of its numbers")
    if len(last) == width - 1 > 0:  # R writes nothing above the row names
        are_distinct = len({row.cells[0] for row in head if row.cells[0].isdigit()}) == len(head)
        may_be_row_numbers = are_distinct if width > _FEW else _count_from_1(head)
        if is_word or _has_quoted_name(head[0]) or (may_be_row_numbers and header):
            return ("", *last)
        if may_be_row_numbers and header is None:
            raise InputError(f"line {number} may be a title, or head numbered rows: {_OPTION}")
    if fitting := [row.cells for row in above if len(row.cells) == width]:
        return tuple(fitting[-1])
    # A header that passed for a title would hide a column that is empty, or that has no name.
    is_named = len(last) >= width - 1 and any(word.lower() in labels for word in last)
    if is_named or (len(last) > width and re.search("[,;\t]", head[0].text)):
        raise InputError(f"its header has {len(last)} names, but its rows have {width} numbers")
    return ()


def _parse(
    first: _Row, rows: Iterable[_Row], skipped: int, advice: str, has_labels: bool
) -> tuple[Floats, bool]:
    """The numbers after the `skipped` columns, and whether each line is like 1,5."""
    row, width, budget, comma = first, len(first.cells), Budget(), ""
    has_points, like_thousands, like_decimals = False, True, True

    def lines() -> Iterator[str]:
        nonlocal row, comma, has_points, like_thousands, like_decimals
        for row in rows:
            budget.spend(8 * width)
            has_points |= "." in (text := "".join(row.joined.split("\0", skipped)[skipped:]))
            like_decimals = like_decimals and bool(_LIKE_DECIMAL.fullmatch(row.text))
            if like_thousands and "," in text:
                cells = [cell for cell in row.cells[skipped:] if "," in cell]
                comma = comma or f"line {row.number}: the comma in {cells[0]!r:.40}"
                like_thousands = all(map(_LIKE_THOUSANDS.fullmatch, cells))
            yield text.replace(",", ".") if text and row.joined.count("\0") == width - 1 else "?"

    def kind(text: str) -> tuple[Any, int]:  # integers parse five times as fast as floats
        fits = _INTEGERS.fullmatch(text) and "0" * 19 not in text.translate(_TO_ZEROS)
        return np.int64 if fits else float, row.number // 256  # short runs need little memory

    runs = (np.loadtxt(run, key[0], None, "\0", ndmin=2) for key, run in groupby(lines(), kind))
    try:  # NumPy refuses the "?", which stands for a row that is empty or of another length
        values = np.fromiter(chain.from_iterable(runs), (float, (width - skipped,)))
    except InputError:
        raise
    except ValueError:  # NumPy takes one line at a time, so the fault is in this row
        fault = f" has {len(row.cells)} numbers, but earlier ones have {width}"
        if len(row.cells) == width:
            column = min(range(skipped, width), key=lambda k: bool(_NUMBER.fullmatch(row.cells[k])))
            fault = f", column {column + 1}: {row.cells[column]!r:.40} is no number"
            if has_labels and column in (0, width - 1) and row.cells[column][:1].isalpha():
                fault += "; if it is a label, write the classes as numbers from 0, and not as text"
        raise InputError(f"line {row.number}{fault}{advice * (row is first)}") from None
    if comma and (has_points or like_thousands):
        raise InputError(f"{comma} may mark decimals or thousands; {_USE_POINTS}")
    return values, like_decimals


def _rows(data: bytes) -> Iterator[_Row]:
    """Cells are set apart by semicolons, tabs, commas or spaces: the first that the end has."""
    last = ""
    for _, text, _ in _lines(data):
        last = text.strip().rstrip(",;") if re.search(r"\d", text) else last
    separator = next((mark for mark in ";\t," if mark in last), " ")

    def tidied(text: str) -> str:
        text = text.replace("[", " ").replace("]", " ")
        return " ".join(text.split()).rstrip(",;") if separator == " " else text

    for number, text, comment in (lines := _lines(data)):
        # The reader takes more lines only while a quotation is open.
        source = chain([text], (line[1] for line in lines)) if text.strip() else [comment]
        reader = csv.reader(map(tidied, source), delimiter=separator, skipinitialspace=True)
        if not _INTEGERS.fullmatch(joined := tidied(text).replace(separator, "\0")):
            try:
                joined = "\0".join(map(str.strip, next(reader)))
            except csv.Error as error:
                raise InputError(f"line {number} is not a row of a table ({error})") from None
        if joined := joined.rstrip("\0"):
            yield _Row(number, text.strip(), joined)


def _lines(data: bytes) -> Iterator[tuple[int, str, str]]:
    """Each line's number, text and comment. Within brackets, `;` and `],[` end a line too."""
    stream = io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), errors="replace")
    is_literal = False
    for number, line in enumerate(stream, 1):
        if "\0" in line:
            raise InputError("is not text: give a .npy, text or CSV file")
        text, comment = line.strip("\n\ufeff").replace("\N{MINUS SIGN}", "-"), ""
        if "#" in text and (parts := _COMMENT.match(text)):
            text, comment = parts.groups()
        is_literal = is_literal or bool(re.match(r"\s*\[[-+.,\deE\s]*(;|\[|$)", text))
        for part in re.split(r";|(?<=\])\s*,?\s*(?=\[)", text) if is_literal else [text]:
            yield number, "[" * is_literal + part, comment  # the bracket rules out decimal commas


def _is_data(row: list[str], labels: tuple[str, ...]) -> bool:
    """A damaged first row of numbers must be refused, and not skipped as a title."""
    # pandas numbers the columns that have no names, and a name such as 1x1 may start with a digit.
    numbers = list(filter(_NUMBER.fullmatch, row))
    has_names = len(set(row)) == len(row) > max(_FEW, len(numbers)) or _NO_NAME.fullmatch(row[0])
    is_header = (has_names and _counts_up(numbers)) or any(cell.lower() in labels for cell in row)
    return not is_header and 2 * sum(bool(_LIKE_NUMBER.match(cell)) for cell in row) >= len(row)


def _may_be_names(row: list[str], values: Floats) -> bool:
    """Whether the first row numbers the columns, or alone is in order, as wavelengths are."""
    is_whole = np.all(values == np.floor(values), axis=1)
    counts_up = _counts_up(row) and not is_whole.all()
    if len(row) > _FEW:  # the labels' column, at either end, may have any name
        values, counts_up = values[:, 1:-1], _counts_up(row[1:]) or _counts_up(row[:-1])
    left, right = values[:, :-1], values[:, 1:]
    is_ordered = np.all(left < right, axis=1) | np.all(left > right, axis=1)
    stands_out = len(row) > _MANY and not is_ordered[1:].any()
    stands_out |= len(row) > 2 and len(values) > _MANY and is_whole[0] and not is_whole[1:].any()
    return min(len(row), len(values)) > 1 and bool(counts_up or (is_ordered[0] and stands_out))


def _has_quoted_name(row: _Row) -> bool:
    """R quotes the name of a row, and not the numbers after it."""
    name = re.match(r'"([^",]*)"[\s,;]+[^\s,;"]', row.text)
    return name is not None and name[1] == row.cells[0]


def _count_from_1(rows: list[_Row]) -> bool:
    return len(rows) > 1 and _counts_up(["0", *(row.cells[0] for row in rows)])


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))
