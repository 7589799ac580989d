"""The benchmark's two figures."""

from typing import cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator
from matplotlib.transforms import offset_copy

from lipsdp_lib.study import theme
from lipsdp_lib.study.benchmark import ACCURATE, CAPS
from lipsdp_lib.study.benchmark_tables import LABELS, solved
from lipsdp_lib.study.scalings import SCALINGS

# The peers' colours are from Paul Tol's muted palette, since the theme's stand for methods.
_COLORS = {
    "native": theme.COLORS["chordal"],
    "sdpa": "#882255",
    "clarabel": "#999933",
    "cvxopt": "#44AA99",
}
_MEASURES = {"seconds": "time (s)", "peak_memory_mb": "peak memory (MB)"}
_LEAST_ERROR = 1e-9
_CLAIMED = theme.UNCERTIFIED | {"linestyle": "none"}
_STALLED = _CLAIMED | {"marker": "s"}


def with_shape(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the columns width and depth, for networks named like W30-D20."""
    return rows.join(rows.network.str.extract(r"W(?P<width>\d+)-D(?P<depth>\d+)").astype(float))


def plot_growth(rows: pd.DataFrame) -> Figure:
    """Time and peak memory against depth, width and τ."""
    rows = with_shape(rows)
    figure, grid = plt.subplots(2, 3, figsize=(9, 5.4), sharex="col", sharey="row")
    for column, variable in zip(grid.T, ("depth", "width", "tau"), strict=True):
        part = rows[rows.part == variable]
        first = part.iloc[0]
        titles = {
            "depth": f"width {first.width:g}, τ = 0",
            "width": f"depth {first.depth:g}, τ = 0",
            "tau": f"{first.network} (no bound at τ > 0)",
        }
        for axes, measure in zip(column, _MEASURES, strict=True):
            for solver, runs in part.groupby("solver", sort=False):
                _draw_series(axes, runs, variable, measure, str(solver))
            axes.set(yscale="log", xscale="linear" if variable == "tau" else "log")
            axes.minorticks_off()
        ticks = sorted(set(part[variable]))
        column[0].set_title(titles[variable])
        column[1].set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        column[1].set_xlabel("τ" if variable == "tau" else variable)
    for axes, label in zip(grid[:, 0], _MEASURES.values(), strict=True):
        axes.set_ylabel(label)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
    marks = {
        "certified": theme.CERTIFIED,
        "not certified": theme.UNCERTIFIED,
        "stopped at a cap": theme.CAPPED,
        "skipped after a cap": theme.SKIPPED,
        "no accurate answer": theme.FAILED,
    }
    _legend(figure, list(_COLORS), marks)
    return figure


def _draw_series(axes: Axes, runs: pd.DataFrame, x: str, y: str, solver: str) -> None:
    done, capped = solved(runs), runs.status.isin(CAPS)
    skipped = runs.status == "skipped"
    heights = runs[y].ffill()  # a skipped run is drawn level with the one that met the cap
    # All peers meet the same cap, so their marks stand side by side.
    points = 4 * (list(_COLORS).index(solver) - 2)
    figure = cast(Figure, axes.figure)
    aside = {"transform": offset_copy(axes.transData, figure, points, units="points")}
    axes.update_datalim(np.column_stack([runs[x], heights]))
    for chosen, style in (
        (done, theme.UNCERTIFIED),
        (done & runs.certified, theme.CERTIFIED),
        (capped, theme.CAPPED | aside),
        (skipped, theme.SKIPPED | aside),
        (~(done | capped | skipped), theme.FAILED),
    ):
        axes.plot(runs[x][chosen], heights[chosen], color=_COLORS[solver], **style)


def plot_scalings(table: pd.DataFrame) -> Figure:
    """Each solver's distance from the proved optimum under each scaling of the weights."""
    networks, solvers = table.network.unique(), list(table.solver.unique())
    size = (1.8 + 2.4 * len(networks), 3.2)
    figure, grid = plt.subplots(1, len(networks), figsize=size, sharey=True, squeeze=False)
    errors = table.relative_error.clip(lower=_LEAST_ERROR)
    no_answer = 100 * np.fmax(errors.max(), 1.0)
    for axes, network in zip(grid[0], networks, strict=True):
        for k, solver in enumerate(solvers):
            runs = table[(table.network == network) & (table.solver == solver)]
            x = errors[runs.index].fillna(no_answer)
            y = runs.scaling.map(list(SCALINGS).index) + 0.2 * (k - (len(solvers) - 1) / 2)
            answered, capped = runs.relative_error.notna(), runs.status.isin(CAPS)
            for chosen, style in (
                (answered & (runs.status == "optimal"), _CLAIMED),
                (answered & (runs.status != "optimal"), _STALLED),
                (capped, theme.CAPPED),
                (~answered & ~capped, theme.FAILED),
            ):
                axes.plot(x[chosen], y[chosen], color=_COLORS[solver], markersize=6, **style)
        axes.axvspan(_LEAST_ERROR / 3, ACCURATE, color="0.93", zorder=0)
        axes.set(title=network, xscale="log", xlim=(_LEAST_ERROR / 3, 5 * no_answer))
        axes.minorticks_off()
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
    grid[0, 0].set_yticks(range(len(SCALINGS)), list(SCALINGS))
    grid[0, 0].invert_yaxis()
    grid[0, 0].set_ylabel("scaling")
    for axes in grid[0]:
        axes.set_xlabel("|value / proved optimum − 1|")
    marks = {"“optimal”": _CLAIMED, "stalled": _STALLED, "no answer": theme.FAILED}
    capped_mark = {"stopped at a cap": theme.CAPPED} if table.status.isin(CAPS).any() else {}
    _legend(figure, solvers, marks | capped_mark)
    return figure


def _legend(figure: Figure, solvers: list[str], marks: dict[str, dict]) -> None:
    handles = [Line2D([], [], color=_COLORS[name], lw=3, label=LABELS[name]) for name in solvers]
    handles += [Line2D([], [], color="0.3", label=text, **style) for text, style in marks.items()]
    figure.legend(handles=handles, loc="outside right center")
