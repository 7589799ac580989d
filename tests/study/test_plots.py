"""The notebooks' drawing functions, on invented rows."""

from collections import Counter

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from lipsdp_lib.study.report import panels


@pytest.fixture(autouse=True)
def _close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("y", ["least_seconds", "added_memory_mb"])
def test_every_unfinished_solve_is_marked_and_none_is_a_point(
    definitions, invented_runs, paper_world, y
):
    def model(cell):
        crashed = cell.method == "chordal" and cell.tau == 6
        return {"status": "crashed", "seconds": 0.1} if crashed else paper_world(cell)

    runs = invented_runs(model, widths="20,30", taus="0,6", time_cap=1).query("solver == 'native'")
    figure = definitions("2_runtime").against("depth", "width", runs, y)
    marks = Counter(mark.get_gid() for ax in figure.axes for mark in (*ax.lines, *ax.texts))
    counts = runs.status.value_counts()
    assert marks["stopped at a cap: at least this"] == counts["time_limit"]
    assert marks["not run: a smaller case was stopped"] == counts["skipped"]
    assert marks["stalled or failed"] == counts["crashed"]
    curves = [line for ax in figure.axes for line in ax.lines if line.get_marker() == "o"]
    assert sum(len(line.get_xdata()) for line in curves) == counts["optimal"]


def test_a_size_with_one_capped_seed_has_no_median(definitions, invented_runs, paper_world):
    def model(cell):
        return paper_world(cell) | {
            "seconds": 99 if cell.network[1:3] == (10, 2) else 1 + cell.network.seed
        }

    runs = invented_runs(model, "smoke", widths="10", seed="1,2,6")
    _, ax = plt.subplots()
    definitions("2_runtime").draw(
        ax, runs.query("method == 'lipsdp' and solver == 'native' and tau == 0"), "depth"
    )
    assert ax.lines[0].get_xydata().tolist() == [[5, 3]]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {2, 7}
    assert [arrow.xyann for arrow in ax.texts] == [(10, 2)]


def test_no_line_crosses_a_cell_without_a_time(definitions, invented_runs, paper_world):
    runs = invented_runs(paper_world, widths="10", depths="30").query("solver == 'native'")
    runs = runs.query("method == 'chordal' or tau not in (2, 3)")
    notebook, (_, ax) = definitions("2_runtime"), plt.subplots()
    notebook.draw(ax, runs, "tau")
    notebook.name_the_winner(ax, runs)
    dense = [list(line.get_xdata()) for line in ax.lines if line.get_label() == "LipSDP"]
    assert dense == [[0, 1], [4, 5, 6]]
    assert ax.texts[-1].get_text() == "Chordal wins 5 of 5, 2 open"


def test_figure_5_marks_each_refuted_value(definitions, invented_runs, paper_world):
    notebook, (_, ax) = definitions("3_tau_accuracy"), plt.subplots()
    notebook.draw_values(ax, notebook.values(invented_runs(paper_world, depths=[5], widths=[10])))
    drawn = {line.get_label(): list(line.get_xdata()) for line in ax.lines}
    assert drawn["below the true constant"] == [5, 6]
    assert drawn["τ = 0: certified"] == [0]


def test_the_share_of_the_distance_is_logarithmic(definitions):
    network = {"bound": 1e4, "value": 1e3, "exact": 1.0, "slowdown": 9, "below": 0, "tested": 6}
    splits = pd.DataFrame({"network": "A", "time_given": ["same", "cap"], "value": [10, 1]})
    words = definitions("3_tau_accuracy").in_words(pd.DataFrame(network, index=["A"]), splits)
    assert "removes a median 25% of the distance, for 9 times the time" in words
    assert "largest τ, splitting removes a median 75%" in words
    assert "cap, splitting removes a median 100%" in words


def test_a_files_name_stays_text_in_a_title():
    name = r"$\frac{$ {0}.onnx"
    figure, [(ax, _)] = panels.facets(pd.DataFrame({"family": [name]}), ["family"], "{family}", 1)
    figure.draw_without_rendering()
    assert ax.get_title() == name


def test_spread_keeps_both_ends():
    assert panels.spread(range(5, 51, 5), 5) == [5, 10, 20, 35, 50]
    assert panels.spread([3, 0, 6], 2) == [0, 6]


def test_a_panel_above_an_empty_place_has_its_own_x_axis():
    figure, _ = panels.facets(pd.DataFrame({"k": range(5)}), ["k"], "{k}", 3, sharex=True)
    panels.finish(figure, "time", "value")
    lowest = [False, False, True, True, True]
    assert [ax.get_xlabel() == "time" for ax in figure.axes] == lowest
    assert [bool(ax.get_xticklabels()) for ax in figure.axes] == lowest
