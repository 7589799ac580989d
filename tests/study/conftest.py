import re

import pytest

from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.schedule import Schedule
from lipsdp_lib.study.measure.task import Task
from lipsdp_lib.study.store import frames
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE
from lipsdp_lib.study.store.journal import Store


@pytest.fixture
def output(tmp_path, monkeypatch):
    """A folder that takes the place of the checkout for everything a study writes."""
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    return tmp_path


@pytest.fixture
def invented_runs(output):
    """Rows of an imaginary sweep: `model(case)` gives a case's columns, and the caps apply."""

    def invent(model, profile="quick", **overrides):
        plan = SweepPlan.of(profile, overrides)
        schedule = Schedule(Task.of(plan, case) for case in plan.cases)
        while ready := schedule.ready():
            for case in ready:
                task = schedule.tasks[case]
                columns = {"status": "optimal", "base_memory_mb": 50, **model(case)}
                if columns["seconds"] > task.time_cap:
                    columns |= {"status": "time_limit", "value": None}
                    columns |= dict.fromkeys(
                        {"seconds", "cpu_seconds"} & set(columns), task.time_cap
                    )
                schedule.finish(case, task.row(**columns))
        Store(plan.folders).publish(schedule.rows.values())
        return frames.load_runs(plan.folders.results)

    return invent


@pytest.fixture
def paper_world():
    """A model in which the paper is right on every count, except that τ > 0 gives no bound."""

    def model(case):
        width, depth = case.network[:2]
        size, bound = width * depth / 1000, 2.0**depth
        seconds, value, memory = {
            "chordal": (size * (1 + case.tau) ** 0.1, bound / 1.6**case.tau, 90),
            "lipsdp": (
                size * (depth / 15) ** 3 * (1 + case.tau) ** 0.2,
                bound / 1.6**case.tau,
                60,
            ),
            "cp_literal": (1e-5 * 2.0**depth, 3 * bound, 51),
            "low_rank": (size / 5, bound, 55),
            "survey": (size / 5, bound / 1.6**case.tau, 55),
            "pairwise": (size * (1 + case.tau), bound / 1.01**case.tau, 60),
            "cp": (0.01, 3 * bound, 51),
            "naive": (0.001, 9 * bound, 51),
            "lower": (1, 3.0, 51),
            "exact": (1, 4.0, 51),
            "any_bias": (1, bound / 2, 51),
        }[case.method]
        is_bound = case.tau == 0 or case.method == "pairwise"
        certified = is_bound and case.method not in ("lower", "any_bias", "exact")
        return {
            "seconds": seconds,
            "cpu_seconds": seconds,
            "value": value,
            "peak_memory_mb": memory,
            "certified": certified,
        }

    return model


@pytest.fixture(scope="session")
def numbers_in():
    """The numbers of a sentence, in order. Tests pin these, and leave the words free to edit."""
    return lambda text: [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]
