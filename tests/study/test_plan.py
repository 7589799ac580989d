from collections import Counter

import pytest

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.methods import STUDY_METHODS, Block, StudyMethod
from lipsdp_lib.study.grid.subjects import Subject
from lipsdp_lib.study.measure import plan as planning
from lipsdp_lib.study.measure import solve
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.schedule import Schedule
from lipsdp_lib.study.measure.task import Task


def test_the_paper_profile_is_the_papers_grid():
    counts = Counter(case.group for case in SweepPlan.of("paper", {}).cases)
    assert counts["chordal"] == counts["lipsdp"] == 350
    assert counts["naive"] == counts["cp"] == counts["cp_literal"] == counts["lower"] == 50
    assert counts["exact"] == counts["any_bias"] == counts["low_rank"] == 50
    assert counts["dsdp"] == 350


def test_the_paper_profile_gives_both_programs_the_same_limits_unless_asked():
    def limits(method, **given):
        task = Task.of(
            SweepPlan.of("paper", given), SweepCase(method, "native", Subject(50, 50), 6)
        )
        return task.time_cap, task.memory_cap_mb, task.threads, task.repeats, task.is_capped

    assert limits("lipsdp") == limits("chordal") == (7200, 8000, 1, 3, False)
    assert limits("lipsdp", time_cap=300) == (300, 8000, 1, 3, True)


def test_only_piecewise_linear_networks_with_two_inputs_get_a_true_constant(project_dir):
    def count(**given):
        return sum(case.method == "exact" for case in SweepPlan.of("smoke", given).cases)

    assert count(activation="leaky_relu:0.1") == 4
    assert count(activation="tanh") == 0
    assert count(networks=[project_dir / "data/networks/digits.npz"]) == 0


def test_quick_bounds_all_fifty_networks_unless_the_grid_is_overridden():
    def networks(**given):
        cases = SweepPlan.of("quick", given).cases
        return {case.network.name for case in cases if case.group in ("chordal", "survey")}

    assert len(networks()) == 50
    assert networks(widths="20,20", depths="[5]") == {"W20-D5"}


def test_quick_has_every_value_of_the_paper_and_the_slopes_beside_them():
    plan = SweepPlan.of("quick", {})
    counts = Counter(case.group for case in plan.cases)
    assert (counts["survey"], counts["any_bias"], counts["lower"]) == (350, 50, 50)
    tolerances = {
        (case.group in ("survey", "pairwise"), Task.of(plan, case).tolerance) for case in plan.cases
    }
    assert tolerances == {(True, 1e-3), (False, 1e-6)}


@pytest.mark.parametrize(
    ("given", "series"),
    [
        ({"methods": "chordal, FAST"}, {"chordal native": 8, "fast none": 4}),
        ({"methods": ["cvxpy"], "solver": "scs"}, {"chordal scs": 1, "lipsdp scs": 1}),
        ({"methods": "general,layer", "solver": ""}, {"layer none": 4}),
        ({"methods": "naive,general", "solver": "[]", "cvxpy_taus": "1"}, {"naive none": 4}),
    ],
)
def test_methods_and_solver_choose_the_cases(given, series):
    assert Counter(" ".join(case.series) for case in SweepPlan.of("smoke", given).cases) == series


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
        {"taus": "0,1170"},
        {"tolerance": "2"},
        {"time_cap": "0"},
        {"repeats": "0"},
        {"solver": "gurobi"},
        {"solver": "native"},
        {"methods": "dense"},
        {"methods": "general", "solver": ""},
    ],
)
def test_a_bad_parameter_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        SweepPlan.of("quick", given)


@pytest.mark.parametrize(("given", "caps"), [({}, (180, 20)), ({"time_cap": 7}, (7, 7))])
def test_both_programs_get_the_same_cap_on_a_general_solver(given, caps):
    plan = SweepPlan.of("paper", given)
    found = {(c.solver, plan.time_cap_of(c)) for c in plan.cases if c.group == "general"}
    assert found == set(zip(["sdpa", "clarabel"], caps, strict=True))


def test_the_cold_start_gets_sdpas_cases_under_sdpas_cap():
    plan = SweepPlan.of("paper", {})
    cold, sdpa = (
        {(c.method, c.network, c.tau, plan.time_cap_of(c)) for c in plan.cases if c.solver == name}
        for name in ("cold", "sdpa")
    )
    assert len(cold) == 60
    assert cold == sdpa


