"""The figures of time and memory. A solve that did not finish is marked, never dropped."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from lipsdp_lib.sdp.solvers import SOLVERS
from lipsdp_lib.study import frames, theme
from lipsdp_lib.study.cells import PROGRAMS
from lipsdp_lib.study.panels import label_outer, legend, network_map, panels, spread
from lipsdp_lib.study.rows import OVER_A_CAP, SKIPPED
from lipsdp_lib.study.theme import COLORS, LABELS

_UNITS = {"seconds": "time (s)", "added_memory_mb": "peak memory added (MB)"}
_MARKS = {
    "stopped at a cap": theme.CAPPED,
    "skipped: a smaller cell was capped": theme.SKIPPED,
    "stalled or crashed": theme.FAILED,
}


def time_against_tau(runs: pd.DataFrame) -> Figure:
    """The paper's Figure 2: a panel a network."""
    grid = _on_the_grid(runs)
    widths, depths = spread(grid.width, 5), spread(grid.depth, 5)
    figure, axes = panels(len(widths) * len(depths), len(depths), 1.55, sharex=True, sharey=True)
    literal, shown = runs[runs.method == "cp_literal"], []
    for ax, (width, depth) in zip(axes, ((w, d) for w in widths for d in depths), strict=True):
        here = f"width == {width} and depth == {depth}"
        shown += [grid.query(here), literal.query(here)]
        for method in PROGRAMS:
            _curve(ax, grid.query(f"{here} and method == '{method}'"), "tau", COLORS[method])
        for seconds in literal.query(f"{here} and solved").seconds:
            ax.axhline(seconds, color=COLORS["cp"])
        # CP-Lip has no τ: an unfinished one is marked once, in the margin.
        _mark_unfinished(
            ax, literal.query(here).assign(tau=grid.tau.min() - 0.5), "tau", COLORS["cp"]
        )
        ax.set(title=frames.network_name(width, depth), yscale="log", xticks=spread(grid.tau, 9))
    _draw_cap(axes, pd.concat(shown))
    label_outer(axes, "τ", _UNITS["seconds"])
    entries = {LABELS[method]: {"color": COLORS[method], "marker": "o"} for method in PROGRAMS}
    entries["CP-Lip, literal sum"] = {"color": COLORS["cp"]}
    legend(figure, entries | _marks_in(pd.concat(shown)), 3)
    return figure


def against_size(runs: pd.DataFrame, x: str, y: str = "seconds") -> Figure:
    """The paper's Figures 3 (`x` is depth) and 4 (`x` is width): a curve a τ, shaded between."""
    fixed = "width" if x == "depth" else "depth"
    groups = _on_the_grid(runs).groupby(fixed)
    return _bands({f"{fixed} {size}": rows for size, rows in groups}, x, y)


def general_solvers(runs: pd.DataFrame, y: str = "seconds") -> Figure:
    """Figure 3 for the programs as written, with a panel for each general solver and width."""
    groups = {
        f"{SOLVERS[solver].label} through CVXPY, width {width}": rows
        for solver in frames.general_solvers(runs)
        for width, rows in frames.programs(runs, solver).groupby("width")
    }
    return _bands(groups, "depth", y)


