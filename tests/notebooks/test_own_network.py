import nbformat
import numpy as np
import onnx
import pandas as pd
import papermill
import pytest
from onnx_steps import model_of, op

from lipsdp_lib import load
from lipsdp_lib.network import as_dense
from lipsdp_lib.study import sentences
from lipsdp_lib.study.report.theme import LABELS


def tables(folders):
    bounds = pd.read_csv(folders.figures / "4_own_network/own_bounds.csv", index_col="method")
    return bounds, pd.read_csv(folders.results / "own_radius.csv", index_col="radius")


def certified_accuracy(network, data, constant, radii):
    outputs, y = network(data["x"]), data["y"]
    own = outputs[np.arange(len(y)), y]
    lead = own - np.where(np.eye(10, dtype=bool)[y], -np.inf, outputs).max(axis=1)
    return [np.mean(lead > np.sqrt(2) * constant * radius) for radius in radii]


def test_the_digits_classifier(run_notebook, project_dir):
    bounds, curves = tables(run_notebook("4_own_network"))
    value, folder = bounds["value"], project_dir / "data/networks"
    network = load(folder / "digits.npz")
    assert list(bounds["certified"].dropna()) == [True] * 6
    norms = [np.linalg.norm(weight, 2) for weight in network.weights]
    assert value["Naive-Lip"] == pytest.approx(np.prod(norms), rel=1e-4)
    assert value["LipSDP"] == pytest.approx(value["Chordal-LipSDP"], rel=1e-4)
    order = [LABELS["lower"], "Chordal-LipSDP", "LipSDP-Layer", "closed form", "Naive-Lip"]
    assert value[order].is_monotonic_increasing

    with np.load(folder / "digits_test_data.npz") as data:
        expected = certified_accuracy(network, data, value["Chordal-LipSDP"], curves.index)
    np.testing.assert_allclose(curves["chordal"], expected, atol=1.5 / 360)
    assert curves["chordal"].iloc[0] > 0.95
    assert (curves["naive"] <= curves["chordal"]).all()
    assert (curves["chordal"] <= curves["lower"]).all()


def test_the_convolutional_classifier(run_notebook, project_dir):
    results, folder = run_notebook("4_own_network").results, project_dir / "data/networks"
    curves = pd.read_csv(results / "own_conv_radius.csv", index_col="radius")
    network = load(folder / "digits_conv.onnx")
    norms = [np.linalg.norm(as_dense(weight), 2) for weight in network.weights]
    with np.load(folder / "digits_test_data.npz") as data:
        expected = certified_accuracy(network, data, np.prod(norms), curves.index)
    np.testing.assert_allclose(curves["naive"], expected, atol=1.5 / 360)
    assert curves["chordal"].iloc[0] > 0.95
    assert curves["chordal"].sum() > 1.5 * curves["naive"].sum()
    assert (curves["chordal"] <= curves["lower"]).all()


def finding(folders):
    last = nbformat.read(folders.build / "4_own_network.ipynb", 4).cells[-1]
    return last.outputs[-1].data["text/markdown"]


def test_the_warnings_of_robust_stand_beside_the_finding(run_notebook, project_dir, tmp_path):
    """The images are unscaled and transposed, under a header of numbers."""
    with np.load(project_dir / "data/networks/digits_test_data.npz") as data:
        images = 16 * data["x"][:12].reshape(-1, 8, 8).mT.reshape(-1, 64)
        np.savetxt(tmp_path / "x.csv", [range(65), *np.c_[images, data["y"][:12]]], "%d", ",")
    given = {"network": str(project_dir / "data/networks/digits.npz"), "samples": "x.csv"}
    folders = run_notebook("4_own_network", root=tmp_path, labels="last", header="yes", **given)
    assert (
        "Samples: 12 rows under the header 0, 1, 2"
        in (folders.build / "4_own_network.ipynb").read_text()
    )
    for warning in ("if these are pixels, scale them", "only 0% are correct"):
        assert warning in finding(folders)


