"""Run the notebooks in order with papermill, and export them as linked HTML pages."""

import csv
import os
import sys
import time
from collections.abc import Collection, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from lipsdp_lib._util import files
from lipsdp_lib._util.progress import duration
from lipsdp_lib.errors import InputError
from lipsdp_lib.study import notebook_files, turns
from lipsdp_lib.study.grid.parameters import (
    FIGURE_SOLVER,
    NOT_OVERRIDES,
    PLACEMENT,
    ByProfile,
    refuse_unknown,
)
from lipsdp_lib.study.measure.plan import PARAMETERS, SweepPlan
from lipsdp_lib.study.measure.sweep import sweep
from lipsdp_lib.study.notebook_files import role_of
from lipsdp_lib.study.store.compare import committed_rows, compare
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, RESTORE, Folders, project_root, shown

Jobs = Mapping[Path, dict[str, Any]]  # each notebook's parameters
_DURATIONS = ByProfile("a minute or two", "about 5 minutes", "about 2 hours")  # from scratch


def reproduce(
    profile: str,
    given: Mapping[str, str],
    *,
    solve: bool = True,
    only: str | None = None,
    keep_outputs: bool = False,
) -> int:
    """Each entry of `given` goes to the notebooks that declare it. Returns an exit code.

    `only` names some of the notebooks, with commas between them.
    """
    notebooks = _select(only)
    refuse_unknown(given, set().union(*notebooks.values()) - {"profile", "solve"})
    if keep_outputs and (profile != "quick" or set(given) - {"workers", "scheduler"}):
        raise InputError("notebooks keep the outputs of their default parameters: give no others")
    # One folder for all: a notebook that has none of the overrides must not publish either.
    overrides = {name: value for name, value in given.items() if name not in NOT_OVERRIDES}
    if not solve or len(overrides) > 1:  # the rows are where they would be without it
        overrides.pop(FIGURE_SOLVER, None)
    folders = Folders.choose(profile, overrides)
    os.environ[OUTPUT_VARIABLE] = os.fspath(folders.root)
    exit_code = 0
    sweeps = any(set(PARAMETERS) - {"methods"} <= names for names in notebooks.values())
    plan = SweepPlan.of(profile, _meant_for(PARAMETERS, given) if sweeps else {})
    if solve and not only:
        usual = getattr(_DURATIONS, profile)
        print(f"With no overrides, the {profile} profile takes {usual} on our two cores.")
        notebooks = {path: names for path, names in notebooks.items() if _can_run(path)}
    if solve and sweeps:  # here and not in a kernel, so that progress reaches the terminal
        exit_code = sweep_and_compare(plan, given)
    fixed = {"profile": profile} | ({} if solve else {"solve": "false"})
    # A notebook that runs alone gets all that it was given.
    is_alone = only and len(notebooks) == 1
    jobs = {
        path: (dict(given) if is_alone else _meant_for(names, given)) | _meant_for(names, fixed)
        for path, names in notebooks.items()
    }
    if not (_measure(jobs, folders) if solve else _redraw(jobs, folders)):
        return 1
    if keep_outputs and not exit_code:
        for path in jobs:
            notebook_files.keep_outputs(folders.build / path.name, path)
    print(f"Figures and tables: {folders.figures}\nExecuted notebooks: {folders.build}")
    if solve:
        from lipsdp_lib.study import site

        print(f"As web pages: {site.export(project_root(), _select(None), folders)}")
    if folders.is_published:
        print(RESTORE)
    return exit_code


def _can_run(path: Path) -> bool:
    needed = role_of(path).needs
    if needed and not list(metadata.distributions(name=needed)):
        print(f"{path.name} is left out: it needs {needed}, which is not installed.")
        return False
    return True


def _meant_for(declared: Collection[str], given: Mapping[str, str]) -> dict[str, Any]:
    """`activation` describes `network` if that is given, and otherwise the sweep's networks."""
    chosen = {name: value for name, value in given.items() if name in declared}
    described = {"network", "networks"} & set(given) or {"networks"}
    if not described & set(declared):
        chosen.pop("activation", None)
    return chosen


def _measure(jobs: Jobs, folders: Folders) -> bool:
    """The paper's part and its verdicts first, and then our own studies."""
    papers = [path for path in jobs if role_of(path).figures]
    ours = [path for path in jobs if path not in papers]
    took: dict[Path, float] = {}

    def timed(path: Path, alone: bool) -> bool:
        started = time.monotonic()
        if has_run := _execute(path, jobs[path], folders.build, alone):
            took[path] = time.monotonic() - started
            print(f"{path.name} took {took[path]:.0f} s.\n", end="", flush=True)
        return has_run

    def run_all(paths: list[Path]) -> bool:
        try:
            return turns.run(paths, timed, times_matter=folders.profile == "paper")
        finally:
            _record_seconds(folders, took)

    if papers:
        print(f"The paper's part: {_numbered(papers)}.", flush=True)
        if not run_all(papers):
            return False
        _show_findings(folders, papers)
    if papers and ours:
        left = ""
        if folders.profile == "quick":
            pace = sum(took.values()) / sum(role_of(path).effort for path in papers)
            seconds = pace * sum(role_of(path).effort for path in ours) / turns.LANES
            left = f" At this machine's pace they take about {duration(seconds)}."
        print(f"Our own studies follow: {_numbered(ours)}.{left}", flush=True)
    return run_all(ours)


