"""The program's values beside the numbers of their networks that have no τ."""

import numpy as np
import pandas as pd

LEVELS = ["naive", "cp", "any_bias", "exact", "lower"]


def program_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each network and τ: Chordal-LipSDP's, or where that has none, the survey's."""
    rows = runs.query("method == 'chordal' and solver == 'native' or method == 'survey'")
    rows = rows.sort_values(["solved", "method"], ascending=[False, True])
    rows = rows.drop_duplicates(["network", "tau"])
    return rows.sort_values(["width", "depth", "seed", "file", "tau"])


def beside_levels(runs: pd.DataFrame, *, added: bool = False) -> pd.DataFrame:
    """The program's values, or the `added` methods', with a column for each of `LEVELS`.

    A value is `false_as_drawn` if it is below a slope that its network has `reached`, and
    `false_for_some_biases` if it is below one that the same weights reach with any biases.
    """
    solved = runs[runs.solved]
    table = runs[runs.added & runs.value.notna()].copy() if added else program_rows(solved)
    for method in LEVELS:
        own = solved[solved.method == method]
        table[method] = table.network.map(own.set_index("network").value)
    reached = np.fmax(table.lower, table.exact * (1 - 1e-9))  # floats decide no close call
    # The tolerance is the library's promise, and a user's function is held to its number.
    at_most = table.value * (1 + table.tolerance * ~(table.certified | added))
    return table.assign(
        reached=reached,
        false_as_drawn=at_most < reached,
        false_for_some_biases=at_most < np.fmax(reached, table.any_bias),
    )


def tau_effect(values: pd.DataFrame) -> pd.DataFrame:
    """For each network solved at τ = 0 and above: its largest τ, and how far the value fell."""
    proved = values[values.tau == 0].set_index("network")
    raised = values[values.tau > 0].sort_values("tau").groupby("network")
    last = raised.last().join(proved.value.rename("bound"), how="inner")
    return last.assign(
        factor=last.bound / last.value,
        slowdown=last.time / proved.time,
        false_as_drawn=raised.false_as_drawn.sum(),
        false_for_some_biases=raised.false_for_some_biases.sum(),
        tested=np.fmax(raised.reached.count(), raised.any_bias.count()),
    ).dropna(subset="tau")  # with no τ > 0 at all, `assign` would add empty rows
