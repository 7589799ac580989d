"""The marks of Figures 2 to 5: a method's curve, who is faster, and what a value is worth."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from lipsdp_lib.study.report import panels, theme
from lipsdp_lib.study.report.theme import BAND, COLORS, LABELS, REFUTED, UNCERTIFIED

_FOR_TIME = ("time_limit", "skipped")
_BLUE: dict[str, Any] = {"color": COLORS["chordal"], "markeredgecolor": COLORS["chordal"]}
NO_BOUND: dict[str, Any] = {"label": "τ > 0: not a bound", **_BLUE, **UNCERTIFIED}
MARKS: dict[str, dict[str, Any]] = {
    "certified": {"marker": "o", "ms": 5.5, "label": "τ = 0: certified", **_BLUE},
    "other": {"marker": "D", "color": COLORS["any_bias"], "label": "false for other biases"},
    "own": {
        "marker": "X",
        "ms": 7,
        "color": REFUTED,
        "label": "false for the network's own biases",
    },
}


def draw_costs(ax: Axes, rows: pd.DataFrame, *, x: str, y: str = "least_seconds") -> None:
    """A curve for each method in `rows`, with one point a finished solve or median of seeds.

    Any other solve is an arrow, and no line crosses it.
    """
    places = sorted(set(rows[x]))
    for shift, (method, own) in enumerate(rows.groupby("method")):
        finished = own.groupby(x).solved.transform("all")
        holes = pd.Series(~np.isin(places, own[finished][x]), places).cumsum()
        color, name, marker = COLORS[method], LABELS[method], theme.MARKS[method].marker
        for _, stretch in own[finished].groupby(own[x].map(holes)):
            style = {"color": color, "label": name, "legend": False, "marker": marker}
            sns.lineplot(stretch, x=x, y=y, ax=ax, **style, **BAND)
        panels.mark_unfinished(ax, own[~finished], x, y, color, shift=3 * shift - 3, name=name)


def draw_bands(ax: Axes, rows: pd.DataFrame, *, x: str) -> None:
    """For each method a curve of times at each τ, and a band from the least τ to the greatest.

    A solve that did not finish leaves a gap in its curve, and is an arrow. If only the greatest τ
    did not, a paler band reaches up to the least that it can cost.
    """
    for shift, (method, own) in enumerate(rows.groupby("method")):
        color, name = COLORS[method], LABELS[method]
        finished = own.groupby([x, "tau"]).solved.transform("all")
        times = own.assign(time=own.time.where(finished)).groupby([x, "tau"]).time.median()
        curves = times.unstack().reindex(sorted(set(rows[x])))
        ends = {curves.columns[-1]: {"ls": "--", "marker": "^"}, curves.columns[0]: {"marker": "o"}}
        for tau, curve in curves.items():
            style: dict[str, Any] = {"linewidth": 0.6, "alpha": 0.6, "marker": ".", "ms": 2}
            if tau in ends:
                style = {"label": f"{name}, τ = {tau}", **ends[tau]}
            else:
                style["label"] = f"{name}, τ " + (f"= {tau}" if curves.shape[1] == 3 else "between")
            ax.plot(curve, color=color, gid=f"{method} {tau}", **style)
        low, high = curves.iloc[:, 0], curves.iloc[:, -1]
        ax.fill_between(curves.index, low, high, color=color, alpha=0.15, linewidth=0)
        stopped = own[~finished]
        capped = stopped[(stopped.tau == own.tau.max()) & stopped.status.isin(_FOR_TIME)]
        least = high.fillna(capped.groupby(x).least_seconds.min())
        if (least.notna() & low.notna() & high.isna()).any():
            ax.fill_between(curves.index, low, least, color=color, alpha=0.07, linewidth=0)
        panels.mark_unfinished(ax, stopped, x, "least_seconds", color, 3 * shift - 3, name)


def draw_cp_time(ax: Axes, rows: pd.DataFrame, *, least_tau: int) -> None:
    """CP-Lip's time as a level, or in the margin of the τ axis if it did not finish."""
    if rows.empty:
        return
    if rows.solved.all():
        ax.axhline(rows.time.median(), color=COLORS["cp"], label="CP-Lip, which has no τ")
    else:
        margin = rows.assign(tau=least_tau - 0.8)
        panels.mark_unfinished(ax, margin, "tau", "least_seconds", COLORS["cp"], name="CP-Lip")


