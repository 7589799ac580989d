"""What every notebook starts with: its parameters, the theme, and a place for its output."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from lipsdp_lib._util import files
from lipsdp_lib.errors import InputError
from lipsdp_lib.study import books
from lipsdp_lib.study.grid.parameters import (
    NOT_OVERRIDES,
    ByProfile,
    parse,
    refuse_unknown,
    resolve,
)
from lipsdp_lib.study.report import tables, theme
from lipsdp_lib.study.report.verdicts import Claim
from lipsdp_lib.study.store.folders import Folders, shown

__all__ = ["ByProfile", "Run", "start"]


@dataclass(frozen=True)
class Run:
    """One execution of a notebook. `run["widths"]` is a parameter's parsed value."""

    values: Mapping[str, Any]
    overrides: Mapping[str, Any]
    folders: Folders
    solve: bool = True  # False: redraw from stored measurements

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @property
    def profile(self) -> str:
        return self.folders.profile

    def save_figure(self, figure: Figure, name: str) -> None:
        """Write figures/PROFILE/NAME as PDF and PNG. Any overrides are noted under it."""
        if changed := ", ".join(f"{name} = {value}" for name, value in self.overrides.items()):
            note = textwrap.fill(changed, 120, max_lines=3)
            figure.text(0.5, 0, note, ha="center", va="top", size=7, color="0.4", parse_math=False)
        # Laying a figure out costs more than drawing it, so it is done once for all formats.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        box = figure.get_tightbbox().padded(0.08)
        # With no date in the PDF, the same data give the same bytes.
        for suffix, metadata in (("pdf", {"CreationDate": None}), ("png", {})):
            with files.replacing(_file(self.folders.figures, f"{name}.{suffix}")) as scratch:
                figure.savefig(scratch, metadata=metadata, bbox_inches=box)

    def save_table(self, table: pd.DataFrame, name: str) -> Markdown:
        """Write figures/PROFILE/NAME as CSV, Markdown and LaTeX, and return it for display."""
        if any(table.index.names):
            table = table.reset_index()
        markdown = tables.to_markdown(table)
        texts = {"csv": tables.to_csv(table), "md": markdown, "tex": tables.to_latex(table)}
        for suffix, text in texts.items():
            files.write_text(_file(self.folders.figures, f"{name}.{suffix}"), text)
        return Markdown(markdown)

    def save_verdicts(self, claims: Iterable[Claim], name: str) -> Markdown:
        """Write the table NAME_verdicts, which the map collects, and return it as a list."""
        table = pd.DataFrame(claims).map(str)
        self.save_table(table, f"{name}_verdicts")
        rows = table.map(tables.escape_markdown).itertuples(index=False)
        return Markdown("\n".join("- {}: **{}** ({}).".format(*row) for row in rows))

    def save_results(self, table: pd.DataFrame, name: str) -> None:
        """Write measurements to data/results/PROFILE/NAME.csv."""
        files.write_text(_file(self.folders.results, f"{name}.csv"), tables.to_csv(table))

    def load_results(self, name: str, **options: Any) -> pd.DataFrame:
        """Read back what `save_results` wrote. `options` go to `pandas.read_csv`."""
        path = self.folders.results / f"{name}.csv"
        if not path.exists():
            raise InputError(f"{shown(path)} does not exist: run with solve = True to measure it")
        return tables.read_csv(path, **options)

    def __repr__(self) -> str:
        values = [
            f"  {name} = {value!r}" + "  (overridden)" * (name in self.overrides)
            for name, value in self.values.items()
        ]
        head = f"Profile {self.profile}. Figures go to {shown(self.folders.figures)}."
        return "\n".join([head, *values])


def start(namespace: Mapping[str, Any], /, **defaults: Any) -> Run:
    """Begin a notebook: `start(globals(), widths=ByProfile([10], [10, 20], [10, 50]), gap=0.1)`.

    `profile`, `solve` and each named parameter are read from `namespace` and parsed to the type of
    their default. Any that differs from its default sends all output to a folder under build/.
    """
    _check_injected(namespace, defaults)
    profile = namespace["profile"]
    values, overrides = resolve(profile, namespace, defaults)
    theme.apply()
    solve = parse("solve", namespace["solve"], True) if _has_solve(namespace) else True
    return Run(values, overrides, Folders.choose(profile, overrides), solve)


def _check_injected(namespace: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Papermill passes on any name, in a cell of its own, which the kernel's history holds."""
    injected = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    given = books.assigned_names(injected[-1]) if injected else set()
    if strange := given - {"profile", "solve", *defaults, *NOT_OVERRIDES}:
        refuse_unknown(strange, {*defaults}.union(*books.declarations().values()))
        # One command line may serve all the notebooks, as one call of make does.
        print(f"Only other notebooks use {', '.join(sorted(strange))}.", file=sys.stderr)


def _has_solve(namespace: Mapping[str, Any]) -> bool:
    # A notebook without that parameter may well have imported a function of the same name.
    return isinstance(namespace.get("solve"), bool | int | str)


def _file(folder: Path, name: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
