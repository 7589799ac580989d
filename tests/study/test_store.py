import csv
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.subjects import Subject
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.sweep import sweep
from lipsdp_lib.study.measure.task import Task
from lipsdp_lib.study.store import compare as comparing
from lipsdp_lib.study.store import frames
from lipsdp_lib.study.store.compare import committed_rows, compare
from lipsdp_lib.study.store.folders import Folders
from lipsdp_lib.study.store.journal import Store
from lipsdp_lib.study.store.rows import from_text, make_row, read_rows, to_text

VERSION_1 = Path(__file__).parent / "fixtures" / "runs_v1.csv"
NO_CPU_TIME = {"cpu_seconds": "", "cpu_repeats": ""}
CASE = SweepCase("chordal", "native", Subject(10, 5))
SURVEYED = SweepCase("survey", "none", Subject(10, 5))


def row(value, case=CASE, **columns):
    usual = {"status": "optimal", "tolerance": 1e-6, "certified": True, "fingerprint": "h0"}
    return make_row(case, value=value, **usual | columns)


@pytest.fixture
def checkout(output, monkeypatch):
    monkeypatch.setattr(comparing, "project_root", lambda: output)
    return Folders(output, "smoke")


def test_format_1_opens_whole_as_the_papers_relu_networks(tmp_path):
    """The file is as release 0.1.0 wrote it."""
    added = {"seed": "0", "activation": "relu", "file": "", "digest": "", "format": "4"}
    added |= {"repeats": "", "workers": "", "interior_seconds": "", **NO_CPU_TIME}
    rows = read_rows(VERSION_1)
    assert rows == [old | added for old in csv.DictReader(VERSION_1.read_text().splitlines())]
    assert from_text(to_text(rows), "format 4") == rows
    (tmp_path / "runs.csv").write_bytes(VERSION_1.read_bytes())
    runs = frames.load_runs(tmp_path).set_index(["network", "method", "solver", "tau"])
    assert runs.value["W10-D5", "chordal", "native", 0] == pytest.approx(12.031086)


def test_format_2_opens_whole_with_no_count_of_workers():
    """The file has rows of each method and solver, as release 0.3.0 published them."""
    path = VERSION_1.with_name("runs_v2.csv")
    written = list(csv.DictReader(path.read_text().splitlines()))
    assert {old["format"] for old in written} == {"2"}
    added = {"workers": "", "interior_seconds": "", "format": "4", **NO_CPU_TIME}
    assert read_rows(path) == [old | added for old in written]


def test_format_3_opens_whole_and_keeps_its_wall_time(tmp_path):
    """The file has rows of each method, solver and status, as release 0.4.0 published them."""
    path = shutil.copy(VERSION_1.with_name("runs_v3.csv"), tmp_path / "runs.csv")
    written = list(csv.DictReader(path.read_text().splitlines()))
    assert {old["format"] for old in written} == {"3"}
    assert read_rows(path) == [old | {"format": "4", **NO_CPU_TIME} for old in written]
    runs = frames.load_runs(tmp_path)
    assert runs.time.equals(runs.seconds)
    assert set(runs.least_seconds[runs.status == "skipped"]) == {20, 180}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace(",1\n", ",5\n"), "format '5'"),
        (lambda text: text[:-30], "has no"),
        (lambda text: text.replace("\n10,", "\nten,"), "line 2"),
        (lambda text: "", "no format column"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, cause):
    with pytest.raises(InputError, match=cause):
        from_text(damage(VERSION_1.read_text()), "runs.csv")


@pytest.mark.parametrize(
    ("fresh", "compared", "differs"),
    [
        (row(100.0005, seconds=9), 1, False),
        (row(100.002), 1, True),
        (row(99.998, status="stalled"), 1, True),
        (row(100.002, tolerance=1e-3), 1, False),
        (row(100.0, certified=False), 1, True),
        (row(None, status="crashed"), 1, True),
        (row(None, status="time_limit"), 0, False),
        (row(5.0, CASE._replace(tau=1)), 0, False),
        (row(5.0, CASE._replace(network=Subject(10, 5, seed=1))), 0, False),
        (row(5.0, CASE._replace(network=Subject(10, 5, activation="tanh"))), 0, False),
        (row(100.0, finished="long ago"), 0, False),  # the committed row itself
        (row(100.009, SURVEYED, tolerance=1e-4), 1, False),
        (row(100.011, SURVEYED, tolerance=1e-4), 1, True),
        (row(100.011, SURVEYED, tolerance=1e-4, status="stalled", gap=2e-4), 1, False),
        (row(100.0005, CASE._replace(method="lipsdp", solver="cold")), 1, False),
        (row(100.002, CASE._replace(method="lipsdp", solver="cold")), 1, True),
        (row(100.05, CASE._replace(solver="mosek"), certified=False), 1, False),
        (row(100.2, CASE._replace(solver="mosek")), 1, True),
        (row(100.2, CASE._replace(method="lipsdp", solver="mosek")), 1, True),
        (row(100.2, CASE._replace(solver="mosek"), status="stalled"), 0, False),
        (row(60.0, SweepCase("lower", "none", Subject(10, 5))), 1, False),
        (row(100.1, SweepCase("any_bias", "none", Subject(10, 5))), 1, True),
        (row(100.1, SweepCase("lower", "none", Subject(10, 5))), 1, True),
    ],
)
def test_values_are_compared_and_times_are_not(fresh, compared, differs):
    comparison = compare([fresh], [row(100.0, seconds=1, finished="long ago")])
    assert (comparison.compared, bool(comparison.differences)) == (compared, differs)


