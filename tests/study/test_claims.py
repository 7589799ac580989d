"""Verdicts on invented rows, whose truth is known: each must be able to come out either way."""

import pandas as pd
import pytest

from lipsdp_lib.study.measure.fingerprint import versions
from lipsdp_lib.study.report import sentences, summaries, timings
from lipsdp_lib.study.report.verdicts import (
    Evidence,
    Verdict,
    summed_up,
    to_markdown,
)
from lipsdp_lib.study.store.frames import load_runs

NOISE = 1.4


def paired(runs):
    return timings.paired(runs, noise=NOISE)


def native(runs):
    return runs[runs.solver == "native"]


@pytest.fixture(scope="module")
def runtime(definitions):
    return definitions("2_runtime")


@pytest.fixture(scope="module")
def judged(definitions, runtime):
    """The claims of every notebook, given rows, passed checks of 50 and two scalings' errors."""
    theory, tau, benchmark = map(definitions, ("1_theory", "3_tau_accuracy", "6_benchmark"))

    def judge(runs, passed, errors, cases=50):
        checks = pd.DataFrame({"cases": cases, "passed": passed}, index=list("123"))
        scaled = pd.DataFrame({"scaling": ["none", "balanced"], "relative_error": errors})
        claims = [
            *theory.judge(checks),
            *runtime.judge(runs, tolerance=1e-6, noise=NOISE),
            benchmark.scaling_helps(scaled),
        ]
        trained = pd.DataFrame({"network": ["A"], "is_false": runs.solved.any()})
        return pd.DataFrame([*claims, *tau.judge(tau.beside_levels(runs), trained)])

    return judge


def test_a_world_in_which_the_paper_is_right(invented_runs, paper_world, judged, numbers_in):
    def model(case):  # the two programs grow faster with τ, and meet no cap
        columns, power = paper_world(case), {"chordal": 0.2, "lipsdp": 0.5}.get(case.method)
        if power:
            columns["seconds"] = columns["cpu_seconds"] = (
                columns["seconds"] * (1 + case.tau) ** power / 100
            )
        return columns

    table = judged(invented_runs(model, cvxpy_taus="0,3,6"), 50, [None, 1e-7])
    exceptions = table[table.verdict != "reproduced"]
    assert exceptions.verdict.tolist() == ["not reproduced"] * 3
    assert exceptions.claim.nunique() == 1
    own_biases, other_biases, _ = exceptions.itertuples()
    # 2^depth / 1.6^τ is under 4 only at depth 5, from τ = 5, and under 2^depth / 2 from τ = 2.
    # The two widths that have no true constant have a witness of 3, which only τ = 6 is under.
    assert numbers_in(own_biases.detail)[:5] == [300, 0, 8, 5, 50]
    assert numbers_in(other_biases.detail) == [300, 0, 250, 50, 50, 38, 1e-3]


@pytest.mark.parametrize(("below", "is_false"), [(5e-5, False), (2e-3, True)])
def test_a_value_is_false_only_by_more_than_its_tolerance(
    invented_runs, paper_world, definitions, below, is_false
):
    def model(case):
        slope = 2.0**case.network.depth / 2
        return paper_world(case) | ({"value": slope * (1 - below)} if case.tau else {})

    values = definitions("3_tau_accuracy").beside_levels(invented_runs(model, taus="0,1"))
    by_method = values[values.tau > 0].groupby("method").false_for_some_biases
    assert by_method.mean().to_dict() == {"chordal": True, "survey": is_false}


def test_sdpa_is_said_to_have_gone_through_cvxpy_only_where_it_did():
    old, new = "numpy 2; cvxpy 1.9; sdpa-python 0.2", versions("sdpa")
    runs = pd.DataFrame({"solver": ["sdpa", "clarabel"], "versions": old})
    assert sentences.solver_name(runs, "sdpa") == "SDPA through CVXPY"
    assert sentences.solver_name(runs, "clarabel") == "Clarabel"
    assert sentences.solver_name(runs.assign(versions=new), "sdpa") == "SDPA"