def speedup(runs: pd.DataFrame) -> Figure:
    """LipSDP's time over Chordal-LipSDP's, at the least and the greatest τ."""
    pairs = frames.paired(runs)
    taus = spread(pairs.tau, 2)
    size = (
        2.0 + (1.2 + 0.36 * pairs.depth.nunique()) * len(taus),
        1.3 + 0.36 * pairs.width.nunique(),
    )
    figure, axes = plt.subplots(1, max(len(taus), 1), figsize=size, squeeze=False)
    measured = pairs.both_solved | ((pairs.faster != "") & ~pairs.inferred)
    prefix = np.where(pairs.both_solved, "", np.where(pairs.faster == "chordal", ">", "<"))
    ratio = [f"{value:.0f}" if value >= 9.95 else f"{value:.1f}" for value in pairs.speedup]
    why = pairs.status_lipsdp.map({SKIPPED: "skip", "time_limit": "cap"}).fillna("fail")
    pairs["text"] = why.mask(measured, prefix + pd.Series(ratio, pairs.index, str))
    pairs["shade"] = pairs.speedup.where(measured)
    reach = np.exp(np.log(pairs.shade).abs().fillna(0).to_numpy().max(initial=np.log(2)))
    colors = LinearSegmentedColormap.from_list("", [COLORS["lipsdp"], "white", COLORS["chordal"]])
    norm = LogNorm(1 / reach, reach)
    for ax, tau in zip(axes.flat, taus, strict=False):
        network_map(ax, pairs[pairs.tau == tau], cmap=colors, norm=norm)
        ax.set_title(f"τ = {tau}")
    figure.suptitle("Time of LipSDP / time of Chordal-LipSDP")
    figure.supxlabel("> or cap: LipSDP hit the time cap. skip: a smaller cell had hit it.", size=8)
    return figure


def baselines(runs: pd.DataFrame) -> Figure:
    """CP-Lip's literal sum, its recursion and Naive-Lip against depth, a curve a width."""
    figure, ax = plt.subplots(figsize=(6.5, 3.4))
    styles: dict[str, tuple[str, str, dict[str, Any]]] = {
        "cp_literal": ("CP-Lip, literal sum", COLORS["cp"], {"marker": "o"}),
        "cp": ("CP-Lip, recursion", COLORS["cp"], {"marker": "s", "linestyle": "-."}),
        "naive": (LABELS["naive"], COLORS["naive"], {"marker": "o"}),
    }
    shown = runs[runs.method.isin(styles)]
    for (method, _), rows in shown.groupby(["method", "width"]):
        _, color, style = styles[method]
        _curve(ax, rows, "depth", color, linewidth=0.8, markersize=2.5, **style)
    _draw_cap([ax], shown)
    ax.set(yscale="log", xticks=spread(shown.depth, 10))
    label_outer([ax], "depth (a curve a width)", _UNITS["seconds"])
    entries = {label: {"color": color, **style} for label, color, style in styles.values()}
    legend(figure, entries | _marks_in(shown), 3)
    return figure


def _on_the_grid(runs: pd.DataFrame) -> pd.DataFrame:
    """The native rows, less the networks that a profile solves only for their bound at τ = 0."""
    native = frames.programs(runs)
    compared = native[(native.method == "lipsdp") | (native.tau > 0)][frames.NETWORK]
    return native.merge(compared.drop_duplicates()) if len(compared) else native


def _bands(groups: dict[str, pd.DataFrame], x: str, y: str) -> Figure:
    figure, axes = panels(len(groups), 5, 2.3, sharex=True, sharey=True)
    if not groups:
        return figure
    shown = pd.concat(groups.values())
    least, most = shown.tau.min(), shown.tau.max()
    for ax, (title, rows) in zip(axes, groups.items(), strict=True):
        for method, own in rows.groupby("method"):
            _shade(ax, own, x, y, COLORS[method])
            for tau, curve in own.groupby("tau"):
                _curve(ax, curve, x, COLORS[method], y, **_tau_style(tau, least, most))
        sizes = sorted(set(shown[x]))
        ax.set(title=title, yscale="log", xticks=sizes[1::2] if len(sizes) > 6 else sizes)
    if y == "seconds":
        _draw_cap(axes, shown)
    label_outer(axes, x, _UNITS[y])
    entries = {LABELS[method]: {"color": COLORS[method], "linewidth": 4} for method in PROGRAMS}
    for tau in sorted({least, most}):
        entries[f"τ = {tau}"] = {"color": "0.3", **_tau_style(tau, least, most)}
    if shown.tau.nunique() > 2:
        entries["τ in between"] = {"color": "0.3", **_tau_style(-1, least, most)}
    entries |= _marks_in(shown)
    legend(figure, entries, 3 if len(groups) <= 3 and len(entries) > 4 else 4)
    return figure