def test_committed_values_outlive_any_number_of_sweeps(checkout):
    store = Store(checkout)
    store.publish([row(1.0, finished="long ago")])
    for value in (2.0, 3.0):
        with store.writing():
            store.record(fresh := row(value, finished="today"))
            store.publish([fresh])
        assert {old["value"] for old in committed_rows(checkout)} == {"1.0"}


def test_git_keeps_the_committed_values_of_other_profiles(checkout):
    paper = Store(Folders(checkout.root, "paper"))
    paper.publish([row(1.0)])
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "rows"]):
        subprocess.run(["git", *command], cwd=checkout.root, check=True, capture_output=True)
    paper.published.unlink()
    assert [old["value"] for old in committed_rows(checkout)] == ["1.0"]


def test_a_sweep_resumes_from_current_journal_rows_alone(output):
    plan = SweepPlan.of("smoke", {})
    store, task = Store(plan.folders), Task.of(plan, CASE)
    store.publish([task.row(status="optimal", value=1.0)])
    store.record(row(2.0, fingerprint="h-of-an-older-solver"))
    assert sweep(plan, methods=[]) == []
    store.record(starved := task.row(status="out_of_memory"))
    assert sweep(plan, methods=[]) == [starved]
    assert sweep(plan, methods=[], retry=True) == []


def test_a_sweep_of_one_method_keeps_the_other_rows_and_retries_a_crash(output, capsys):
    plan = SweepPlan.of("smoke", {"widths": [10], "depths": [5]})
    store, naive = Store(plan.folders), SweepCase("naive", "none", Subject(10, 5))
    store.record(crashed := Task.of(plan, naive).row(status="crashed", detail="a lost disk"))
    store.publish([committed := row(12.0, fingerprint="of-an-older-solver"), crashed])
    frames.load_runs(plan.folders.results)
    assert f"{naive}: a lost disk" in capsys.readouterr().out

    [measured] = sweep(plan, methods=["naive"], workers=1)
    assert float(measured["value"]) == pytest.approx(61.430545)
    assert measured["workers"] == "1"
    assert read_rows(store.published) == [committed, measured]
    assert store.journalled() == [measured]
    frames.load_runs(plan.folders.results)
    assert "crashed" not in capsys.readouterr().out


def test_when_asked_a_sweep_goes_on_from_current_committed_rows(checkout):
    plan = SweepPlan.of("smoke", {})
    store, dense = Store(plan.folders), SweepCase("lipsdp", "native", Subject(20, 10))
    done = Task.of(plan, CASE).row(status="optimal", value=1.0, finished="elsewhere")
    capped = Task.of(plan, dense).row(status="time_limit", finished="elsewhere")
    stale = row(2.0, CASE._replace(tau=2), finished="elsewhere")
    store.publish([done, stale, capped])
    assert sweep(plan, methods=[]) == []
    *reused, skipped = sweep(plan, methods=[], reuse="true")
    assert reused == [done, capped]
    assert (skipped["status"], skipped["tau"]) == ("skipped", "2")
    assert sweep(plan, methods=[]) == store.journalled() == []  # they never pass for fresh ones


@pytest.mark.parametrize(("seconds", "warns"), [(1.1, False), (3, True)])
def test_the_sweep_warns_when_wall_time_leaves_cpu_time_behind(output, capsys, seconds, warns):
    plan = SweepPlan.of("smoke", {})
    measured = Task.of(plan, CASE).row(status="optimal", seconds=seconds, cpu_seconds=1)
    Store(plan.folders).record(measured)
    sweep(plan, methods=[])
    assert ("busy" in capsys.readouterr().out) == warns


def test_two_sweeps_cannot_share_a_journal(output):
    plan = SweepPlan.of("smoke", {})
    with Store(plan.folders).writing(), pytest.raises(InputError, match="another sweep"):
        sweep(plan)


@pytest.mark.parametrize("kept", [0, 0.1, "the header", 0.9])
def test_a_damaged_journal_file_costs_only_its_own_row(output, capsys, kept):
    plan = SweepPlan.of("smoke", {})
    store = Store(plan.folders)
    store.record(Task.of(plan, CASE).row(status="optimal", value=1.0))
    [path] = store.journal.iterdir()
    text = path.read_text()
    path.write_text(to_text([]) if kept == "the header" else text[: int(kept * len(text))])
    store.record(intact := Task.of(plan, CASE._replace(tau=2)).row(status="optimal", value=2.0))
    assert sweep(plan, methods=[]) == [intact]
    assert path.name in capsys.readouterr().out
    assert not path.exists()


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-9], lambda text: "", lambda text: text.replace("0.25", "\0")]
)
def test_a_damaged_runs_file_names_a_remedy_that_works(output, damage):
    plan = SweepPlan.of("smoke", {})
    store = Store(plan.folders)
    store.record(measured := Task.of(plan, CASE).row(status="optimal", value=1.0, seconds=0.25))
    store.publish([measured])
    store.published.write_text(damage(store.published.read_text()))
    for read in (lambda: sweep(plan, methods=[]), lambda: frames.load_runs(plan.folders.results)):
        with pytest.raises(InputError, match=r"runs\.csv.*git restore.*delete"):
            read()
    store.published.unlink()
    assert sweep(plan, methods=[]) == read_rows(store.published) == [measured]


def test_the_counts_of_a_sweep_add_up(output, capsys):
    plan, dense = SweepPlan.of("smoke", {}), SweepCase("lipsdp", "native", Subject(20, 5))
    Store(plan.folders).record(Task.of(plan, dense).row(status="time_limit"))
    sweep(plan, methods=[])
    total, *parts = map(int, re.findall(r"\d+", capsys.readouterr().out))
    assert parts[:2] == [1, 3]  # measured, and skipped
    assert total == sum(parts) == len(plan.cases)
