"""The user's own files as the networks of a sweep."""

import numpy as np
import pytest

from lipsdp_lib import InputError
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.solve import measure
from lipsdp_lib.study.measure.task import Task
from lipsdp_lib.study.store.rows import case_of, from_text, to_text


def save(path, gain):
    """gain · relu(2x), whose constant is 2 · gain."""
    path.parent.mkdir(exist_ok=True)
    np.savez(path, W1=[[2.0]], W2=[[gain]])
    return str(path)


def chordal_task(file):
    plan = SweepPlan.of("smoke", {"networks": [file], "activation": "relu"})
    [case] = [case for case in plan.cases if case.group == "chordal"]  # one neuron has no τ > 0
    return Task.of(plan, case)


def test_a_file_is_measured_and_its_row_leads_back_to_it(tmp_path):
    task = chordal_task(save(tmp_path / 'my, "net".npz', 3.0))
    [row] = from_text(to_text([task.row(**measure(task.case, 1e-6))]), "runs.csv")
    assert float(row["value"]) == pytest.approx(6, rel=1e-5)
    assert case_of(row) == task.case


def test_new_weights_in_a_file_never_meet_its_old_rows(tmp_path):
    before = chordal_task(save(tmp_path / "net.npz", 3.0))
    after = chordal_task(save(tmp_path / "net.npz", 4.0))
    assert before.fingerprint != after.fingerprint
    with pytest.raises(InputError, match="has changed"):
        measure(before.case, 1e-6)


def test_two_files_of_one_name_stay_apart(tmp_path, invented_runs, paper_world):
    files = [save(tmp_path / path, 3.0) for path in ("a/net.npz", "b/net.npz", "other.npz")]
    runs = invented_runs(paper_world, networks=files, activation="relu")
    assert set(runs.network) == {*files[:2], "other.npz"}