def _tau_style(tau: int, least: int, most: int) -> dict[str, Any]:
    if tau in (least, most):
        return {"marker": "o" if tau == least else "s", "markersize": 3}
    return {"marker": "", "linewidth": 0.6, "alpha": 0.6}


def _shade(ax: Axes, rows: pd.DataFrame, x: str, y: str, color: str) -> None:
    heights = rows[y].where(rows.solved | rows.status.isin(OVER_A_CAP))
    if y == "seconds":  # the band runs into the cap, where the skipped cells are drawn
        heights = heights.mask(rows.status == SKIPPED, rows.time_cap)
    band = heights.groupby(rows[x]).agg(["min", "max"])
    ax.fill_between(band.index, band["min"], band["max"], color=color, alpha=0.13, linewidth=0)


def _curve(
    ax: Axes, rows: pd.DataFrame, x: str, color: str, y: str = "seconds", **style: Any
) -> None:
    """Solid through the solved cells, then dotted to a capped one, whose true cost is higher."""
    rows = rows.sort_values(x)
    ax.plot(rows[x], rows[y].where(rows.solved), color=color, **{"marker": "o", **style})
    capped = rows.status.isin(OVER_A_CAP)
    last_step = rows[capped | (rows.solved & capped.shift(-1, fill_value=False))]
    if len(last_step):
        ax.plot(last_step[x], last_step[y], color=color, linestyle=":", linewidth=0.8)
    _mark_unfinished(ax, rows, x, color, y)


def _mark_unfinished(ax: Axes, rows: pd.DataFrame, x: str, color: str, y: str = "seconds") -> None:
    if rows.solved.all():
        return
    capped, skipped, failed = _unfinished(rows)
    ax.plot(capped[x], capped[y], color=color, markersize=5, zorder=4, **theme.CAPPED)
    timed, untimed = failed[failed[y].notna()], failed[failed[y].isna()]
    ax.plot(timed[x], timed[y], color=color, markersize=5, zorder=4, **theme.FAILED)
    at_top: dict[str, Any] = {
        "transform": ax.get_xaxis_transform(),
        "clip_on": False,
        "color": color,
    }
    if len(untimed):
        ax.plot(untimed[x], np.full(len(untimed), 0.98), **at_top, **theme.FAILED)
    if y == "seconds":
        ax.plot(skipped[x], skipped.time_cap, color=color, markersize=6, **theme.SKIPPED)
    elif len(skipped):
        ax.plot(skipped[x], np.full(len(skipped), 0.98), **at_top, **theme.SKIPPED)


def _unfinished(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    capped, skipped = rows.status.isin(OVER_A_CAP), rows.status == SKIPPED
    return rows[capped], rows[skipped], rows[~(capped | skipped | rows.solved)]


def _marks_in(rows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Legend entries for the marks that these rows need."""
    kinds = zip(_MARKS.items(), _unfinished(rows), strict=True)
    entries = {label: {"color": "0.3", **style} for (label, style), found in kinds if len(found)}
    if len(caps := _caps_reached(rows)):
        entries[f"time cap, {caps.max():g} s"] = {"color": "0.5", "linewidth": 0.6, "ls": "--"}
    return entries


def _caps_reached(rows: pd.DataFrame) -> pd.Series:
    return rows[rows.status.isin(["time_limit", SKIPPED])].time_cap.drop_duplicates()


def _draw_cap(axes: list[Axes], rows: pd.DataFrame) -> None:
    for cap in _caps_reached(rows):
        for ax in axes:
            ax.axhline(cap, color="0.5", linewidth=0.6, linestyle="--", zorder=1)
