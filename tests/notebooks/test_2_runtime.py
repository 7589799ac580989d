import shutil

import pandas as pd
import pytest

from lipsdp_lib.study import Sweep, index, start
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, Folders

# From an independent prototype at a gap of 1e-7: the optimum at τ = 0 and 2, CP-Lip, Naive-Lip.
REFERENCE = {
    (10, 5): (12.031086, 7.1889551, 29.446222, 61.430545),
    (10, 10): (445.39129, 207.81276, 2157.6171, 11191.762),
    (20, 5): (57.354837, 38.541128, 156.30846, 405.55244),
    (20, 10): (12974.748, 7408.4969, 76612.592, 487063.46),
}
LIST_LEGENDS = """
from matplotlib.figure import Figure

def _legend(figure, handles, labels, _draw=Figure.legend, **options):
    with open("legends.txt", "a") as file:
        print(*labels, sep=";", file=file)
    return _draw(figure, handles, labels, **options)

Figure.legend = _legend
"""


def test_the_rows_meet_the_reference_values(run_notebook):
    runs = pd.read_csv(run_notebook("2_runtime").results / "runs.csv")
    with_cuts, runs = runs.query("method == 'pairwise'"), runs.query("method != 'pairwise'")
    assert (len(runs), len(with_cuts)) == (56, 9)
    for row in with_cuts.itertuples():
        assert row.certified
        assert row.value <= REFERENCE[row.width, row.depth][0] * (1 + 1e-5)
    assert set(runs.status) == {"optimal"}
    assert set(runs.solver) == {"native", "cold", "clarabel", "dsdp", "none"}
    for row in runs[~runs.method.isin(["lower", "any_bias", "exact"])].itertuples():
        column = {"cp": 2, "cp_literal": 2, "naive": 3}.get(row.method, row.tau // 2)
        assert row.value == pytest.approx(REFERENCE[row.width, row.depth][column], rel=1e-5)
        assert row.certified == (
            row.tau == 0 and row.method != "cp_literal" and row.solver != "dsdp"
        )
    assert (runs[["seconds", "cpu_seconds"]] > 0).all(axis=None)
    assert (runs.peak_memory_mb >= runs.base_memory_mb).all()
    assert set(runs.threads) == {1}
    assert runs[runs.tau > 0].detail.str.contains("not a bound").all()


def test_the_tables_sum_up_the_rows(run_notebook):
    run_notebook("2_runtime")
    figures = run_notebook("2b_runtime_details").figures
    by_depth = pd.read_csv(figures / "2b_runtime_details/runtime_by_depth.csv")
    assert by_depth.both_finished.tolist() == [4, 4]
    assert (by_depth.chordal_faster + by_depth.even + by_depth.lipsdp_faster).tolist() == [4, 4]
    assert by_depth.largest_relative_difference.max() < 1e-5
    accuracy = pd.read_csv(figures / "2b_runtime_details/general_accuracy.csv")
    assert accuracy.largest_relative_distance.max() < 1e-5
    captions = [index.figure_caption(path) for path in figures.glob("figure[234]_*.png")]
    assert ["warm-started" in text and "no Z_k" in text for text in captions] == [True] * 3


def test_moseks_rows_and_an_added_method_reach_figures_2_to_4(
    run_notebook, project_dir, monkeypatch
):
    """At τ = 0 alone. MOSEK's task is read back, and solved by Clarabel."""
    pytest.importorskip("mosek")
    monkeypatch.setenv("PYTHONPATH", str(project_dir / "tests" / "mosek_stand_in"))
    given = {"solver": "MOSEK", "figure_solver": "MOSEK", "widths": 10, "depths": 5, "taus": 0}
    methods = "chordal,lipsdp,low_rank,general,examples/merged_cliques.py:merged"
    folders = run_notebook("2_runtime", before=LIST_LEGENDS, methods=methods, workers=1, **given)
    runs = pd.read_csv(folders.results / "runs.csv").query("method != 'lower'")
    assert runs.solver.tolist() == ["mosek", "native"] * 2 + ["none"] * 2
    assert runs.certified.all()
    assert runs.value.tolist() == pytest.approx([REFERENCE[10, 5][0]] * 6, rel=1e-5)
    assert not runs.versions[runs.solver == "mosek"].str.contains("cvxpy").any()
    figures = list(folders.figures.glob("figure[234]_*.png"))
    assert ["MOSEK" in index.figure_caption(path) for path in figures] == [True] * 3
    evidence = pd.read_csv(folders.figures / "2_runtime/runtime_evidence.csv")
    on_mosek = evidence[(evidence.solver == "MOSEK") & evidence.claim.str.contains("Theorem 3")]
    assert on_mosek.verdict.tolist() == ["reproduced"]
    legends = (folders.root / "legends.txt").read_text().splitlines()
    assert legends[0] == "Chordal-LipSDP;LipSDP;merged"
    assert legends[1:3] == ["Chordal-LipSDP, τ = 0;LipSDP, τ = 0;merged, τ = 0"] * 2


def test_a_value_that_differs_from_the_committed_one_fails_the_notebooks_check(
    run_notebook, tmp_path, monkeypatch
):
    measured, copy = run_notebook("2_runtime"), Folders(tmp_path, "smoke")
    assert "committed counterpart" in (measured.build / "2_runtime.ipynb").read_text()
    shutil.copytree(measured.build / "journal", copy.build / "journal")
    committed = pd.read_csv(measured.results / "runs.csv", dtype=str)
    committed.loc[(committed.method == "naive").idxmax(), "value"] = "61.44"
    copy.results.mkdir(parents=True)
    committed.to_csv(copy.results / "runs.csv", index=False)
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    sweep = Sweep(start({"profile": "smoke"}, **Sweep.PARAMETERS))
    sweep.runs(methods=[])
    with pytest.raises(AssertionError, match=r"naive on W10-D5.*61\.44"):
        sweep.check()
