import shutil

import numpy as np
import pandas as pd
import papermill
import pytest

from lipsdp_lib import estimate, paper_network
from lipsdp_lib.study.store.frames import load_runs


def test_both_counterexamples_are_found(run_notebook):
    results = run_notebook("3b_tau_details").results
    found = pd.read_csv(results / "counterexamples.csv").set_index(["network", "tau"])
    first, tanh = found.loc["W10-D5"], found.loc["two tanh neurons"]
    assert first.value[[0, 2, 6]].tolist() == pytest.approx([12.031086, 7.1889551, 5.9277141], 1e-5)
    assert first.lower[0] == pytest.approx(7.670117, rel=1e-5)
    assert tanh.lower[0] == pytest.approx(0.9335, abs=1e-4)
    assert tanh.value[1] < 1e-3
    assert found[found.certified].index.get_level_values("tau").tolist() == [0, 0]


def test_bounds_are_printed_rounded_outward(run_notebook):
    table = pd.read_csv(
        run_notebook("3b_tau_details").figures / "3b_tau_details/tau_certified_bounds.csv"
    )
    assert table.iloc[0].tolist() == ["W10-D5", 7.6701, 11.040, 12.032, 29.447, 61.431]


def test_estimates_are_set_against_the_true_constant(run_notebook):
    folders = run_notebook("3b_tau_details")
    ratios = pd.read_csv(folders.figures / "3b_tau_details/tau_ratios.csv", index_col="network")
    truth = ratios["true constant (not certified)"]
    assert truth[["W10-D5", "W10-D10"]].tolist() == pytest.approx([7.670118, 6.395006], rel=1e-6)
    assert ratios["τ = 0"]["W10-D5"] == pytest.approx(12.031086 / 7.670118, rel=1e-3)
    assert list(ratios.index[ratios["τ = 2 (no bound)"] < 1]) == ["W10-D5"]
    assert not pd.read_csv(folders.results / "runs.csv").query("method == 'exact'").certified.any()

    splits = pd.read_csv(folders.results / "splitting.csv")
    assert set(splits.network) == set(truth.index)
    assert splits.certified.all()
    assert (splits.value >= splits.network.map(truth)).all()


def test_a_trained_network_falls_under_a_witness_with_its_own_biases(run_notebook):
    figures = run_notebook("3_tau_accuracy").figures
    table = pd.read_csv(figures / "3_tau_accuracy/tau_trained.csv", dtype={"the value is": str})
    [(name, *numbers, verdict)] = table.to_numpy()
    assert (name, verdict) == ("digits.npz", "false")
    assert numbers == pytest.approx([36.151, 34.968, 35.692], rel=1e-3)


def test_overrides_give_figures_of_other_networks_and_methods(run_notebook, tmp_path):
    (tmp_path / "mine.py").write_text("def guess(network, tau, _): return 0 if tau else 1e9")
    given = {"widths": "[12]", "depths": "[4,7]", "seed": "[7,8]", "activation": "sigmoid"}
    methods = "chordal,naive,cp,fast,mine.py:guess"
    folders = run_notebook("3_tau_accuracy", root=tmp_path, methods=methods, workers=1, **given)
    runs = load_runs(folders.results)
    table = runs[runs.tau == 0].pivot(index="network", columns="method", values="value")
    assert list(table.index) == ["W12-D4-S7", "W12-D4-S8", "W12-D7-S7", "W12-D7-S8"]
    network = paper_network("W12-D7-S8", "sigmoid")
    naive = np.prod([np.linalg.norm(W, 2) for W in network.weights]) / 4**6
    assert table.naive.iloc[-1] == pytest.approx(naive, rel=1e-4)
    assert table.chordal.iloc[-1] == pytest.approx(estimate(network).value, rel=1e-4)
    assert (set(runs.seed), set(runs.activation)) == ({7, 8}, {"sigmoid"})
    assert (folders.figures / "figure5_value_against_tau.png").exists()
    added = pd.read_csv(folders.figures / "3_tau_accuracy/tau_added_methods.csv")
    assert added.value_counts(["method", "τ", "the value is"]).to_dict() == {
        ("closed form", 0, "certified"): 4,
        ("guess", 0, "not certified"): 4,
        ("guess", 2, "false"): 4,
    }


def test_with_tau_0_alone_no_figure_of_its_effect_is_saved(run_notebook, tmp_path):
    results = tmp_path / "data/results/smoke"
    scratch = shutil.ignore_patterns(".*")  # another notebook may be writing there
    shutil.copytree(run_notebook("3b_tau_details").results, results, ignore=scratch)
    runs = pd.read_csv(results / "runs.csv", dtype=str)
    runs.query("tau == '0' and depth == '5'").to_csv(results / "runs.csv", index=False)
    pd.read_csv(results / "splitting.csv")[:0].to_csv(results / "splitting.csv", index=False)
    for name in ("3_tau_accuracy", "3b_tau_details"):
        figures = run_notebook(name, root=tmp_path, taus="[0]", solve=False).figures
    drawn = {path.stem for path in figures.rglob("*.png")}
    assert drawn == {"figure5_value_against_tau", "tau_against_truth", "tau_looseness"}


def test_a_misspelt_parameter_stops_the_run(run_notebook):
    with pytest.raises(papermill.PapermillExecutionError, match="did you mean 'widths'"):
        run_notebook("3_tau_accuracy", widht=10)


def test_the_committed_slopes_over_biases_refute_tau_6_everywhere(definitions, project_dir):
    runs = load_runs(project_dir / "data/results/paper")
    values = definitions("3_tau_accuracy").beside_levels(runs)
    proved = values[values.certified]
    assert len(proved) == 50
    assert ((proved.exact <= proved.any_bias) & (proved.any_bias <= proved.value)).all()
    assert values[values.tau == 6].false_for_some_biases.sum() == 50
    assert set(values.network[values.false_as_drawn]) == {"W10-D5"}


def test_the_committed_slopes_over_biases_reach_the_reference(project_dir, shared_dir):
    runs = load_runs(project_dir / "data/results/paper").query("method == 'any_bias'")
    both = pd.read_csv(shared_dir / "reference/steepest_over_biases.csv").merge(runs)
    assert len(both) == 30
    assert (both.value >= 0.9 * both.slope).all()
