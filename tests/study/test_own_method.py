"""A user's function as a method of the sweep."""

import pytest

from lipsdp_lib import InputError
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.task import Task, perform
from lipsdp_lib.study.store.rows import from_text, to_text

HEAD = "import time, numpy\nfrom lipsdp_lib import *\n\ndef mine(network, tau, tolerance):\n    "


@pytest.fixture
def task_for(tmp_path):
    """The task of `mine` on W10-D5. Its body is written to a file first, if one is given."""

    def task(body=None, tau=0, **given):
        path = tmp_path / "my method.py"
        if body:
            path.write_text(HEAD + body)
        plan = SweepPlan.of("smoke", {"methods": f"{path}:mine", **given})
        return Task.of(plan, next(case for case in plan.cases if case.is_own and case.tau == tau))

    return task


@pytest.mark.parametrize(
    ("returned", "tau", "value", "detail"),
    [
        ("estimate(network, tau=tau, tolerance=tolerance)", 0, 12.031086, ""),
        ("estimate(network, tau=tau)", 2, 7.1889551, "not a bound"),
        ("estimate(network).value", 0, 12.031086, "no proof"),
        ("numpy.array(3)", 0, 3, "no proof"),
        ("estimate(network, method='naive')", 0, 61.430545, "no multipliers"),
        # Each of these is certified, but for something else.
        ("estimate(network, output_scale=0.5)", 0, 12.031086 / 2, "not certified"),
        ("estimate(network, region=Box(0, 1e-3))", 0, None, "not certified"),
        ("estimate(Network([W / 2 for W in network.weights]))", 0, 12.031086 / 32, "not certified"),
    ],
)
def test_only_a_proof_for_this_network_on_all_inputs_is_certified(
    task_for, returned, tau, value, detail
):
    row = perform(task_for(f"return {returned}", tau))
    assert (row["method"], row["status"]) == ("my method.py:mine", "optimal")
    assert row["certified"] == str(not detail)
    assert detail in row["detail"]
    assert value is None or float(row["value"]) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        ("time.sleep(600)", "time_limit", "1 s"),
        ("return 1 / 0", "crashed", "ZeroDivisionError"),
        ("return None", "crashed", "must return a Result or a finite number"),
        ("return float('nan')", "crashed", "not nan"),
        ("return -1.0", "crashed", "not -1.0"),
    ],
)
def test_a_failure_is_a_row_with_its_cause(task_for, body, status, detail):
    row = perform(task_for(body, time_cap=1 if "sleep" in body else 60))
    assert (row["status"], row["value"]) == (status, "")
    assert detail in row["detail"]


def test_any_message_leaves_a_short_row_that_reads_back(task_for):
    row = perform(task_for(r"raise ValueError('\0\udc80 why' + 'x' * 200_000)"))
    assert row["detail"].startswith("ValueError: whyx")
    assert row["detail"].endswith("(cut short)")
    rows = [row, row | {"witness": "7" * 200_000}]
    assert from_text(to_text(rows).encode().decode(), "runs.csv") == rows


LEAVES_A_PROCESS = "import os\n    if not os.fork():\n        time.sleep(600)\n    "
USES_JOBLIB = """from joblib import Parallel, delayed
    return sum(Parallel(2)(delayed(helper)(k) for k in (1, 2)))

def helper(k):
    return k
"""


@pytest.mark.parametrize(
    ("body", "ending"),
    [
        (USES_JOBLIB, ("optimal", "3.0")),
        (LEAVES_A_PROCESS + "return 3", ("optimal", "3.0")),
        (LEAVES_A_PROCESS + "os._exit(1)", ("crashed", "")),
    ],
    ids=["joblib", "returns", "dies"],
)
def test_the_processes_that_it_starts_do_not_change_how_it_ends(task_for, body, ending):
    row = perform(task_for(body))
    assert (row["status"], row["value"]) == ending, row["detail"]


def test_its_source_and_that_of_its_neighbours_are_in_the_fingerprint(task_for, tmp_path):
    (helper := tmp_path / "helper.py").write_text("FACTOR = 2")
    first = task_for("from helper import FACTOR\n    return FACTOR")
    assert perform(first)["value"] == "2.0"
    helper.write_text("FACTOR = 2  # a comment")
    assert task_for().fingerprint == first.fingerprint
    helper.write_text("FACTOR = 3")
    second = task_for()
    assert second.fingerprint != first.fingerprint
    assert perform(second)["value"] == "3.0"
    assert task_for("from helper import FACTOR\n    return -FACTOR").code != second.code
    with pytest.raises(InputError, match="has changed"):
        perform(second)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ("gone.py:f", "no such file"),
        ("a.py:g", "defines no function 'g'"),
        ("a.py", "FILE.py:FUNCTION"),
        ("f", "%%writefile"),
        ([len], "%%writefile"),
        ("__main__:f", "%%writefile"),
        ("mine.ipynb:f", "%%writefile"),
        ("broken.py:f", "broken.py, line 1"),
        ("a.py:f,b.py:f", "two are called 'f'"),
    ],
)
def test_a_bad_entry_is_refused_before_anything_runs(tmp_path, monkeypatch, entries, cause):
    for name, source in {"a": "def f(): pass", "b": "f = 1 / 0", "broken": "def f(:"}.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        SweepPlan.of("smoke", {"methods": entries})