def test_a_world_in_which_it_is_wrong(invented_runs, paper_world, judged):
    def model(case):
        swapped = {"chordal": "lipsdp", "lipsdp": "chordal"}.get(case.method, "lower")
        columns = paper_world(case._replace(method=swapped))
        value = {"chordal": 9.0, "lipsdp": 8.0, "lower": 10.0}.get(case.method, 1.0)
        if case.method in ("chordal", "lipsdp"):  # their times fall with τ
            columns["seconds"] = columns["cpu_seconds"] = columns["seconds"] / (1 + case.tau)
        return columns | {"value": value, "certified": case.tau == 0}

    runs = invented_runs(model, cvxpy_taus="0,3,6")
    assert set(judged(runs, 49, [0.1, 0.2]).verdict) == {"not reproduced"}


def test_a_case_that_is_not_measured_is_counted(invented_runs, paper_world, runtime, numbers_in):
    runs = invented_runs(paper_world, widths="10", depths="20,30", taus="0,1")
    runs = runs.query("not (method == 'lipsdp' and depth == 30 and tau == 1)")
    counts = numbers_in(runtime.faster_when_deep(paired(runs)).detail)
    assert (counts[:4], counts[-1]) == ([3, 3, 0, 0], 1)


@pytest.mark.parametrize(
    ("speedup", "counts", "verdict"),
    [
        (1.5, [4, 0, 0], "reproduced"),
        (1.3, [0, 4, 0], "not reproduced"),
        (0.8, [0, 4, 0], "not reproduced"),
        (0.6, [0, 0, 4], "not reproduced"),
    ],
)
def test_a_difference_within_the_noise_is_no_win(
    invented_runs, runtime, numbers_in, speedup, counts, verdict
):
    def model(case):
        return {"value": 1.0, "seconds": speedup if case.method == "lipsdp" else 1}

    pairs = paired(invented_runs(model, "smoke", depths="20", methods="chordal,lipsdp"))
    test = runtime.faster_when_deep(pairs)
    assert (numbers_in(test.detail)[1:4], test.verdict) == (counts, verdict)
    assert summaries.speedups({"all": pairs}).iloc[0, 1:4].tolist() == counts


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [
        ((9, 1, 0), "reproduced"),
        ((8, 2, 0), "partly"),
        ((3, 6, 1), "partly"),
        ((4, 3, 3), "not reproduced"),
        ((2, 0, 0), "undecided"),
    ],
)
def test_a_claim_holds_partly_only_with_a_clear_lead(runtime, counts, verdict):
    assert runtime.by_lead(*counts) == verdict


def test_the_noise_is_that_of_the_repeats_or_else_the_published_one(invented_runs, project_dir):
    def model(case):
        slowest = 9 if case.network.depth == 5 and case.tau == 0 else 1.72
        times = {"repeats": "1 1 5", "cpu_repeats": f"1 {slowest} 1.2"}
        return {"value": 1.0, "seconds": 1, "cpu_seconds": 1, **times}

    runs = invented_runs(model, widths="10", methods="chordal,lipsdp")
    assert timings.noise(runs) == 1.7
    assert timings.noise(runs[:9]) == timings.noise(load_runs(project_dir / "data/results/paper"))


@pytest.mark.parametrize(
    ("given", "cpu", "clock", "speedup", "caveat"),
    [
        ({}, 1, "CPU time", 1, "busy"),
        ({"threads": 2}, 1, "wall time", 3, "busy"),
        ({}, None, "wall time", 3, "earlier rule"),
    ],
)
def test_cpu_time_counts_on_one_thread_and_the_figure_is_told(
    invented_runs, given, cpu, clock, speedup, caveat
):
    def model(case):
        return {"value": 1.0, "seconds": 3 if case.method == "lipsdp" else 1, "cpu_seconds": cpu}

    runs = invented_runs(model, "smoke", methods="chordal,lipsdp", **given)
    assert (timings.clock(runs), set(paired(runs).speedup)) == (clock, {speedup})
    assert [caveat in note for note in timings.caveats(runs)] == [True]
    assert timings.caveats(runs.assign(cpu_seconds=runs.seconds)) == []


