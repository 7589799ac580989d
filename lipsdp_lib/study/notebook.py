"""What every notebook starts with: its parameters, the theme, and a place for its output."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from lipsdp_lib import files
from lipsdp_lib.study import tables, theme
from lipsdp_lib.study.folders import Folders
from lipsdp_lib.study.parameters import ByProfile, parse, resolve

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
        """Write figures/PROFILE/NAME as PDF and PNG."""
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

    def save_results(self, table: pd.DataFrame, name: str) -> None:
        """Write measurements to data/results/PROFILE/NAME.csv."""
        files.write_text(_file(self.folders.results, f"{name}.csv"), tables.to_csv(table))

    def __repr__(self) -> str:
        changed = "".join(f", {name} = {value!r}" for name, value in self.overrides.items())
        return f"Profile {self.profile}{changed}. Figures go to {self.folders.figures}."


def start(namespace: Mapping[str, Any], /, **defaults: Any) -> Run:
    """Begin a notebook: `start(globals(), widths=ByProfile([10], [10, 20], [10, 50]), gap=0.1)`.

    `profile`, `solve` and each named parameter are read from `namespace` and parsed to the type of
    their default. Any that differs from its default sends all output to a folder under build/.
    """
    profile = namespace["profile"]
    values, overrides = resolve(profile, namespace, defaults)
    theme.apply()
    solve = parse("solve", namespace["solve"], True) if _has_solve(namespace) else True
    return Run(values, overrides, Folders.choose(profile, overrides), solve)


def _has_solve(namespace: Mapping[str, Any]) -> bool:
    # A notebook without that parameter may well have imported a function of the same name.
    return isinstance(namespace.get("solve"), bool | int | str)


def _file(folder: Path, name: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
