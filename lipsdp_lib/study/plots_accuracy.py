"""The figures of value against τ. A value that is no certificate is hollow and dashed."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from lipsdp_lib.study import frames, theme
from lipsdp_lib.study.panels import label_outer, legend, network_map, panels, spread
from lipsdp_lib.study.theme import COLORS, LABELS

_REFUTED: dict[str, Any] = {"marker": "X", "linestyle": "none", "color": "#B2182B", "markersize": 7}
_ENTRIES = {
    "τ = 0: certified": {"color": COLORS["chordal"], "marker": "o", "linestyle": "none"},
    "τ > 0: not a bound": {"color": COLORS["chordal"], **theme.UNCERTIFIED},
    "below the true constant": _REFUTED,
    **{LABELS[method]: {"color": COLORS[method]} for method in ("lower", "cp", "naive")},
}


def value_against_tau(runs: pd.DataFrame) -> Figure:
    """The paper's Figure 5, with the witnessed lower bound drawn in."""
    table, cells = frames.values(runs), frames.programs(runs).query("method == 'chordal'")
    swept = cells[cells.tau == cells.tau.max()]
    widths, depths = spread(swept.width, 3), spread(swept.depth, 4)
    figure, axes = panels(len(widths) * len(depths), len(depths), 1.9, sharex=True)
    for ax, (width, depth) in zip(axes, ((w, d) for w in widths for d in depths), strict=True):
        here = f"width == {width} and depth == {depth}"
        _values(ax, table.query(here).sort_values("tau"))
        for tau in cells.query(f"{here} and not solved").tau:
            ax.plot(tau, 0.97, color="0.3", transform=ax.get_xaxis_transform(), **theme.FAILED)
        ax.set(title=frames.network_name(width, depth), xticks=spread(cells.tau, 9))
    label_outer(axes, "τ", "Lipschitz estimate")
    unsolved = {} if cells.solved.all() else {"not solved": {"color": "0.3", **theme.FAILED}}
    legend(figure, _ENTRIES | unsolved, 3)
    return figure


def _values(ax: Axes, rows: pd.DataFrame) -> None:
    ax.set_yscale("log")
    if rows.empty:
        return
    proved, refuted = rows[rows.certified], rows[rows.refuted]
    ax.plot(rows.tau, rows.value, color=COLORS["chordal"], **theme.UNCERTIFIED)
    ax.plot(proved.tau, proved.value, "o", color=COLORS["chordal"], markersize=5.5)
    ax.plot(refuted.tau, refuted.value, markeredgecolor="white", markeredgewidth=0.4, **_REFUTED)
    levels = rows.iloc[0][["cp", "naive", "lower"]].dropna()
    for method, level in levels.items():
        ax.axhline(level, color=COLORS[method], zorder=1.5)
    bottom, top = min([rows.value.min(), *levels]), max([rows.value.max(), *levels])
    margin = max(top / bottom, 2) ** 0.08
    ax.set_ylim(bottom / margin, top * margin)
    if "lower" in levels:
        ax.axhspan(
            bottom / 10 / margin, levels["lower"], color=COLORS["lower"], alpha=0.1, linewidth=0
        )


def tau_maps(runs: pd.DataFrame) -> Figure:
    """For every network: how far τ lowers the value, and from which τ a witness refutes it."""
    effect = frames.tau_effect(runs)
    size = (max(7.0, 2.4 + 0.8 * effect.depth.nunique()), 1.3 + 0.38 * effect.width.nunique())
    figure, (left, right) = plt.subplots(1, 2, figsize=size)
    if effect.empty:
        return figure
    blues = LinearSegmentedColormap.from_list("", ["white", COLORS["chordal"]])
    text = [f"{factor:.0f}" if factor >= 9.95 else f"{factor:.1f}" for factor in effect.factor]
    norm = LogNorm(1, max(effect.factor.max(), 2))
    network_map(left, effect.assign(shade=effect.factor, text=text), cmap=blues, norm=norm)
    left.set_title(f"Certified bound / value at τ = {effect.tau.max()}")
    first = effect.refuted_from
    text = ["·" if pd.isna(tau) else f"{tau:.0f}" for tau in first]
    reds = LinearSegmentedColormap.from_list("", [_REFUTED["color"], "white"])
    limits = {"vmin": 1, "vmax": effect.tau.max() + 2}
    network_map(right, effect.assign(shade=first, text=text), cmap=reds, **limits)
    right.set_title("Least τ whose value a witness refutes")
    figure.supxlabel("No value at τ > 0 is a bound. A dot: no witness was found.", size=8)
    return figure