@pytest.mark.parametrize(
    ("times", "verdict"),
    [
        ([1, 0.9, 2], "reproduced"),
        ([1, 1.1, 1.2], "not reproduced"),
        ([1, 0.5, 2], "not reproduced"),
    ],
)
def test_time_rises_only_beyond_the_noise_and_with_no_fall(invented_runs, runtime, times, verdict):
    chosen = {"taus": "0,1,2", "methods": "chordal,lipsdp"}
    runs = invented_runs(lambda case: {"seconds": times[case.tau]}, "smoke", **chosen)
    assert runtime.rises_with_tau(native(runs), noise=NOISE).verdict == verdict


def test_theorem_3_is_judged_on_a_general_solver_alone(invented_runs, paper_world, runtime):
    runs = invented_runs(paper_world, "smoke", methods="general", solver="mosek")
    first, *_ = runtime.judge(runs, tolerance=1e-6, noise=NOISE)
    assert ("Theorem 3" in first.claim, first.solver, first.verdict) == (
        True,
        "MOSEK",
        "reproduced",
    )


@pytest.mark.parametrize(
    ("seeds", "figures"), [("2", [1, 1, 2, 0.5]), ("1,2,4,8", [4, 3, 2, 1, 4, 0.5, 0.25, 1])]
)
def test_an_added_method_is_set_against_lipsdp(invented_runs, definitions, seeds, figures):
    def model(case):
        if case.method == "lipsdp":
            return {"seconds": 4, "value": 4.0}
        seed = case.network.seed
        return {"seconds": 99 if seed == 8 else seed, "value": seed}

    grid = {"widths": "10", "depths": "5", "seed": seeds, "methods": "lipsdp,fast"}
    runs = invented_runs(model, "smoke", **grid)
    table = definitions("2b_runtime_details").against_lipsdp(runs, solver="native")
    assert table.loc["closed form", "W10-D5", 0].tolist() == figures


@pytest.mark.parametrize(
    ("dsdp", "methods", "advice"),
    [
        (False, [], "set dsdp = True"),
        (True, ["chordal", "lipsdp"], 'add "dsdp" to methods'),
        (False, ["DSDP"], 'set dsdp = True and add "chordal" to methods'),
    ],
)
def test_the_advice_on_dsdp_names_what_left_it_out(definitions, dsdp, methods, advice):
    assert definitions("2b_runtime_details").what_dsdp_needs(dsdp=dsdp, methods=methods) == advice


def test_the_fit_recovers_a_power_law(definitions):
    runtime = definitions("2b_runtime_details")
    rows = pd.DataFrame({"depth": [21, 31, 41, 41], "width": [10, 10, 20, 50]})
    seconds = 1e-7 * (rows.depth - 1) ** 1.5 * rows.width**4
    assert runtime.exponents(rows, seconds).to_dict() == {"depth": 1.5, "width": 4}
    assert pd.isna(runtime.exponents(rows[:2], seconds[:2]).width)


def test_rows_with_no_result_decide_nothing(invented_runs, judged):
    runs = invented_runs(lambda case: {"status": "crashed", "seconds": 1}, "smoke")
    assert set(judged(runs, 0, [1e-7, 1e-7], cases=0).verdict) == {"undecided"}


