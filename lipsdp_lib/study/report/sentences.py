"""Measurements in words. The notebooks decide what is counted, and what verdict follows."""

import math
import re
from collections.abc import Collection

import pandas as pd

from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.sdp.general.direct import DIRECT
from lipsdp_lib.study.report.tables import escape_markdown
from lipsdp_lib.study.report.theme import SOLVER_LABELS

__all__ = [
    "baseline_gain", "causes_of_looseness", "comparison", "digits", "distance_removed",
    "escape_markdown", "fall_in_tau", "false_values", "growth_in_tau", "memory", "precision",
    "recursion", "solver_name", "speedup_by", "tenfold", "with_parameters",
]  # fmt: skip


def with_parameters(message: object, parameters: Collection[str]) -> str:
    """A message of the library, whose advice names a notebook's parameters in place of flags.

    Advice on a flag for which the notebook has no parameter is left out.
    """
    text = re.sub(r" \(`\w+` in Python\)", "", str(message))
    text = text.replace("--no-scaling", "scaling = False")
    for name in parameters:
        text = re.sub(rf"(?<!\S)--{name}\b", f"the parameter {name}", text)
    return re.sub(r"[;:,] [^;:]*?(?<!\S)--[a-z][^;]*", "", text)


def digits(column: pd.Series, *, upward: bool = True) -> pd.Series:
    """Numbers as text, rounded to the side on which a bound stays true."""

    def text(value: float) -> str:
        return Scaled(value).text(upward=upward) if value < math.inf else "beyond the float range"

    return column.map(text, na_action="ignore")


def solver_name(runs: pd.DataFrame, solver: str) -> str:
    """For a sentence. SDPA or MOSEK through CVXPY is another comparison than in standard form."""
    if start := {"native": "warm", "cold": "cold"}.get(solver):
        return f"our solver ({start} start)"
    by_cvxpy = runs.versions[runs.solver == solver].str.contains("cvxpy", na=False).any()
    return SOLVER_LABELS[solver] + " through CVXPY" * bool(by_cvxpy and solver in DIRECT)


def precision(values: pd.DataFrame) -> str:
    """What a reader of notebook 3's values must know if some are the survey's."""
    if (rough := values[values.method == "survey"]).empty:
        return ""
    return (
        f"On {rough.network.nunique()} networks the values are the low-rank solver's, at a "
        f"tolerance of {rough.tolerance.max():g}, and a witness stands in for the true constant."
    )


def comparison(pairs: pd.DataFrame) -> str:
    """Which program was faster in these pairs, by how much, and what is not known."""
    decided = pairs[pairs.faster != ""]
    if pairs.empty:
        return "The sweep has no case of both programs at these depths."
    faster, even, slower = ((pairs.faster == name).sum() for name in ("chordal", "even", "lipsdp"))
    words = (
        f"Of {len(decided)} cases that could be decided, Chordal-LipSDP was faster in {faster}, "
        f"even in {even} and slower in {slower}"
    )
    if inferred := decided.inferred.sum():
        words += (
            f". In {inferred} of these, that is only inferred from a smaller case that hit the cap"
        )
    if len(speedup := pairs[pairs.both_solved].speedup):
        words += (
            f". In the {len(speedup)} that both programs finished, the speed-up has a median of "
            f"{speedup.median():.2g} and runs from {speedup.min():.2g} to {speedup.max():.2g}"
        )
    missing = pairs.status_lipsdp.isna().sum()
    if undecided := len(pairs) - len(decided) - missing:
        words += f". In {undecided} more, a cap or a failure left the question open"
    if missing:
        words += f". LipSDP was not measured in {missing} more"
    return f"{words}."


def speedup_by(pairs: pd.DataFrame, column: str) -> str:
    """What we see in Figures 2 to 4: the speed-up at each end of the x axis."""
    speedups = pairs[pairs.both_solved].groupby(column).speedup.median()
    if speedups.empty:
        return "Here no case has both programs solved."
    name = "τ =" if column == "tau" else column
    ends = dict.fromkeys([speedups.index[0], speedups.index[-1]])
    listed = " and ".join(f"{speedups[end]:.1f} at {name} {end}" for end in ends)
    return (
        f"Here, where both finished, LipSDP's time over Chordal-LipSDP's has a median of {listed}."
    )


def tenfold(effect: pd.DataFrame) -> str:
    """What we see in Figure 5."""
    if effect.empty:
        return "Here no network is solved both at τ = 0 and above."
    return (
        f"Here it falls that far on {(effect.factor >= 10).sum()} of {len(effect)} networks by "
        f"τ = {effect.tau.max()}, but only the value at τ = 0 is a bound."
    )


