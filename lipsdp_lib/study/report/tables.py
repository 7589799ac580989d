"""A table as CSV, Markdown and LaTeX. In each, text stays text."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_MATH = {
    "τ": r"\tau", "γ": r"\gamma", "α": r"\alpha", "β": r"\beta", "ε": r"\varepsilon",
    "λ": r"\lambda", "Σ": r"\Sigma", "ℓ": r"\ell", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "≈": r"\approx", "×": r"\times", "±": r"\pm", "−": "-", "‖": r"\|", "√": r"\surd",
    "⪯": r"\preceq", "⪰": r"\succeq", "⊆": r"\subseteq", "∈": r"\in", "∞": r"\infty",
    "→": r"\to", "²": "^2", "³": "^3", "ᵀ": r"^\top", "<": "<", ">": ">", "|": "|",
}  # fmt: skip
_LATEX = str.maketrans(
    {symbol: f"${command}$" for symbol, command in _MATH.items()}
    | {special: "\\" + special for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"…": r"\dots{}", "[": "{[}", "]": "{]}", "*": "{*}"}  # \\ would read [ or * as its option
)
_MARKDOWN = str.maketrans(
    {special: "\\" + special for special in "`*_[]|~#"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
    # MathJax reads the finished page, where Markdown's escapes are gone. It stops at a tag.
    | {"$": "<span>&#36;</span>", "\\": "<span>&#92;</span>"}
)
_FORMULA = re.compile(r"'*\s*[=+\-@]")  # with quotes before it, so that quoting can be undone


def escape_markdown(text: object) -> str:
    """`text` on one line, with nothing in it that Markdown, HTML or MathJax would act on."""
    return _one_line(text).translate(_MARKDOWN)


def escape_latex(text: object) -> str:
    return _one_line(text).translate(_LATEX)


def to_csv(table: pd.DataFrame) -> str:
    """Numbers keep all their digits."""
    return table.map(_no_formula).rename(columns=_no_formula).to_csv(index=False)


def read_csv(path: Path, **options: Any) -> pd.DataFrame:
    """What `to_csv` wrote, without the quotes that it added. `options` go to pandas."""
    import pandas as pd

    table = pd.read_csv(path, **options)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_unquoted)
    return table.rename(index=_unquoted, columns=_unquoted)


def to_markdown(table: pd.DataFrame) -> str:
    header, *body = _entries(table, escape_markdown)
    rule = ["---:" if numeric else "---" for numeric in _numeric_columns(table)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))


def to_latex(table: pd.DataFrame, caption: str = "") -> str:
    """A tabular for the booktabs package. Columns of long text wrap, and `caption` is a comment."""
    header, *body = _entries(table, escape_latex)
    wraps = [any(len(row[k]) > 40 for row in body) for k in range(len(header))]
    paragraph = f"p{{{0.7 / max(sum(wraps), 2):.2f}\\linewidth}}"
    columns = "".join(
        paragraph if wrap else "r" if numeric else "l"
        for wrap, numeric in zip(wraps, _numeric_columns(table), strict=True)
    )
    first, *rest = (" & ".join(row) + r" \\" for row in (header, *body))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", first, r"\midrule", *rest]
    comment = [f"% {_one_line(caption)}"] if caption else []
    return "\n".join([*comment, *lines, r"\bottomrule", r"\end{tabular}", ""])


def _entries(table: pd.DataFrame, escape: Callable[[object], str]) -> list[list[str]]:
    present = table.astype(object).where(table.notna(), "")
    rows = [table.columns, *present.itertuples(index=False)]
    return [[escape(_shown(entry)) for entry in row] for row in rows]


def _shown(entry: object) -> object:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{entry:.5g}") if isinstance(entry, float) else entry


def _numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [dtype.kind in "iuf" for dtype in table.dtypes]


def _one_line(text: object) -> str:
    return "".join(character if character.isprintable() else " " for character in str(text))


def _no_formula(entry: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless a quote comes first."""
    if not isinstance(entry, str) or not _FORMULA.match(entry):
        return entry
    try:
        float(entry)
    except ValueError:
        return "'" + entry
    return entry


def _unquoted(entry: object) -> object:
    return entry.removeprefix("'") if isinstance(entry, str) and _FORMULA.match(entry) else entry
