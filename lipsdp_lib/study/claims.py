"""The paper's claims, each with a verdict computed from measurements."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from lipsdp_lib.sdp.solvers import SOLVERS
from lipsdp_lib.study import frames
from lipsdp_lib.study.cells import NATIVE

AGREEMENT = 1e-5
_ACCURATE = 1e-4  # a general solver's answer counts as right within this
_PAPER_TAU = 6
_FEWEST_NETWORKS = 3  # on fewer, noise in the timings decides which of two ratios is larger
_THEOREMS = {
    1: "Theorem 1: Z(γ) has the stated sparsity pattern",
    2: "Theorem 2: the pattern is chordal, with the stated maximal cliques",
    3: "Theorem 3: LipSDP and Chordal-LipSDP are equivalent",
}


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    PARTLY = "partly"
    NOT_REPRODUCED = "not reproduced"
    UNDECIDED = "undecided"


class Claim(NamedTuple):
    claim: str
    verdict: Verdict
    evidence: str


def claims_table(runs: pd.DataFrame, tables: Path) -> pd.DataFrame:
    """Every claim. `tables` is the folder in which the theory and benchmark notebooks wrote."""
    solvers = [NATIVE, *frames.general_solvers(runs)]
    claims = [
        *theorems(runs, _table(tables / "theory_theorems.csv")),
        *(
            judge(runs, solver)
            for judge in (faster_when_deep, not_faster_when_shallow, scales_in_tau, needs_memory)
            for solver in solvers
        ),
        tau_lowers_the_value(runs),
        beats_the_baselines(runs),
        naive_is_quick(runs),
        cp_is_exponential(runs),
        scaling_helps(_table(tables / "benchmark_scaling.csv")),
        tau_gives_bounds(runs),
    ]
    return pd.DataFrame(claims).map(str)


def theorems(runs: pd.DataFrame, checks: pd.DataFrame | None) -> Iterator[Claim]:
    for number, text in _THEOREMS.items():
        own = None if checks is None else checks[checks.theorem == number]
        cases, passed = (0, 0) if own is None else (own.cases.sum(), own.passed.sum())
        evidence = f"{passed} of {cases} checks pass" if cases else "notebook 1 has not run"
        if number == 3:
            difference = frames.paired(runs).query("both_solved").difference
            cases, passed = cases + len(difference), passed + (difference <= AGREEMENT).sum()
            if len(difference):
                evidence += f"; the optima differ by at most {difference.max():.1e} (relative) "
                evidence += f"in the {len(difference)} cells where both finished"
        yield Claim(text, _always(passed, cases), evidence)


def faster_when_deep(runs: pd.DataFrame, solver: str) -> Claim:
    pairs = frames.paired(runs, solver).query("depth >= 20")
    wins, decided = (pairs.faster == "chordal").sum(), (pairs.faster != "").sum()
    text = _with("Chordal-LipSDP is faster than LipSDP at depth ≥ 20", solver)
    return Claim(text, _mostly(wins, decided), _race(pairs))


def not_faster_when_shallow(runs: pd.DataFrame, solver: str) -> Claim:
    pairs = frames.paired(runs, solver).query("depth <= 10")
    losses, decided = (pairs.faster == "lipsdp").sum(), (pairs.faster != "").sum()
    # The paper says "not necessarily", which half of the cells bear out in full.
    verdict = _mostly(losses, decided, full=0.5, part=0.1)
    return Claim(_with("It need not be faster at depth ≤ 10", solver), verdict, _race(pairs))


def scales_in_tau(runs: pd.DataFrame, solver: str) -> Claim:
    text = _with("Its time grows more slowly with τ than LipSDP's", solver)
    pairs = frames.paired(runs, solver).query("both_solved").sort_values("tau")
    seconds = ["seconds_chordal", "seconds_lipsdp"]
    first = pairs[pairs.tau == 0].set_index(frames.NETWORK)[seconds]
    last = pairs[pairs.tau > 0].groupby(frames.NETWORK)[seconds].last()
    growth, added = (last / first).dropna(), (last - first).dropna()
    if growth.empty:
        return Claim(text, Verdict.UNDECIDED, "no network has both programs solved at two τ")
    slower = (growth.seconds_chordal < growth.seconds_lipsdp).sum()
    evidence = (
        f"from τ = 0 to the largest τ that both finished, it grows by a smaller factor on {slower} "
        f"of {len(growth)} networks (median {growth.seconds_chordal.median():.2g}× against "
        f"{growth.seconds_lipsdp.median():.2g}×), and by fewer seconds on "
        f"{(added.seconds_chordal < added.seconds_lipsdp).sum()}"
    )
    if len(growth) < _FEWEST_NETWORKS:
        return Claim(text, Verdict.UNDECIDED, f"{evidence}; too few networks to tell")
    return Claim(text, _mostly(slower, len(growth)), evidence)


def needs_memory(runs: pd.DataFrame, solver: str) -> Claim:
    text = _with("It needs more memory than LipSDP", solver)
    pairs = frames.paired(runs, solver).query("both_solved")
    ratio = pairs.added_memory_mb_chordal / pairs.added_memory_mb_lipsdp
    if ratio.empty:
        return Claim(text, Verdict.UNDECIDED, "no cell has both programs solved")
    more = (ratio > 1.1).sum()
    evidence = (
        f"it adds over 10% more to the process in {more} of {len(ratio)} cells; "
        f"the ratio runs from {ratio.min():.2g} to {ratio.max():.2g}"
    )
    return Claim(text, _mostly(more, len(ratio)), evidence)


def tau_lowers_the_value(runs: pd.DataFrame) -> Claim:
    text = "Raising τ lowers the value by at least an order of magnitude"
    effect = frames.tau_effect(runs)
    effect = effect[(effect.tau >= _PAPER_TAU) | (effect.factor >= 10)]
    if effect.empty:
        return Claim(text, Verdict.UNDECIDED, f"no network is solved at τ = 0 and τ = {_PAPER_TAU}")
    tenfold = effect[effect.factor >= 10]
    evidence = f"on {len(tenfold)} of {len(effect)} networks"
    evidence += f", none shallower than depth {tenfold.depth.min()}" if len(tenfold) else ""
    evidence += f"; the factor runs from {effect.factor.min():.3g} to {effect.factor.max():.3g}"
    verdict = _mostly(len(tenfold), len(effect), part=0.1)
    return Claim(text, verdict, f"{evidence}. A value at τ > 0 is not a bound")


def beats_the_baselines(runs: pd.DataFrame) -> Claim:
    text = "The value is below those of CP-Lip and Naive-Lip"
    table = frames.values(runs).query("tau == 0 and certified").dropna(subset=["cp", "naive"])
    if table.empty:
        return Claim(text, Verdict.UNDECIDED, "no network has a certified bound and both baselines")
    gain = table[["cp", "naive"]].min(axis=1) / table.value
    evidence = (
        f"the certified bound (τ = 0) is lower on {(gain > 1).sum()} of {len(gain)} networks, "
        f"by a factor of {gain.min():.3g} to {gain.max():,.0f} over the better baseline"
    )
    return Claim(text, _mostly((gain > 1).sum(), len(gain), full=1), evidence)


def naive_is_quick(runs: pd.DataFrame) -> Claim:
    text = "Naive-Lip takes under 0.1 s"
    seconds = runs.query("method == 'naive' and solved").seconds
    if seconds.empty:
        return Claim(text, Verdict.UNDECIDED, "Naive-Lip has not run")
    quick = (seconds < 0.1).sum()
    evidence = f"on {quick} of {len(seconds)} networks; the slowest took {seconds.max():.2g} s"
    return Claim(text, _mostly(quick, len(seconds), full=1), evidence)


def cp_is_exponential(runs: pd.DataFrame) -> Claim:
    text = "CP-Lip takes time exponential in depth"
    solved = runs[runs.solved]
    literal = solved[solved.method == "cp_literal"].sort_values("depth")
    steps = literal.groupby("width")
    factor = (literal.seconds / steps.seconds.shift()) ** (1 / steps.depth.diff())
    factor = factor.dropna().groupby(literal.width).last()  # the deepest step has least overhead
    grows = len(factor) and factor.median() >= 1.5
    if not grows and (factor.empty or literal.depth.max() < 15):
        return Claim(text, Verdict.UNDECIDED, "the literal sum has no timing deep enough to tell")
    evidence = f"each layer multiplies the literal sum's time by {factor.median():.2g}"
    if not grows:
        return Claim(text, Verdict.NOT_REPRODUCED, evidence)
    recursion = solved[solved.method == "cp"]
    both = literal.merge(recursion, on=frames.NETWORK)
    difference = (both.value_x / both.value_y - 1).abs().max()
    if not difference <= AGREEMENT:
        return Claim(text, Verdict.REPRODUCED, evidence)
    evidence += (
        f"; but a recursion on O(K²) norms gives the same value (within {difference:.0e}) in at "
        f"most {recursion.seconds.max():.2g} s up to depth {recursion.depth.max()}"
    )
    return Claim(text, Verdict.PARTLY, evidence)


def scaling_helps(errors: pd.DataFrame | None) -> Claim:
    text = "Scaling the weights helps a general solver"
    if errors is None or not {"none", "balanced"} <= set(errors.scaling):
        return Claim(text, Verdict.UNDECIDED, "notebook 6 has not run")
    right = (errors.relative_error <= _ACCURATE).groupby(errors.scaling).agg(["sum", "size"])
    (before, tried), (after, retried) = right.loc["none"], right.loc["balanced"]
    evidence = (
        f"within {_ACCURATE:.0e} of the proved optimum in {after} of {retried} solves with "
        f"balanced layers, and in {before} of {tried} with the weights as drawn"
    )
    if after / retried > before / tried:
        return Claim(text, Verdict.REPRODUCED, evidence)
    # Where nothing went wrong without scaling, it had no chance to help.
    return Claim(text, Verdict.UNDECIDED if before == tried else Verdict.NOT_REPRODUCED, evidence)


def tau_gives_bounds(runs: pd.DataFrame) -> Claim:
    text = "A larger τ tightens the estimate of the true constant"
    table = frames.values(runs).query("tau > 0").dropna(subset="lower")
    refuted = table[table.refuted]
    evidence = (
        f"in {len(refuted)} of {len(table)} cells at τ > 0, on "
        f"{len(refuted.groupby(frames.NETWORK))} of {len(table.groupby(frames.NETWORK))} networks, "
        "the value is below a witnessed lower bound. Only τ = 0 certifies"
    )
    # Finding no witness would prove nothing.
    return Claim(text, Verdict.NOT_REPRODUCED if len(refuted) else Verdict.UNDECIDED, evidence)


def _race(pairs: pd.DataFrame) -> str:
    if pairs.empty:
        return "no cell at these depths"
    decided = (pairs.faster != "").sum()
    evidence = f"faster in {(pairs.faster == 'chordal').sum()} of {decided} decided cells"
    if inferred := (pairs.inferred & (pairs.faster != "")).sum():
        evidence += f" ({inferred} inferred from a smaller cell that hit the cap)"
    if pairs.both_solved.any():
        speedup = pairs[pairs.both_solved].speedup.median()
        evidence += f"; median speed-up {speedup:.3g}× where both finished"
    if decided < len(pairs):
        evidence += f"; {len(pairs) - decided} more are capped, skipped or failed with no winner"
    return evidence


def _mostly(held: int, cases: int, *, full: float = 0.9, part: float = 0.5) -> Verdict:
    if not cases:
        return Verdict.UNDECIDED
    if held / cases >= full:
        return Verdict.REPRODUCED
    return Verdict.PARTLY if held / cases >= part else Verdict.NOT_REPRODUCED


def _always(held: int, cases: int) -> Verdict:
    return _mostly(held, cases, full=1, part=1)


def _with(text: str, solver: str) -> str:
    return f"{text} ({'native solver' if solver == NATIVE else f'CVXPY, {SOLVERS[solver].label}'})"


def _table(path: Path) -> pd.DataFrame | None:
    return pd.read_csv(path) if path.exists() else None
