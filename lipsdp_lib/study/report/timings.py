"""The sweep's times side by side, and what a reader must know of how they were taken."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.clocks import busy_warning
from lipsdp_lib.study.grid.methods import COLD, DSDP, NATIVE, PROGRAMS
from lipsdp_lib.study.paths import project_root
from lipsdp_lib.study.report.sentences import solver_name
from lipsdp_lib.study.store.folders import Folders
from lipsdp_lib.study.store.frames import load_runs

_ENOUGH_REPEATS = 30


def noise(runs: pd.DataFrame) -> float:
    """The ratio of two times that chance alone can give, to one decimal.

    In nine of ten repeated solves of the two programs, the slowest run is within this factor of
    the fastest. A run with too few repeats takes the factor of the published rows.
    """
    spreads = programs(runs).spread.dropna()
    if len(spreads) < _ENOUGH_REPEATS:
        spreads = programs(load_runs(Folders(project_root(), "paper").results)).spread.dropna()
    if spreads.empty:
        raise InputError("no solve was timed twice, so the noise is unknown: set repeats = 3")
    return max(round(float(spreads.quantile(0.9)), 1), 1.1)


def programs(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows of the two programs, on the solvers that take both."""
    return runs[runs.method.isin(PROGRAMS) & (runs.solver != DSDP)]


def solvers(runs: pd.DataFrame) -> list[str]:
    """Those solvers, ours first."""
    return sorted(set(programs(runs).solver), key=lambda s: (s != NATIVE, s != COLD, s))


def on_shared_cases(runs: pd.DataFrame) -> pd.DataFrame:
    """The programs' rows on the smaller grid, with their solver's `name` and its `order`."""
    rows, present = programs(runs), solvers(runs)
    rows = rows.merge(rows[rows.solver != NATIVE][["network", "tau"]].drop_duplicates())
    names = {solver: solver_name(runs, solver) for solver in present}
    return rows.assign(name=rows.solver.map(names), order=rows.solver.map(present.index))


def paired(
    runs: pd.DataFrame, *, noise: float, solver: str = NATIVE, rival: str | None = None
) -> pd.DataFrame:
    """Chordal-LipSDP on `solver` beside LipSDP on `rival`, which is the same unless it is given.

    `faster` names the program that finished while the other needed over `noise` times as long. It
    is "even" if both finished within that factor, and empty if a cap or a failure leaves it open.
    """
    timed = runs.status.isin(["optimal", "time_limit", "skipped"])
    runs = runs.assign(least=runs.least_seconds.where(timed))
    chordal = runs[(runs.method == "chordal") & (runs.solver == solver)]
    dense = runs[(runs.method == "lipsdp") & (runs.solver == (rival or solver))]
    # The quick profile also bounds all 50 networks, with no LipSDP beside them.
    pairs = chordal[chordal.network.isin(dense.network)].merge(
        dense, "left", ["network", "width", "depth", "tau"], suffixes=("_chordal", "_lipsdp")
    )
    speedup, dense_solved = pairs.least_lipsdp / pairs.least_chordal, pairs.solved_lipsdp.eq(True)
    both = pairs.solved_chordal & dense_solved
    leads = [pairs.solved_chordal & (speedup > noise), dense_solved & (speedup < 1 / noise), both]
    one_iteration = pairs.iteration_seconds_lipsdp / pairs.iteration_seconds_chordal
    return pairs.assign(
        speedup=speedup,
        speedup_of_iterations=np.nan if rival else one_iteration,
        faster=np.select(leads, ["chordal", "lipsdp", "even"], ""),
        both_solved=both,
        inferred=(pairs.status_chordal == "skipped") | (pairs.status_lipsdp == "skipped"),
        difference=(pairs.value_chordal / pairs.value_lipsdp - 1).abs(),
    )


def growth_in_tau(rows: pd.DataFrame) -> pd.DataFrame:
    """For each method and network that finished at τ = 0 and above, as factors of its time: the
    `factor` from τ = 0 to its largest τ, and the `least_step` from one τ to the next.
    """
    rows = rows[rows.solved].sort_values("tau")
    rows = rows.assign(step=rows.time / rows.groupby(["method", "network"]).time.shift())
    curves = rows.groupby(["method", "network"])
    growth = pd.DataFrame({"factor": curves.step.prod(), "least_step": curves.step.min()})
    return growth[(curves.tau.min() == 0) & (curves.tau.max() > 0)]


class Tally(NamedTuple):
    above: int
    even: int
    below: int


def tally(ratios: pd.Series, *, noise: float) -> Tally:
    """How many ratios of two times are above 1 by more than the noise, near it, and below it."""
    above, below = int((ratios > noise).sum()), int((ratios < 1 / noise).sum())
    return Tally(above, int(ratios.count()) - above - below, below)


def clock(rows: pd.DataFrame) -> str:
    on_cpu = rows.on_cpu[rows.solved]
    return "wall time" if not on_cpu.any() else "CPU time" if on_cpu.all() else "CPU or wall time"


def axis_label(rows: pd.DataFrame) -> str:
    return f"{clock(rows)} (s)"


def setting(rows: pd.DataFrame, solver: str) -> str:
    """For the caption of a figure that shows the two programs on this solver."""
    words = f"Both programs are on {solver_name(rows, solver)}."
    if solver not in (NATIVE, COLD):
        return words
    counts = rows.iterations[(rows.solver == solver) & rows.solved]
    taken = f"{counts.min():g} to {counts.max():g}" if len(counts) else "a few"
    if solver == NATIVE:
        words += f" These are warm-started solves of {taken} iterations, unlike the paper's."
    return f"{words} Our Chordal-LipSDP has no Z_k as unknowns."


def caveats(rows: pd.DataFrame, *, every_solver: bool = False) -> list[str]:
    """What makes these times less than they seem. With `every_solver`, a missing one counts."""
    found, finished = [busy_warning(rows[["seconds", "cpu_seconds"]].to_numpy())], rows[rows.solved]
    if finished.on_cpu.any() and not finished.on_cpu.all():
        found.append("Times are CPU time, but wall time for a method of your own or an older row.")
    # CPU time has been recorded since the release that gave the start one rule.
    if finished.cpu_seconds[finished.solver == NATIVE].isna().any():
        found.append(
            "Our solver's rows were measured with an earlier rule for the warm start, which did "
            "more of the work at τ > 0 than at τ = 0. That bends every trend in τ."
        )
    if every_solver and COLD not in set(rows.solver):
        found.append("These rows have no solve with the cold start.")
    return list(filter(None, found))


def for_verdicts(runs: pd.DataFrame) -> list[str]:
    """What stands under a table of verdicts."""
    rows = programs(runs)
    rule = f"Times are {clock(rows)}, and two within a factor of {noise(runs)} count as even."
    return [rule, *caveats(rows, every_solver=True)]