@pytest.mark.parametrize(("depths", "verdict"), [("5,10", "undecided"), ("5,10,15", "reproduced")])
def test_growth_in_tau_needs_three_networks(invented_runs, runtime, depths, verdict):
    def model(case):
        return {"seconds": 1 + case.tau / (2 if case.method == "lipsdp" else 20)}

    runs = invented_runs(model, widths="10", depths=depths)
    assert runtime.scales_in_tau(native(runs), noise=NOISE).verdict == verdict


@pytest.mark.parametrize(("chordal_seconds", "faster"), [(1, "chordal"), (100, "")])
def test_a_capped_solve_loses_only_to_one_inside_the_cap(
    invented_runs, runtime, chordal_seconds, faster
):
    def model(case):
        return {"value": 1.0, "seconds": chordal_seconds if case.method == "chordal" else 1e3}

    pairs = paired(invented_runs(model, "smoke", time_cap=10))
    assert set(pairs.faster) == {faster}
    assert pairs.inferred.sum() == len(pairs) - 1


@pytest.mark.parametrize(("first_too_slow", "verdict"), [(10, "undecided"), (20, "reproduced")])
def test_inferred_cases_alone_make_no_verdict(invented_runs, runtime, first_too_slow, verdict):
    def model(case):
        is_slow = case.method == "lipsdp" and case.network.depth >= first_too_slow
        return {"value": 1.0, "seconds": 1e3 if is_slow else 1}

    pairs = paired(invented_runs(model, methods="chordal,lipsdp"))
    assert runtime.faster_when_deep(pairs).verdict == verdict


def test_a_verdict_that_depends_on_tau_is_given_for_both(invented_runs, runtime):
    def model(case):
        return {"value": 1.0, "seconds": 2 if (case.method == "lipsdp") == (case.tau > 0) else 1}

    pairs = paired(invented_runs(model, methods="chordal,lipsdp"))
    tests = [test._replace(solver="S") for test in runtime.by_tau(runtime.faster_when_deep, pairs)]
    tests.append(tests[0]._replace(solver="T", verdict=Verdict.UNDECIDED))
    header, _, row = (line.split(" | ")[2:] for line in to_markdown(tests).splitlines()[:3])
    assert header == ["verdict", "with S", "with T |"]
    assert row == ["**partly**", "not reproduced at τ = 0; reproduced at τ &gt; 0", "undecided |"]


def test_the_speedup_of_one_iteration_leaves_out_the_shared_start(invented_runs, runtime):
    def model(case):
        iterating = 3 if case.method == "lipsdp" else 1
        return {
            "value": 1.0,
            "seconds": 1 + iterating,
            "interior_seconds": iterating,
            "iterations": 2 if case.method == "lipsdp" else 4,
        }

    pairs = paired(invented_runs(model, "smoke", methods="chordal,lipsdp"))
    [line] = summaries.speedups({"all": pairs}).to_dict("records")
    assert (line["median speed-up"], line["of one iteration"]) == ("2.0", "6.0")


@pytest.mark.parametrize(
    ("by_solver", "overall"),
    [
        ([Verdict.REPRODUCED, Verdict.UNDECIDED], Verdict.REPRODUCED),
        ([Verdict.REPRODUCED, Verdict.NOT_REPRODUCED], Verdict.PARTLY),
        ([Verdict.NOT_REPRODUCED] * 2, Verdict.NOT_REPRODUCED),
        ([Verdict.UNDECIDED] * 2, Verdict.UNDECIDED),
    ],
)
def test_a_claim_has_one_verdict_and_its_evidence_comes_after_all_verdicts(by_solver, overall):
    tests = [Evidence("A.", kind, f"detail {k}", f"with S{k}") for k, kind in enumerate(by_solver)]
    tests.insert(1, Evidence("B.", Verdict.PARTLY, "other"))
    assert [claim[:2] for claim in summed_up(tests)] == [("A.", overall), ("B.", Verdict.PARTLY)]
    text = to_markdown(tests)
    assert text.index("B.") < text.index("detail 0") < text.index("detail 1") < text.index("other")
