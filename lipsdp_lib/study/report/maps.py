"""Maps with a square for each width and depth, and their keys."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lipsdp_lib.study.report import panels
from lipsdp_lib.study.report.theme import COLORS

_GREY_SQUARES = {
    "stopped": "is a limit on the ratio, since one program was stopped at its time cap.",
    "inferred": "is such a limit, inferred from a smaller case that was stopped.",
    "unknown": "means that we cannot tell which program is faster.",
}


def speedups(pairs: pd.DataFrame, *, rival: str, taus: int | None = 2, noise: float = 1) -> Figure:
    """A map of notebook 2's pairs for each of at most `taus` values of τ.

    A square is white if the two times are within a factor of `noise`.
    """
    if pairs.empty:
        return panels.nothing()
    pairs = panels.subset(pairs.assign(file=pairs.file_chordal), tau=taus)
    shade = np.log2(pairs.speedup.where(pairs.both_solved))
    pairs = pairs.assign(shade=shade.mask(shade.abs() <= np.log2(noise), 0))
    pairs[["kind", "text"]] = list(map(_square, pairs.itertuples()))
    count, examples = pairs.tau.nunique(), dict[str, str]()
    wide = max(7.5, 1.2 + (1 + 0.47 * pairs.depth.nunique()) * count)
    high = 2 + 0.36 * pairs.width.nunique()
    figure, axes = plt.subplots(1, count, figsize=(wide, high), squeeze=False)
    colors = sns.blend_palette([COLORS["lipsdp"], "white", COLORS["chordal"]], as_cmap=True)
    for ax, (tau, own) in zip(axes.flat, pairs.groupby("tau"), strict=True):
        sizes = own.sort_values("speedup").groupby(["width", "depth"])
        median = sizes[["shade", "kind", "text"]].agg(lambda column: column.iloc[len(column) // 2])
        panels.size_map(ax, shade=median.shade, text=median.text, cmap=colors, vmin=-4, vmax=4)
        ax.set_title(f"τ = {tau}: " + ("not a bound" if tau else "a certified bound"))
        examples |= dict(zip(median.kind, median.text, strict=True))
    key = figure.colorbar(axes[0, 0].collections[0], ax=axes, aspect=12, pad=0.02)
    marks = ["1/16: Chordal\nis slower", "1/4", "1: even", "4", "16: Chordal\nis faster"]
    key.set_ticks([-4, -2, 0, 2, 4], labels=marks)
    figure.suptitle(f"Chordal-LipSDP is this many times as fast as {rival}")
    lines = [f"White squares are even: within the noise, a factor of {noise:g}."] * (noise > 1)
    lines += [f"Grey “{examples[k]}” {text}" for k, text in _GREY_SQUARES.items() if k in examples]
    if lines:
        figure.supxlabel("\n".join(lines), size=9, x=0.04, ha="left")
    return figure


def stacked(rows: pd.DataFrame, *, count: int) -> tuple[Figure, Any]:
    """Room for `count` maps of these rows' sizes, one above the other."""
    size = (max(6, 1.2 + 0.5 * rows.depth.nunique()), count * (1 + 0.3 * rows.width.nunique()))
    return plt.subplots(count, 1, figsize=size)


def ratios(ax: Axes, values: pd.Series, *, title: str, decades: float) -> None:
    """White at 1, and full blue at 10**decades."""
    blues = sns.blend_palette(["white", COLORS["chordal"]], as_cmap=True)
    panels.size_map(ax, np.log10(values), values.map(_ratio_text), cmap=blues, vmin=0, vmax=decades)
    ax.set_title(title)


def counts(ax: Axes, values: pd.Series, *, among: pd.Series, title: str, color: str) -> None:
    shades = sns.blend_palette(["0.97", color], as_cmap=True)
    text = values.astype(str) + "/" + among.astype(str)
    panels.size_map(ax, shade=values / among, text=text, cmap=shades, vmin=0, vmax=1)
    ax.set_title(title)


def _ratio_text(ratio: float) -> str:
    short = f"{ratio:.0e}".replace("e+0", "e").replace("e+", "e")
    return f"{ratio:.{int(ratio < 9.95)}f}" if ratio < 1000 else short


def _square(pair: Any) -> tuple[str, str]:
    """Its kind, and its text."""
    ratio = f"{pair.speedup:.{int(pair.speedup < 9.95)}f}"
    if pair.both_solved:
        return "measured", ratio
    if not pair.faster:
        return "unknown", "?"
    limit = (">" if pair.faster == "chordal" else "<") + ratio
    return ("inferred", f"({limit})") if pair.inferred else ("stopped", limit)
