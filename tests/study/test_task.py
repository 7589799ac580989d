"""What `perform` makes of one or several runs of a cell."""

import pytest

from lipsdp_lib.study.grid.cells import Cell
from lipsdp_lib.study.grid.subjects import Subject
from lipsdp_lib.study.measure import task
from lipsdp_lib.study.measure.outcome import Ending, Outcome
from lipsdp_lib.study.measure.plan import Plan


@pytest.mark.parametrize(
    ("times", "seconds", "repeats"),
    [([1.9, 0.5, 0.75], "0.75", "1.9 0.5 0.75"), ([2.5], "2.5", "")],
)
def test_a_short_solve_is_the_median_of_its_runs(monkeypatch, times, seconds, repeats):
    outcomes = (Outcome(Ending.FINISHED, {"status": "optimal", "seconds": t}) for t in times)
    monkeypatch.setattr(task, "run_capped", lambda *_, **__: next(outcomes))
    cell = Cell("chordal", "native", Subject(10, 5))
    row = task.perform(task.Task.of(Plan.of("paper", {}), cell))
    assert (row["seconds"], row["repeats"]) == (seconds, repeats)