def _numbered(paths: list[Path]) -> str:
    return (
        "notebook" + "s" * (len(paths) > 1) + " " + ", ".join(p.name.split("_")[0] for p in paths)
    )


def _show_findings(folders: Folders, notebooks: list[Path]) -> None:
    """Print these notebooks' verdicts and figures, and save claims.md as far as it is known."""
    from lipsdp_lib.study.report import timings, verdicts
    from lipsdp_lib.study.store.frames import load_runs

    judges = [role_of(path).evidence for path in notebooks]
    has_times = (folders.results / "runs.csv").exists() and any(
        role_of(path).uses_sweep for path in notebooks
    )
    notes = timings.for_verdicts(load_runs(folders.results)) if has_times else []
    claims = folders.figures / "claims.md"
    files.write_text(claims, verdicts.to_markdown(verdicts.collect(folders.figures), notes))
    print(f"\nThe verdicts on the paper's claims, in the {folders.profile} profile:")
    for claim, verdict, _ in verdicts.summed_up(verdicts.collect(folders.figures, judges)):
        print(f"  {verdict:<15} {claim}")
    if folders.profile != "paper":
        print("This profile times few networks. figures/paper/claims.md judges the whole grid.")
    numbers = "".join(str(number) for path in notebooks for number in role_of(path).figures)
    paths = [claims, *sorted(folders.figures.glob(f"figure[{numbers}]_*.png"))]
    print("The evidence and the figures:", *map(shown, paths), sep="\n  ", end="\n\n", flush=True)


def _redraw(jobs: Jobs, folders: Folders) -> bool:
    def draw(path: Path, alone: bool) -> bool:
        print(f"{path.name}\n", end="", flush=True)
        # A redrawn notebook must not replace the one that measured.
        return _execute(path, jobs[path], folders.build / "redrawn", alone)

    return turns.run(jobs, draw, solves=False)


def sweep_and_compare(plan: SweepPlan, given: Mapping[str, str], **options: Any) -> int:
    placement: dict[str, Any] = {name: given.get(name) for name in PLACEMENT}
    rows = sweep(plan, **placement, **options)
    comparison = compare(rows, committed_rows(plan.folders))
    print(f"Rows: {plan.folders.results / 'runs.csv'}\n{comparison}", flush=True)
    return 1 if comparison.differences else 0


def notebook_seconds(folders: Folders) -> dict[str, float]:
    """How long each notebook took when `reproduce` last ran it."""
    path = folders.results / "notebooks.csv"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {row["notebook"]: float(row["seconds"]) for row in csv.DictReader(lines)}


def _record_seconds(folders: Folders, took: Mapping[Path, float]) -> None:
    if not took:
        return
    timings = sorted((notebook_seconds(folders) | {p.stem: s for p, s in took.items()}).items())
    lines = "".join(f"{notebook},{seconds:.1f}\n" for notebook, seconds in timings)
    folders.results.mkdir(parents=True, exist_ok=True)
    files.write_text(folders.results / "notebooks.csv", "notebook,seconds\n" + lines)


def _select(only: str | None) -> dict[Path, set[str]]:
    wanted = set(only.split(",")) if only else set()
    chosen = {
        path: names
        for path, names in notebook_files.declarations().items()
        if not only or path.stem in wanted
    }
    if (missing := wanted - {path.stem for path in chosen}) or not chosen:
        named = f"named {min(missing)!r} " if missing else ""
        raise InputError(f"{project_root() / 'notebooks'} has no notebook {named}to run")
    return chosen


def _execute(path: Path, parameters: dict[str, Any], folder: Path, alone: bool) -> bool:
    import papermill
    from nbclient.exceptions import DeadKernelError

    from lipsdp_lib.study import kernel

    folder.mkdir(parents=True, exist_ok=True)
    executed = folder / path.name
    try:
        kernel.execute(path, executed, parameters, alone=alone)
    except papermill.PapermillExecutionError as error:
        print(f"{path.name} failed.", flush=True)
        print(f"{error.ename}: {error.evalue}\nSee {executed}", file=sys.stderr)
        if error.ename in [InputError.__name__, *(k.__name__ for k in InputError.__subclasses__())]:
            raise InputError(f"{path.name} refused its input") from None
        return False
    except DeadKernelError:
        cause = "as it does when the system runs out of memory"
        print(f"The kernel of {path.name} died, {cause}. See {executed}", file=sys.stderr)
        return False
    return True
