"""What every notebook starts with: its parameters, the theme, and a place for its output."""

from __future__ import annotations

import os
import sys
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from lipsdp_lib._util import files
from lipsdp_lib._util.progress import in_notebook
from lipsdp_lib.errors import InputError
from lipsdp_lib.status import Status
from lipsdp_lib.study import interrupts, notebook_files
from lipsdp_lib.study.grid.parameters import (
    NOT_OVERRIDES,
    ByProfile,
    parse,
    refuse_unknown,
    resolve,
)
from lipsdp_lib.study.report import panels, tables, theme, verdicts
from lipsdp_lib.study.report.verdicts import Claim, Evidence
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, RESTORE, Folders, shown

__all__ = ["ByProfile", "Run", "start"]


@dataclass(frozen=True)
class Run:
    """One execution of a notebook. `run["widths"]` is a parameter's parsed value."""

    values: Mapping[str, Any]
    overrides: Mapping[str, Any]
    folders: Folders
    solve: bool = True  # False: redraw from stored measurements
    name: str = ""  # of the notebook's own folder of figures and tables
    _last_replaced: list[Path] = field(default_factory=list)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @property
    def profile(self) -> str:
        return self.folders.profile

    @property
    def figures(self) -> Path:
        """The notebook's own folder."""
        return self.folders.figures / self.name

    def save_figure(
        self,
        figure: Figure,
        name: str,
        *,
        caption: str = "",
        uses: Collection[str] | None = None,
        notes: Sequence[str] = (),
        on_top: bool = False,
    ) -> None:
        """Write NAME as PDF and PNG, and show it with its `caption`.

        It goes to the notebook's folder in figures/PROFILE, or with `on_top` to that folder itself.
        Its `notes` are written under it. The PNG is also stamped with overridden parameters: those
        that it `uses`, and by default all. A figure that is `panels.nothing` is not saved.
        """
        refuse_unknown(uses or (), self.values)
        if figure.get_gid() == panels.NO_ROWS:
            plt.close(figure)
            print(f"There is no {name}, since this run has no rows for it.")
            return
        used = [key for key in self.overrides if uses is None or key in uses]
        changed = ", ".join(f"{key} = {_without_folders(self.overrides[key])}" for key in used)
        lines = [line for note in notes for line in textwrap.wrap(f"Note: {note}", 120)]
        stamp = textwrap.wrap(changed, 120, max_lines=3)
        footer = figure.text(0.5, 0, "", ha="center", va="top", size=7, color="0.4")
        footer.set_parse_math(False)
        # Laying a figure out costs more than drawing it, so it is done once for all formats.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        # With no date in the PDF, the same data give the same bytes.
        forms = {
            "pdf": (lines, {"CreationDate": None}),
            "png": (lines + stamp, {"Description": caption or None}),
        }
        with self._writing(self.folders.figures if on_top else self.figures, name, forms) as paths:
            box = None
            for path, (text, metadata) in zip(paths, forms.values(), strict=True):
                footer.set_text("\n".join(text))
                box = box if box and not stamp else figure.get_tightbbox().padded(0.08)
                with files.replacing(path) as scratch:
                    figure.savefig(scratch, metadata=metadata, bbox_inches=box)
        if caption and in_notebook():
            display(figure, metadata={"image/png": {"alt": caption}})
            display(Markdown(f"*{tables.escape_markdown(caption)}*"))
            plt.close(figure)  # or the end of the cell would show it again

    def save_table(
        self,
        table: pd.DataFrame,
        name: str,
        *,
        caption: str = "",
        if_empty: str = "It has no rows.",
    ) -> Markdown:
        """Write NAME to the notebook's folder as CSV, Markdown and LaTeX, and return it to show.

        A table with no rows is not written, and `if_empty` is shown in its place.
        """
        if any(table.index.names):
            table = table.reset_index()
        markdown = tables.to_markdown(table) if len(table) else f"{if_empty}\n"
        if len(table):
            self._write_table(table, self.figures, name, caption, markdown)
        else:  # nor may an earlier run's table pass for this one's
            for suffix in ("csv", "md", "tex"):
                (self.figures / f"{name}.{suffix}").unlink(missing_ok=True)
        return Markdown(f"*{tables.escape_markdown(caption)}*\n\n" * bool(caption) + markdown)

    def save_verdicts(
        self, evidence: Iterable[Evidence | Claim], name: str, *, notes: Sequence[str] = ()
    ) -> Markdown:
        """Return the verdicts for display, and write NAME_evidence.csv, which the map collects.

        A copy of the map of release 0.2.0 reads NAME_verdicts.csv, which lies on top.
        """
        tests = [Evidence(*test) for test in evidence]
        table = pd.DataFrame(tests, columns=Evidence._fields).map(str)
        with self._writing(self.figures, f"{name}_evidence", ["csv"]) as [path]:
            files.write_text(path, tables.to_csv(table))
        claims = pd.DataFrame(verdicts.summed_up(tests), columns=Claim._fields).map(str)
        with self._writing(self.folders.figures, f"{name}_verdicts", ["csv"]) as [path]:
            files.write_text(path, tables.to_csv(claims))
        return Markdown(verdicts.to_markdown(tests, notes))

    def save_claims(
        self, evidence: list[Evidence], name: str, *, caption: str, notes: Sequence[str] = ()
    ) -> Markdown:
        """Write a table with one row a claim, on top. Its Markdown has the evidence beneath."""
        markdown = verdicts.to_markdown(evidence, notes)
        table = pd.DataFrame(verdicts.summed_up(evidence), columns=Claim._fields).map(str)
        self._write_table(table, self.folders.figures, name, caption, markdown)
        return Markdown(markdown)

    def save_results(self, table: pd.DataFrame, name: str) -> None:
        """Write measurements to data/results/PROFILE/NAME.csv."""
        if "status" in table and (table["status"] == Status.INTERRUPTED).any():
            raise KeyboardInterrupt  # a solve that was cut short is no measurement
        with self._writing(self.folders.results, name, ["csv"]) as [path]:
            files.write_text(path, tables.to_csv(table))

    def save_rows(self, rows: Iterable[Sequence[Any]], name: str, *, columns: list[str]) -> None:
        """The same for rows that take time to measure: each is saved as it arrives."""
        finished = []
        for row in rows:
            finished.append(row)
            self.save_results(pd.DataFrame(finished, columns=columns), name)
        if not finished:
            self.save_results(pd.DataFrame(columns=columns), name)

    def load_results(self, name: str, **options: Any) -> pd.DataFrame:
        """Read back what `save_results` wrote. `options` go to `pandas.read_csv`."""
        path = self.folders.results / f"{name}.csv"
        if not path.exists():
            raise InputError(f"{shown(path)} does not exist: run with solve = True to measure it")
        return tables.read_csv(path, **options)

    def _write_table(
        self, table: pd.DataFrame, folder: Path, name: str, caption: str, markdown: str
    ) -> None:
        latex = tables.to_latex(table, caption)
        texts = {"csv": tables.to_csv(table), "md": markdown, "tex": latex}
        with self._writing(folder, name, texts) as paths:
            for path, text in zip(paths, texts.values(), strict=True):
                files.write_text(path, text)

    @contextmanager
    def _writing(self, folder: Path, name: str, suffixes: Iterable[str]) -> Iterator[list[Path]]:
        """The paths to write. Says so if that changes a published file."""
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / f"{name}.{suffix}" for suffix in suffixes]
        published = filter(Path.exists, paths if self.folders.is_published else [])
        before = {path: path.read_bytes() for path in published}
        yield paths
        is_changed = any(path.read_bytes() != content for path, content in before.items())
        if is_changed and self._last_replaced != paths:  # rows that arrive one by one say it once
            print(f"This replaced the published {shown(folder / name)}. {RESTORE}")
            self._last_replaced[:] = paths if folder == self.folders.results else []

    def __repr__(self) -> str:
        values = [
            f"  {name} = {value!r}" + "  (overridden)" * (name in self.overrides)
            for name, value in self.values.items()
        ]
        head = f"Profile {self.profile}. Figures go to {shown(self.folders.figures)}."
        return "\n".join([head, *values])