def growth_in_tau(factors: pd.DataFrame, added: pd.DataFrame) -> str:
    """For copies of notebook 2 of release 0.4.0. Both tables have a row for each network."""
    by_factor, by_seconds = ((x.seconds_chordal < x.seconds_lipsdp).sum() for x in (factors, added))
    return (
        "From τ = 0 to the largest τ that both finished, Chordal-LipSDP's time grew by a smaller "
        f"factor on {by_factor} of {len(factors)} networks. The median factor is "
        f"{factors.seconds_chordal.median():.2g}, against {factors.seconds_lipsdp.median():.2g} "
        f"for LipSDP. It grew by fewer seconds on {by_seconds}."
    )


def memory(ratios: pd.Series, *, more: float) -> str:
    return (
        f"Chordal-LipSDP needed over {more - 1:.0%} more in {(ratios > more).sum()} of "
        f"{len(ratios)} cases. Its memory over LipSDP's runs from {ratios.min():.2g} to "
        f"{ratios.max():.2g}."
    )


def recursion(rows: pd.DataFrame, *, difference: float) -> str:
    return (
        f"A recursion of ours gives the same value, within {difference:.0e}, in at most "
        f"{rows.time.max():.2g} s up to depth {rows.depth.max()}."
    )


def fall_in_tau(effect: pd.DataFrame, far: pd.DataFrame) -> str:
    """`far` holds the networks of `effect` on which the value fell as far as was claimed."""
    depth = f", none shallower than depth {far.depth.min()}" if len(far) else ""
    return (
        f"The value fell that far on {len(far)} of {len(effect)} networks{depth}. The factor runs "
        f"from {effect.factor.min():.3g} to {effect.factor.max():.3g}. A value at τ > 0 is not a "
        "bound."
    )


def baseline_gain(gains: pd.Series) -> str:
    return (
        f"The certified bound at τ = 0 is lower on {(gains > 1).sum()} of {len(gains)} networks, "
        f"by a factor of {gains.min():.3g} to {gains.max():,.1f} over the better baseline."
    )


def false_values(tested: pd.DataFrame, is_false: pd.Series, *, level: str) -> str:
    return (
        f"Of {len(tested)} values at τ > 0, {is_false.sum()} are below {level}, on "
        f"{tested.network[is_false].nunique()} of {tested.network.nunique()} networks."
    )


def distance_removed(loose: pd.DataFrame, searched: dict[str, pd.DataFrame]) -> str:
    """What τ and branch and bound do to loose bounds, as a list. Notebook 3 makes the tables."""
    if loose.empty:
        return "No network here has a known constant, a bound 1% above it, and a value at τ > 0."
    before, after = loose.bound / loose.exact, loose.value / loose.exact
    lines = [
        f"At τ = 0 the bound exceeds the true constant by a factor of {before.min():.2g} to "
        f"{before.max():.2g}. At the largest τ that factor is {after.min():.2g} to "
        f"{after.max():.2g}. So τ removes a median {loose.by_tau.median():z.0%} of the distance, "
        f"takes {loose.slowdown.median():.0f} times as long, and gives up the proof."
    ]
    lines += [
        f"{given}, branch and bound removes a median {rows.by_search.median():z.0%} on {len(rows)} "
        f"networks, where τ removes {rows.by_tau.median():z.0%}. Its certified bound is below the "
        f"value at that τ on {(rows.searched < rows.value).sum()} of them, and within 1% of the "
        f"truth on {(rows.searched <= 1.01 * rows.exact).sum()}."
        for given, rows in searched.items()
        if len(rows)
    ]
    return "\n".join(f"- {line}" for line in lines)


def causes_of_looseness(effect: pd.DataFrame, causes: pd.DataFrame) -> str:
    """The closing words of notebook 3."""
    sentences = []
    if len(names := effect.index[effect.false_as_drawn > 0]):
        listed = escape_markdown(", ".join(names))
        sentences.append(f"With the network's own biases, a value at τ > 0 is false on {listed}.")
    if len(causes):
        sentences.append(
            f"At τ = 0, the relaxation costs at most a factor of {causes.relaxation.min():.3g} to "
            f"{causes.relaxation.max():.3g}, depending on the network. Ignoring the biases costs "
            f"at least {causes.biases.min():.2g} to {causes.biases.max():.2g}."
        )
    return " ".join([*sentences, "**In the paper's programs, only τ = 0 certifies.**"])
