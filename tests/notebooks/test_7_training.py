import nbformat
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits

from lipsdp_lib import load


def test_the_shipped_networks_are_certified_without_training(run_notebook, project_dir):
    rows = pd.read_csv(run_notebook("7_training").results / "training.csv", index_col="method")
    assert rows.certified["LipSDP"] >= 240
    assert rows.certified["plain"] < 20
    assert (rows.certified <= rows["upper limit"]).all()
    assert (rows.witness <= rows.bound).all()
    assert rows["tracked / proved"].isna().all()

    images, labels = load_digits(return_X_y=True)
    test = np.random.default_rng(0).permutation(len(labels))[:359]
    scores = load(project_dir / "data/networks/trained/lipsdp_3.onnx")(images[test] / 16)
    assert rows.correct["LipSDP"] == (scores.argmax(axis=1) == labels[test]).sum()


def finding(folders):
    cells = nbformat.read(folders.build / "7_training.ipynb", 4).cells
    return (
        next(cell for cell in cells if "def finding" in cell.source)
        .outputs[-1]
        .data["text/markdown"]
    )


def printed(folders):
    cells = nbformat.read(folders.build / "7_training.ipynb", 4).cells
    return "".join(out.get("text", "") for cell in cells for out in cell.get("outputs", []))


def test_the_finding_has_one_radius_and_says_why_nothing_was_trained(run_notebook):
    usual = finding(run_notebook("7_training"))
    assert "since train is False" in printed(run_notebook("7_training"))
    assert "of the tuning's 288 images" in usual

    no_torch = (
        "from importlib import util; find = util.find_spec\n"
        "util.find_spec = lambda name, *rest: None if name == 'torch' else find(name, *rest)"
    )
    folders = run_notebook("7_training", before=no_torch, train=True, training_radius=0.01)
    rows = pd.read_csv(folders.results / "training.csv", index_col="method")
    assert rows.certified["plain"] > 340
    for words in ("at radius 0.01.", "trained for radius 0.5."):
        assert words in finding(folders)
    assert "since PyTorch is not installed" in printed(folders)
    assert "288" not in finding(folders)


def test_a_few_epochs_against_a_bound_certify_more_than_plain_ones(run_notebook):
    pytest.importorskip("torch")
    results = run_notebook("7_training", train=True, epochs=8).results
    rows = pd.read_csv(results / "training.csv", index_col="method")
    assert rows.certified.idxmin() == "plain"
    assert 0.99 < rows["tracked / proved"]["LipSDP"] < 1.0001
    assert pd.read_csv(results / "training_steps.csv").depth.tolist() == [3]