def start(namespace: Mapping[str, Any], name: str = "", /, **defaults: Any) -> Run:
    """Begin a notebook: `start(globals(), "7_mine", widths=ByProfile([10], [20], [50]), gap=0.1)`.

    Its figures and tables go to the folder `name` in figures/PROFILE.
    `profile`, `solve` and each named parameter are read from `namespace` and parsed to the type of
    their default. Any that differs from its default sends all output to a folder under build/.
    """
    injected = _injected(namespace)
    _check_injected(injected, defaults)
    profile = namespace["profile"]
    values, overrides = resolve(profile, namespace, defaults)
    theme.apply()
    interrupts.report_in_one_line()
    solve = parse("solve", namespace["solve"], True) if _has_solve(namespace) else True
    folders = Folders.choose(profile, overrides)
    if (
        injected
        and overrides
        and folders.root != Path(os.environ.get(OUTPUT_VARIABLE, "")).resolve()
    ):
        # Papermill shows no cell's output, but its kernel shares the terminal.
        line = f"\nThe figures and tables of this run go to {folders.figures}"
        print(line, file=sys.__stdout__, flush=True)
    return Run(values, overrides, folders, solve, name)


def _without_folders(value: Any) -> Any:
    """A figure travels, so it names a user's file and not where that lies."""
    if isinstance(value, list | tuple):
        return list(map(_without_folders, value))
    return Path(value).name if isinstance(value, str | Path) else value


def _injected(namespace: Mapping[str, Any]) -> set[str]:
    """Papermill passes on any name, in a cell of its own, which the kernel's history holds."""
    injected = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    names = notebook_files.assigned_names(injected[-1]) if injected else set()
    return names - {"PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"}  # of --inject-paths


def _check_injected(given: set[str], defaults: Mapping[str, Any]) -> None:
    if strange := given - {"profile", "solve", *defaults, *NOT_OVERRIDES}:
        refuse_unknown(strange, {*defaults}.union(*notebook_files.declarations().values()))
        # One command line may serve all the notebooks, as one call of make does.
        print(f"Only other notebooks use {', '.join(sorted(strange))}.", file=sys.stderr)


def _has_solve(namespace: Mapping[str, Any]) -> bool:
    # A notebook without that parameter may well have imported a function of the same name.
    return isinstance(namespace.get("solve"), bool | int | str)
