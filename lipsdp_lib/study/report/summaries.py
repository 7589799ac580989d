"""Tables that count and total the sweep's rows. `pairs` are those of `timings.paired`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lipsdp_lib.study.store.frames import status_counts

__all__ = ["accuracy", "by_depth", "speedups", "status_counts", "timing_spread", "totals"]


def by_depth(pairs: pd.DataFrame) -> pd.DataFrame:
    """Which program is faster, and how far their values differ."""
    table = pairs.groupby("depth").agg(
        cases=("tau", "size"),
        both_finished=("both_solved", "sum"),
        chordal_faster=("faster", lambda faster: (faster == "chordal").sum()),
        even=("faster", lambda faster: (faster == "even").sum()),
        lipsdp_faster=("faster", lambda faster: (faster == "lipsdp").sum()),
        unknown=("faster", lambda faster: (faster == "").sum()),
    )
    finished = pairs[pairs.both_solved].groupby("depth")
    return table.assign(
        median_speedup=finished.speedup.median().round(2),
        largest_relative_difference=finished.difference.max(),
    )


def speedups(groups: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A line for each named group of pairs, over those in which both programs finished."""
    finished = {name: pairs[pairs.both_solved] for name, pairs in groups.items()}
    return pd.DataFrame(_speedups(name, pairs) for name, pairs in finished.items() if len(pairs))


def _speedups(name: str, pairs: pd.DataFrame) -> dict[str, Any]:
    whole, iterations = pairs.speedup, pairs.speedup_of_iterations.dropna()
    return {
        "cases": name,
        "Chordal-LipSDP is faster": (pairs.faster == "chordal").sum(),
        "even": (pairs.faster == "even").sum(),
        "slower": (pairs.faster == "lipsdp").sum(),
        "median speed-up": f"{whole.median():.1f}",
        "range": f"{whole.min():.1f} to {whole.max():.1f}",
        "of one iteration": f"{iterations.median():.1f}" if len(iterations) else "",
    }


def accuracy(runs: pd.DataFrame) -> pd.DataFrame:
    """How far the other solvers' values lie from those of our interior-point method."""
    native = runs.query("solver == 'native' and method == 'chordal' and solved")
    optimum = native.set_index(["network", "tau"]).value.rename("optimum")
    others = runs[~runs.solver.isin(["native", "none"]) | (runs.method == "low_rank")]
    others = others.join(optimum, on=["network", "tau"])
    others["distance"] = (others.value / others.optimum - 1).abs().where(others.solved)
    return others.groupby(["solver", "method"]).agg(
        cases=("tau", "size"),
        solved=("solved", "sum"),
        largest_relative_distance=("distance", "max"),
    )


def timing_spread(runs: pd.DataFrame) -> pd.DataFrame:
    """The time of a solve's slowest run over that of its fastest."""
    groups = runs.dropna(subset="spread").groupby(["solver", "method"]).spread
    summary = {"cases": groups.size(), "median": groups.median()}
    summary |= {"90th percentile": groups.quantile(0.9), "largest": groups.max()}
    return pd.DataFrame(summary).round(2)


def totals(runs: pd.DataFrame) -> pd.DataFrame:
    """The cost of the finished solves of each program."""
    return pd.DataFrame(_totals(runs))


def _totals(runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    names = {
        ("chordal", "native"): "Chordal-LipSDP, warm start",
        ("lipsdp", "native"): "LipSDP, warm start",
        ("chordal", "cold"): "Chordal-LipSDP, cold start",
        ("lipsdp", "cold"): "LipSDP, cold start",
        ("lipsdp", "dsdp"): "LipSDP, DSDP",
        ("low_rank", "none"): "the low-rank solver",
    }
    for (method, solver), name in names.items():
        own = runs[(runs.method == method) & (runs.solver == solver)]
        groups = {"0": own[own.tau == 0]} | ({"every": own} if own.tau.any() else {})
        for taus, rows in groups.items():
            if (done := rows[rows.solved]).empty:
                continue
            yield {
                "solves": name,
                "τ": taus,
                "finished": f"{len(done)} of {len(rows)}",
                "certified": done.certified.sum(),
                "total time (s)": round(done.time.sum(), 1),
                "longest (s)": round(done.time.max(), 1),
                "largest memory (MB)": np.round(done.peak_memory_mb.max()),
            }
