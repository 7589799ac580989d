"""One look for every figure, and one colour a method. The palette is Okabe and Ito's."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

from lipsdp_lib.sdp.general.solvers import SOLVERS
from lipsdp_lib.study.grid.methods import STUDY_METHODS, Mark

MARKS = {name: entry.mark for name, entry in STUDY_METHODS.items() if entry.mark}
MARKS |= {  # what the notebooks draw beside the sweep's own methods
    "fast": Mark("closed form", "#E69F00", "^"),
    "layer": Mark("LipSDP-Layer", "#56B4E9", "^"),
    "local": Mark("local bound", "#332288"),
    "channel": Mark("one multiplier a channel", "#117733", "^"),
}
COLORS = {name: mark.color for name, mark in MARKS.items()}
LABELS = {name: mark.label for name, mark in MARKS.items()}
_FOR_OWN_METHODS = ("#332288", "#999933", "#44AA99", "#882255")
REFUTED = "#B2182B"  # the colour of a value that two inputs prove false
SOLVER_LABELS = {name: solver.label for name, solver in SOLVERS.items()}
# `native` as in the benchmark, our automatic choice. `sentences.solver_name` has the sweep's.
SOLVER_LABELS |= {"native": "ours (default)", "cold": "cold start"}
SOLVER_LABELS |= {"dsdp": "DSDP", "verifier": "verifier"}
# Keywords for `Axes.plot`: a value that is no certificate is hollow and dashed.
CERTIFIED: dict[str, Any] = {"marker": "o", "linestyle": "-"}
UNCERTIFIED: dict[str, Any] = {"marker": "o", "linestyle": "--", "markerfacecolor": "white"}
# Keywords for `seaborn.lineplot`: the median of several networks, in a band that spans them all.
BAND: dict[str, Any] = {"estimator": "median", "errorbar": ("pi", 100)}


def adopt(own_methods: Iterable[str]) -> None:
    """Give each method such as `mine.py:merged` a colour, and its function's name as its label."""
    for method, color in zip(sorted(set(own_methods)), cycle(_FOR_OWN_METHODS), strict=False):
        label = method.rpartition(":")[2].lstrip("_")  # or a legend would hide it
        MARKS[method], COLORS[method], LABELS[method] = Mark(label, color, "^"), color, label


def apply() -> None:
    """Set the theme for all later figures."""
    import pandas
    import seaborn

    pandas.set_option("display.html.use_mathjax", False)  # a $ in a file's name stays text
    seaborn.set_theme(
        context="paper",
        style="whitegrid",
        palette=list(dict.fromkeys(COLORS.values())),
        rc={
            "figure.constrained_layout.use": True,
            "figure.dpi": 110,
            "savefig.dpi": 200,
            "font.sans-serif": ["DejaVu Sans"],  # ships with Matplotlib, so all machines agree
            "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
            "axes.edgecolor": "0.6",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "grid.color": "0.91",
            "legend.frameon": False,
            "lines.linewidth": 1.3,
            "lines.markersize": 4,
        },
    )
