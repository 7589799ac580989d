from collections import Counter

import pytest

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.cells import Cell
from lipsdp_lib.study.grid.subjects import Subject
from lipsdp_lib.study.measure.plan import Plan
from lipsdp_lib.study.measure.schedule import Schedule
from lipsdp_lib.study.measure.task import Task


def test_the_paper_profile_is_the_papers_grid():
    counts = Counter(cell.group for cell in Plan.of("paper", {}).cells)
    assert counts["chordal"] == counts["lipsdp"] == 350
    assert counts["naive"] == counts["cp"] == counts["cp_literal"] == counts["lower"] == 50
    assert counts["exact"] == 50
    assert counts["dsdp"] == 350


def test_the_paper_profile_gives_both_programs_the_same_limits_unless_asked():
    def limits(method, **given):
        task = Task.of(Plan.of("paper", given), Cell(method, "native", Subject(50, 50), 6))
        return task.time_cap, task.memory_cap_mb, task.threads, task.repeats, task.is_capped

    assert limits("lipsdp") == limits("chordal") == (7200, 8000, 1, 3, False)
    assert limits("lipsdp", time_cap=300) == (300, 8000, 1, 3, True)


def test_only_piecewise_linear_networks_with_two_inputs_get_a_true_constant(project_dir):
    def count(**given):
        return sum(cell.method == "exact" for cell in Plan.of("smoke", given).cells)

    assert count(activation="leaky_relu:0.1") == 4
    assert count(activation="tanh") == 0
    assert count(networks=[project_dir / "data/networks/digits.npz"]) == 0


def test_quick_bounds_all_fifty_networks_unless_the_grid_is_overridden():
    def networks(**given):
        cells = Plan.of("quick", given).cells
        return {cell.network.name for cell in cells if cell.group == "chordal" and cell.tau == 0}

    assert len(networks()) == 50
    assert networks(widths="20,20", depths="[5]") == {"W20-D5"}


@pytest.mark.parametrize(
    "given",
    [
        {"widths": "0"},
        {"cvxpy_depths": "-7"},
        {"seed": "1,-1"},
        {"activation": "tank"},
        {"widths": "12", "networks": "W3-D3"},
        {"networks": "['a"},
        {"taus": "-1"},
        {"taus": "0,870"},
        {"tolerance": "2"},
        {"time_cap": "0"},
        {"repeats": "0"},
        {"solver": "gurobi"},
        {"solver": "native"},
    ],
)
def test_a_bad_parameter_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Plan.of("quick", given)


def test_a_network_gets_only_the_cells_that_it_can_have():
    cells = Plan.of("quick", {"widths": "2", "depths": "1,3", "activation": "slopes:0:1"}).cells
    taus = {(c.network.name, c.tau) for c in cells if c.group == "chordal"}
    assert taus == {("W2-D1", 0), *(("W2-D3", tau) for tau in range(4))}
    assert "lower" not in {cell.method for cell in cells}


def test_a_cap_on_one_seed_skips_no_other():
    plan = Plan.of("smoke", {"seed": "1,2"})
    schedule, cell = (
        Schedule(Task.of(plan, c) for c in plan.cells),
        Cell("lipsdp", "native", Subject(10, 5, 1)),
    )
    schedule.finish(cell, schedule.tasks[cell].row(status="time_limit"))
    assert [other.network.seed for other in schedule.rows] == [1] * 8


def test_no_cell_above_a_capped_one_is_ever_started():
    plan = Plan.of("quick", {})
    schedule, started = Schedule(Task.of(plan, cell) for cell in plan.cells), []

    def too_large(cell):
        return cell.network.width * cell.network.depth * (1 + cell.tau) > 900

    before = schedule.seconds_left(schedule.pending())
    while ready := schedule.ready():  # as if there were a worker for every cell
        started += ready
        for cell in ready:
            status = "time_limit" if too_large(cell) else "optimal"
            schedule.finish(cell, schedule.tasks[cell].row(status=status, seconds=1))

    capped = [cell for cell in started if cell.group in plan.capped and too_large(cell)]
    above = {cell for cell in plan.cells if any(other.is_below(cell) for other in capped)}
    assert above == {cell for cell, row in schedule.rows.items() if row["status"] == "skipped"}
    assert sorted([*started, *above]) == plan.cells
    assert {cell.group for cell in above} == {"lipsdp"}
    assert before > 0 == schedule.seconds_left(schedule.pending())


def test_the_order_in_which_cells_end_changes_no_skipped_row():
    plan = Plan.of("quick", {})
    capped = [
        Cell("lipsdp", "native", Subject(10, 30), 2),
        Cell("lipsdp", "native", Subject(30, 10), 0),
    ]
    skipped = []
    for order in (capped, capped[::-1]):
        schedule = Schedule(Task.of(plan, cell) for cell in plan.cells)
        for cell in order:
            schedule.finish(cell, schedule.tasks[cell].row(status="time_limit"))
        skipped.append({cell: row for cell, row in schedule.rows.items() if cell not in capped})
    assert skipped[0] == skipped[1]
    assert (
        "W10-D30 at tau = 2" in skipped[0][Cell("lipsdp", "native", Subject(30, 30), 6)]["detail"]
    )