def say_which_is_faster(ax: Axes, pairs: pd.DataFrame, *, cases: int, noise: float) -> None:
    """Under the panel's title. Within a factor of `noise`, the two programs are even."""
    if pairs.empty:
        return
    is_even = pairs.both_solved & pairs.speedup.between(1 / noise, noise)
    faster, slower = (((pairs.faster == name) & ~is_even).sum() for name in ("chordal", "lipsdp"))
    even = is_even.sum()
    words = f"Chordal: {faster} faster,\n{even} even, {slower} slower"
    if unknown := cases - faster - even - slower:
        words += f",\n{unknown} unknown"
    colors = {faster: COLORS["chordal"], slower: COLORS["lipsdp"]}
    subtitle(ax, words, colors[max(colors)] if max(colors) > cases / 2 else "0.35")


def subtitle(ax: Axes, words: str, color: str = "0.35") -> None:
    ax.set_title(ax.get_title(), pad=14 + 10 * words.count("\n"), parse_math=False)
    ax.text(0.5, 1.02, words, color=color, size=8, ha="center", va="bottom", transform=ax.transAxes)


def ticks(column: pd.Series) -> list[int]:
    places = sorted(set(column))
    return places if len(places) <= 7 else places[1::2]


def draw_values(ax: Axes, rows: pd.DataFrame, *, refuted: bool = True) -> None:
    """The value against τ. With several seeds, the line is their median and its band spans them.

    Without `refuted`, a false value looks like any other at τ > 0.
    """
    if len(rows):
        sns.lineplot(rows, x="tau", y="value", ax=ax, **NO_BOUND, **BAND)
        mark_values(ax, rows, kinds=MARKS if refuted else ["certified"])


def say_how_far_it_falls(ax: Axes, rows: pd.DataFrame) -> None:
    """Under the panel's title, since the panels' axes differ."""
    values = rows.groupby("tau").value.median()
    if len(values) > 1 and values.iloc[-1] > 0:
        factor = float(f"{values.iloc[0] / values.iloc[-1]:.2g}")
        subtitle(ax, f"falls by a factor of {factor:g}")


def draw_added_values(ax: Axes, rows: pd.DataFrame) -> None:
    """A curve for each added method. A mark is filled if certified, and crossed if false."""
    for method, own in rows.groupby("method"):
        color, name = COLORS[method], LABELS[method]
        style: dict[str, Any] = {"color": color, "mec": color, "marker": "^", "ms": 7, "zorder": 3}
        if not own.certified.all():
            hollow = UNCERTIFIED | style | {"label": f"{name}: not certified", "linestyle": ":"}
            sns.lineplot(own, x="tau", y="value", ax=ax, **hollow, **BAND)
        if len(proved := own[own.certified]):
            ax.plot(proved.tau, proved.value, ls="none", label=f"{name}: certified", **style)
        if len(false := own[own.false_as_drawn]):
            ax.plot(false.tau, false.value, ls="none", gid="own", zorder=4, **MARKS["own"])


def mark_missing_values(ax: Axes, rows: pd.DataFrame) -> None:
    """A mark at the top for each solve that has no point, in the colour of its method."""
    missing = rows[~rows.solved & ~(rows.added & rows.value.notna())].assign(value=np.nan)
    for method, own in missing.groupby(missing.method.where(missing.added, "chordal")):
        panels.mark_unfinished(ax, own, "tau", "value", COLORS[method], name=LABELS[method])


def mark_values(
    ax: Axes, rows: pd.DataFrame, *, x: str = "tau", y: str = "value", kinds: Iterable[str] = MARKS
) -> None:
    """A mark on each value that is certified or shown false."""
    only_for_others = rows.false_for_some_biases & ~rows.false_as_drawn
    marked = {"certified": rows.certified, "other": only_for_others, "own": rows.false_as_drawn}
    for kind in kinds:
        chosen = marked[kind]
        ax.plot(rows[x][chosen], rows[y][chosen], linestyle="none", gid=kind, **MARKS[kind])


def draw_levels(ax: Axes, levels: pd.DataFrame) -> None:
    """A horizontal line for each column that has no gap. The columns are named for methods."""
    for method, level in levels.dropna(axis="columns").dropna(axis="columns", how="all").items():
        style: dict[str, Any] = {"color": COLORS[method], "zorder": 1.5, "linewidth": 1}
        if method == "lower":  # it meets the true constant, so it is a broad line behind that one
            style |= {"linewidth": 5, "alpha": 0.4, "zorder": 1.4}
        ax.axhline(level.median(), label=LABELS[method], **style)
        ax.axhspan(level.min(), level.max(), color=COLORS[method], alpha=0.2, linewidth=0)
    ax.margins(y=0.08)