def test_a_network_that_is_no_classifier_and_is_then_replaced(run_notebook, tmp_path):
    """3 relu(2x) and 4 relu(2x) have the constant 10."""
    np.savez(tmp_path / "my_net.npz", W1=[[2.0]], W2=[[3.0], [4.0]])
    np.save(tmp_path / "x.npy", [[1.0], [2.0]])
    given = {"network": "my_net.npz", "activation": "relu", "samples": "x.npy"}
    folders = run_notebook("4_own_network", root=tmp_path, **given)
    _, curves = tables(folders)
    for method in ("chordal", "lower"):
        np.testing.assert_allclose(curves[method], 10 * curves.index, rtol=1e-5)
    assert "my\\_net" in finding(folders)
    assert "task" in finding(folders)
    assert {path.stem for path in folders.results.iterdir()} == {"own_radius", "own_seconds"}

    np.savez(tmp_path / "my_net.npz", W1=[[2.0]], W2=[[3.0], [5.0]])
    with pytest.raises(papermill.PapermillExecutionError, match="another network"):
        run_notebook("4_own_network", root=tmp_path, solve=False, **given)


def test_a_users_classifier_keeps_all_its_samples_its_caveat_and_its_method(run_notebook, tmp_path):
    """The class is the sign of the image's sum. Only the first 20 of the 40 labels say so."""
    scores = np.outer(np.ones(16), [-1, 1]).astype(np.float32)
    steps = [op("Conv", "x", np.ones((1, 1, 1, 1), np.float32)), op("Tanh"), op("Flatten")]
    steps += [op("MatMul", ..., scores), op("Softmax")]
    onnx.save(model_of(steps, [1, 1, 4, 4]), tmp_path / "net.onnx")
    x = np.random.default_rng(0).uniform(2, 3, (40, 16))
    np.savez(tmp_path / "data.npz", x=x, truth=np.repeat([1, 0], 20))
    given = {"network": "net.onnx", "samples": "data.npz", "labels": "truth"}
    as_if_large = (
        "import lipsdp_lib.bounds.estimate as module\n"
        "module.channels.instead_of_default = lambda *_: 'it is too large'"
    )
    folders = run_notebook("4_own_network", root=tmp_path, before=as_if_large, **given)

    assert pd.read_csv(folders.results / "own_ladder.csv").limit.max() == 0.5
    bounds, curves = tables(folders)
    assert bounds.certified[LABELS["channel"]]
    assert pd.isna(bounds.value["Chordal-LipSDP"])
    assert "chordal" not in curves
    assert bounds.note[bounds.value.notna()].str.contains("softmax").all()
    assert "softmax" in finding(folders)
    assert "Chordal" not in finding(folders)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("needs 9 GB; try --method naive with --tau 0", "needs 9 GB"),
        (
            "a--b.npz: has 3 columns: give --labels (`labels` in Python) first",
            "a--b.npz: has 3 columns: give the parameter labels first",
        ),
        ("a range of 0; --no-scaling leaves it out", "a range of 0; scaling = False leaves it out"),
    ],
)
def test_advice_names_only_parameters_that_the_notebook_has(message, shown):
    assert sentences.with_parameters(message, ["labels", "scaling"]) == shown


def test_each_step_of_the_ladder_certifies_more_and_none_passes_the_attack(run_notebook):
    shares = pd.read_csv(
        run_notebook("4_own_network").results / "own_ladder.csv", index_col="radius"
    )
    assert set(shares.pop("status")) == {"optimal"}
    del shares["digest"]
    assert list(shares) == ["rule", "one solve", "pairs", "anchored", "limit"]
    assert (shares.diff(axis=1).iloc[:, 2:] >= 0).all(axis=None)
    assert shares.anchored.sum() > shares.rule.sum()


def test_a_multiplier_a_channel_is_never_the_lower_bound(run_notebook):
    rows = pd.read_csv(run_notebook("4_own_network").results / "own_growth.csv")
    bounds = rows.pivot(index="side", columns="method", values="bound")
    assert len(bounds) == 2
    assert (bounds.channel / bounds.chordal).between(0.999, 2).all()