def test_one_entry_gives_a_new_method_its_cases_its_solve_and_its_fingerprint(monkeypatch):
    def cases(grids):
        return [Block({net: traits}, [net.width - 1]) for net, traits in grids.timed.items()]

    entry = StudyMethod(cases, ("bounds.optimum",), options={"method": "chordal"}, tolerance=1e-3)
    monkeypatch.setitem(STUDY_METHODS, "widest", entry)
    monkeypatch.setattr(planning, "_STANDARD", ["widest"])
    monkeypatch.setattr(planning, "GROUPS", tuple(STUDY_METHODS))
    plan = SweepPlan.of("smoke", {"depths": "5"})
    tasks = [Task.of(plan, case) for case in plan.cases]
    assert [(task.case.tau, task.tolerance) for task in tasks] == [(9, 1e-3), (19, 1e-3)]
    assert tasks[0].code != Task.of(plan, tasks[0].case._replace(method="chordal")).code
    assert solve.measure(tasks[0].case, 1e-3)["value"] < 5.93  # the value at τ = 6


def test_a_network_gets_only_the_cases_that_it_can_have():
    cases = SweepPlan.of(
        "quick", {"widths": "2", "depths": "1,3", "activation": "slopes:0:1"}
    ).cases
    taus = {(c.network.name, c.tau) for c in cases if c.group == "chordal"}
    assert taus == {("W2-D1", 0), *(("W2-D3", tau) for tau in range(4))}
    assert "lower" not in {case.method for case in cases}


def test_a_cap_on_one_seed_skips_no_other():
    plan = SweepPlan.of("smoke", {"seed": "1,2"})
    schedule, case = (
        Schedule(Task.of(plan, c) for c in plan.cases),
        SweepCase("lipsdp", "native", Subject(10, 5, 1)),
    )
    schedule.finish(case, schedule.tasks[case].row(status="time_limit"))
    assert [other.network.seed for other in schedule.rows] == [1] * 8


def test_no_case_above_a_capped_one_is_ever_started():
    plan = SweepPlan.of("quick", {})
    schedule, started = Schedule(Task.of(plan, case) for case in plan.cases), []

    def too_large(case):
        return case.network.width * case.network.depth * (1 + case.tau) > 900

    before = schedule.seconds_left(schedule.pending())
    while ready := schedule.ready():  # as if there were a worker for every case
        started += ready
        for case in ready:
            status = "time_limit" if too_large(case) else "optimal"
            schedule.finish(case, schedule.tasks[case].row(status=status, seconds=1))

    capped = [case for case in started if case.group in plan.capped and too_large(case)]
    above = {case for case in plan.cases if any(other.is_below(case) for other in capped)}
    assert above == {case for case, row in schedule.rows.items() if row["status"] == "skipped"}
    assert sorted([*started, *above]) == plan.cases
    assert {case.group for case in above} == {"lipsdp"}
    assert before > 0 == schedule.seconds_left(schedule.pending())


def test_the_time_left_follows_the_pace_of_this_machine():
    plan = SweepPlan.of("paper", {"methods": "chordal,lower"})
    left = []
    for slowness in (1, 5):
        schedule = Schedule(Task.of(plan, case) for case in plan.cases)
        for case in plan.cases:
            if case.group == "chordal":
                schedule.took[case] = seconds = slowness * case.effort()
                schedule.finish(case, schedule.tasks[case].row(status="optimal", seconds=seconds))
        left.append(schedule.seconds_left(case for case in plan.cases if case.group == "lower"))
    assert left[1] == pytest.approx(5 * left[0], rel=0.01)


def test_the_order_in_which_cases_end_changes_no_skipped_row():
    plan = SweepPlan.of("quick", {})
    capped = [
        SweepCase("lipsdp", "native", Subject(10, 30), 2),
        SweepCase("lipsdp", "native", Subject(30, 10), 0),
    ]
    skipped = []
    for order in (capped, capped[::-1]):
        schedule = Schedule(Task.of(plan, case) for case in plan.cases)
        for case in order:
            schedule.finish(case, schedule.tasks[case].row(status="time_limit"))
        skipped.append({case: row for case, row in schedule.rows.items() if case not in capped})
    assert skipped[0] == skipped[1]
    assert (
        "W10-D30 at tau = 2"
        in skipped[0][SweepCase("lipsdp", "native", Subject(30, 30), 6)]["detail"]
    )
