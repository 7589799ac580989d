"""What the study's figures share: a grid of panels, one legend, and a map of the networks."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator


def panels(
    count: int, columns: int, height: float = 2.0, **shared: Any
) -> tuple[Figure, list[Axes]]:
    columns = max(1, min(columns, count))
    rows = max(1, math.ceil(count / columns))
    size = (max(6.5, 1.0 + 1.8 * columns), 0.8 + height * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, **shared)
    for spare in axes.flat[max(count, 1) :]:
        spare.remove()
    return figure, list(axes.flat[:count])


def label_outer(axes: Sequence[Axes], x: str, y: str) -> None:
    """Label the outer axes, and tidy every panel's logarithmic scale."""
    for ax in axes:
        log_ticks(ax)
        place = ax.get_subplotspec()
        assert place is not None
        ax.set_xlabel(x if place.is_last_row() else "")
        ax.set_ylabel(y if place.is_first_col() else "")


def log_ticks(ax: Axes) -> None:
    """Powers of ten, or 1, 2, 5, 10, … where those would be too few to read the axis by."""
    low, high = ax.get_ylim()
    if low > 0 and high / low < 6:  # any range this wide holds two ticks
        margin = math.sqrt(6.1 * low / high)
        low, high = ax.set_ylim(low / margin, high * margin)
    ax.yaxis.set_minor_locator(NullLocator())
    if low > 0 and high / low < 100 and high < 1e5:
        ticks = [m * 10.0**e for e in range(-5, 5) for m in (1, 2, 5) if low <= m * 10.0**e <= high]
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])


def legend(figure: Figure, entries: dict[str, dict[str, Any]], columns: int = 4) -> None:
    """Above the panels: a label for each set of `Axes.plot` keywords."""
    handles = [Line2D([], [], label=label, **style) for label, style in entries.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=columns)


def spread(available: Sequence[int], most: int) -> list[int]:
    """At most `most` of the values, with both ends, and closer together at the low end."""
    ordered = sorted(set(available))
    if len(ordered) <= most:
        return ordered
    spare = (len(ordered) - most) * np.linspace(0, 1, most) ** 2
    return [ordered[k + round(extra)] for k, extra in enumerate(spare)]


def network_map(ax: Axes, cells: pd.DataFrame, **colors: Any) -> QuadMesh:
    """A width-by-depth map, coloured by the column `shade` and annotated with `text`."""
    shade = cells.pivot(index="width", columns="depth", values="shade")
    mesh = ax.pcolormesh(shade.to_numpy(float), edgecolors="white", linewidth=1, **colors)
    for cell in cells.itertuples():
        red, green, blue, alpha = mesh.to_rgba(np.array([cell.shade], float))[0]
        dark = alpha > 0 and 0.3 * red + 0.6 * green + 0.1 * blue < 0.5
        x, y = shade.columns.get_loc(cell.depth) + 0.5, shade.index.get_loc(cell.width) + 0.5
        ax.text(x, y, cell.text, ha="center", va="center", size=8, color="w" if dark else "0.15")
    ax.set_xticks(np.arange(shade.shape[1]) + 0.5, shade.columns)
    ax.set_yticks(np.arange(shade.shape[0]) + 0.5, shade.index)
    ax.set(xlabel="depth", ylabel="width", facecolor="0.94")
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return mesh
