"""What `perform` makes of one or several runs of a case."""

from dataclasses import replace

import pytest

from lipsdp_lib import estimate
from lipsdp_lib.errors import LicenceError
from lipsdp_lib.study.grid import solves
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.subjects import Subject
from lipsdp_lib.study.measure import solve, task, timing
from lipsdp_lib.study.measure.outcome import Ending, Outcome
from lipsdp_lib.study.measure.plan import SweepPlan


@pytest.mark.parametrize(
    ("times", "seconds", "repeats"),
    [([1.9, 0.5, 0.75], "0.75", "1.9 0.5 0.75"), ([2.5], "2.5", "")],
)
def test_a_short_solve_is_the_median_of_its_runs(monkeypatch, times, seconds, repeats):
    runs = (
        {"status": "optimal", "seconds": t, "interior_seconds": t / 2, "cpu_seconds": cpu}
        for t, cpu in zip(times, [0.4, 0.3, 0.5], strict=False)
    )
    outcomes = (Outcome(Ending.FINISHED, columns) for columns in runs)
    monkeypatch.setattr(timing, "run_capped", lambda *_, **__: next(outcomes))
    case = SweepCase("chordal", "native", Subject(10, 5))
    row = task.perform(task.Task.of(SweepPlan.of("paper", {}), case))
    assert (row["seconds"], row["repeats"]) == (seconds, repeats)
    assert (row["cpu_seconds"], row["cpu_repeats"]) == ("0.4", repeats and "0.4 0.3 0.5")
    assert float(row["interior_seconds"]) == float(seconds) / 2


@pytest.mark.parametrize("method", ["lower", "any_bias"])
def test_quick_proves_the_committed_witness_and_paper_searches_afresh(method):
    case = SweepCase(method, "none", Subject(10, 10))
    quick, paper = (task.Task.of(SweepPlan.of(name, {}), case) for name in ("quick", "paper"))
    assert quick.witness
    assert not paper.witness
    searched = solve.measure(case, 1e-6)
    proved = task.perform(replace(quick, witness=searched["witness"]))
    assert float(proved["value"]) == searched["value"]
    assert "no search" in proved["detail"]
    # The value is proved, and not copied: the witness of another network gives another slope.
    other = solve.measure(case._replace(network=Subject(10, 10, 1)), 1e-6)
    assert solve.measure(case, 1e-6, other["witness"])["value"] < searched["value"] / 2


def test_a_licence_that_runs_out_in_a_repeat_is_an_error_and_no_row(monkeypatch):
    finished = Outcome(Ending.FINISHED, {"status": "optimal", "seconds": 1})
    outcomes = iter([finished, Outcome(Ending.NO_LICENCE, detail="all are in use")])
    monkeypatch.setattr(timing, "run_capped", lambda *_, **__: next(outcomes))
    case = SweepCase("chordal", "mosek", Subject(10, 5))
    with pytest.raises(LicenceError, match=r"^all are in use$"):
        task.perform(task.Task.of(SweepPlan.of("paper", {}), case))


def test_the_licence_is_asked_for_before_the_clock_starts(monkeypatch):
    events = []
    monkeypatch.setattr(solve, "require_solver", events.append)
    monkeypatch.setattr(solve, "clocked", lambda _: events.append("clock") or ({}, {}))
    solve.measure(SweepCase("chordal", "mosek", Subject(10, 5)), 1e-6)
    assert events == ["mosek", "clock"]


@pytest.mark.parametrize(
    ("method", "solver", "asked"),
    [
        ("chordal", "native", "interior"),
        ("lipsdp", "native", "interior"),
        ("chordal", "cold", "cold"),
        ("lipsdp", "cold", "cold"),
        ("low_rank", "none", "low-rank"),
    ],
)
def test_both_programs_get_the_interior_point_method(monkeypatch, method, solver, asked):
    results = []

    def recording(*arguments, **options):
        results.append(estimate(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(solves, "estimate", recording)
    assert solve.measure(SweepCase(method, solver, Subject(10, 5)), 1e-6)["certified"]
    assert [result.solver for result in results] == [asked]
