"""A reproduction's values against the committed ones. Times are never compared."""

import math
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.methods import NATIVE
from lipsdp_lib.study.grid.parameters import PROFILES
from lipsdp_lib.study.store.folders import Folders, project_root
from lipsdp_lib.study.store.journal import Store, identity
from lipsdp_lib.study.store.rows import OVER_A_CAP, SKIPPED, Row, case_of, from_text, read_rows


class Comparison(NamedTuple):
    compared: int  # fresh rows that met a committed one
    differences: list[str]

    def __str__(self) -> str:
        if not self.compared:
            return "No new value has a committed counterpart, so none was compared."
        if not self.differences:
            return f"All {self.compared} values that have a committed counterpart agree with it."
        head = f"{len(self.differences)} of {self.compared} values differ from the committed ones:"
        return "\n  ".join([head, *self.differences[:20]])


def committed_rows(folders: Folders) -> list[Row]:
    """The rows of every profile, this one's first: those in git, and others not measured here."""
    rows = read_rows(Store(folders).kept)
    for profile in sorted(PROFILES, key=lambda name: name != folders.profile):
        store = Store(Folders(project_root(), profile))
        rows += _in_git(store.published) + read_rows(store.kept)
        if not store.journal.exists():  # no sweep has touched it
            rows += read_rows(store.published)
    return rows


def compare(fresh: Iterable[Row], committed: Iterable[Row]) -> Comparison:
    references: dict[SweepCase, list[Row]] = {}
    for row in committed:
        if row["status"] == "optimal" and row["value"]:
            references.setdefault(case_of(row), []).append(row)
    compared, differences = 0, []
    for row in fresh:
        case = case_of(row)
        if case.is_own:  # its values change as its author works on it
            continue
        check = case.entry.check
        # Whether a cap is reached depends on the machine.
        excused = row["status"] in (*OVER_A_CAP, SKIPPED) or (
            check.may_fail and row["status"] != "optimal"
        )
        keys = [] if check.only_below else [case]
        if check.with_optimum:
            keys.append(case._replace(method="chordal", solver=NATIVE))
        olds = (old for key in keys for old in references.get(key, []))
        # A reused row agrees with itself, which shows nothing.
        others = [old for old in olds if identity(old) != identity(row)]
        if others and not excused:
            compared += 1
            faults = filter(None, (_fault(case, row, old) for old in others))
            if fault := next(faults, None):
                differences.append(f"{case}: {fault}")
    return Comparison(compared, differences)


def _fault(case: SweepCase, new: Row, old: Row) -> str | None:
    if not new["value"]:
        return f"{new['status']}, committed {old['value']}"
    value, reference = float(new["value"]), float(old["value"])
    check = case.entry.check
    if check.only_below:
        return None if value <= reference else f"{value!r} is above the bound {reference!r}"
    allowed = max(check.tolerance, _precision(new), _precision(old))
    if not math.isclose(value, reference, rel_tol=allowed):
        return f"{value!r}, committed {reference!r} (tolerance {allowed:g})"
    if case_of(old) == case and old["certified"] == "True" and new["certified"] != "True":
        return "not certified, though the committed value is"
    return None


def _precision(row: Row) -> float:
    """How far a row's value may lie from the optimum, relative to it."""
    tolerance = float(row["tolerance"])
    if case_of(row).entry.check.to_its_gap:
        return max(tolerance, float(row["gap"] or 0))
    return 10 * tolerance


def _in_git(path: Path) -> list[Row]:
    root = project_root()
    name = f"HEAD:./{path.relative_to(root).as_posix()}"
    try:
        shown = subprocess.run(["git", "-C", root, "show", name], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):  # no git, no repository or no such file
        return []
    return from_text(shown.stdout.decode("utf-8-sig", "replace"), name)
