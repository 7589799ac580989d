"""The notebooks' drawing functions, on invented rows."""

import re
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from lipsdp_lib import InputError
from lipsdp_lib.study import Sweep, start
from lipsdp_lib.study.report import curves, maps, panels, sentences, timings


@pytest.fixture(autouse=True)
def _close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("y", ["least_seconds", "added_memory_mb"])
def test_every_unfinished_solve_is_marked_and_none_is_a_point(
    definitions, invented_runs, paper_world, y
):
    def model(case):
        crashed = case.method == "chordal" and case.tau == 6
        return {"status": "crashed", "seconds": 0.1} if crashed else paper_world(case)

    runs = invented_runs(model, widths="20,30", taus="0,6", time_cap=1).query("solver == 'native'")
    runs = runs[runs.width.isin([20, 30])]
    layout = {"by": ["tau", "width"], "title": "{width}", "label": y}
    figure = definitions("2b_runtime_details").grid_of(runs, x="depth", y=y, **layout)
    marks = Counter(mark.get_gid() for ax in figure.axes for mark in (*ax.lines, *ax.texts))
    counts = runs.status.value_counts()
    assert marks[panels.STOPPED] == counts["time_limit"]
    assert marks[panels.NOT_RUN] == counts["skipped"]
    assert marks[panels.FAILED] == counts["crashed"]
    lines = [line for ax in figure.axes for line in ax.lines if line.get_marker() == "o"]
    assert sum(len(line.get_xdata()) for line in lines) == counts["optimal"]


def test_a_band_has_a_curve_for_each_tau_and_none_through_a_capped_solve(
    invented_runs, paper_world
):
    runs = invented_runs(paper_world, widths="30", depths="5,10,20,30,50", time_cap=8).query(
        "solver == 'native'"
    )
    _, ax = plt.subplots()
    curves.draw_bands(ax, runs, x="depth")
    drawn = {line.get_gid(): line.get_xydata() for line in ax.lines if line.get_gid()}
    assert len(drawn) == 14
    for (method, tau), own in runs.sort_values("depth").groupby(["method", "tau"]):
        expected = own.assign(seconds=own.seconds.where(own.solved))[["depth", "seconds"]]
        np.testing.assert_array_equal(drawn[f"{method} {tau}"], expected)
    assert [arrow.xyann for arrow in ax.texts] == [(30, 8), (50, 8)]
    chordal, dense, up_to_the_cap = (band.get_paths()[0].vertices for band in ax.collections)
    assert (chordal[:, 0].max(), dense[:, 0].max()) == (50, 20)
    assert up_to_the_cap.max(axis=0).tolist() == [30, 8]


def test_a_size_with_one_capped_seed_has_no_median(invented_runs, paper_world):
    def model(case):
        return paper_world(case) | {
            clock: 99 if case.network[1:3] == (10, 2) else 1 + case.network.seed
            for clock in ("seconds", "cpu_seconds")
        }

    runs = invented_runs(model, "smoke", widths="10", seed="1,2,6")
    _, ax = plt.subplots()
    curves.draw_costs(
        ax, runs.query("method == 'lipsdp' and solver == 'native' and tau == 0"), x="depth"
    )
    assert ax.lines[0].get_xydata().tolist() == [[5, 3]]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {2, 7}
    assert [arrow.xyann for arrow in ax.texts] == [(10, 2)]


def test_no_line_crosses_a_case_without_a_time(definitions, invented_runs, paper_world, numbers_in):
    runs = invented_runs(paper_world, widths="10", depths="30").query("solver == 'native'")
    runs = runs.query("method == 'chordal' or tau not in (2, 3)")
    pairs = timings.paired(runs, noise=1.4)
    [ax] = definitions("2_runtime").figure_2(runs, pairs, runs[:0], noise=1.4).axes
    dense = [list(line.get_xdata()) for line in ax.lines if line.get_label() == "LipSDP"]
    assert dense == [[0, 1], [4, 5, 6]]
    assert numbers_in(ax.texts[-1].get_text()) == [5, 0, 0, 2]


def test_the_map_leaves_an_even_square_white(invented_runs):
    def model(case):
        return {"value": 1.0, "seconds": case.network.depth / 4 if case.method == "lipsdp" else 1}

    pairs = timings.paired(invented_runs(model, "smoke", widths="10", taus="0"), noise=1.4)
    squares = maps.speedups(pairs, rival="LipSDP", noise=1.4).axes[0].collections[0]
    assert squares.get_array().ravel().tolist() == [0, np.log2(2.5)]


def test_the_figures_can_show_the_cold_start(invented_runs, paper_world):
    def sweep_for(name):
        given = {"profile": "smoke", "figure_solver": name}
        return Sweep(start(given, **Sweep.PARAMETERS, figure_solver="native"))

    sweep, runs = sweep_for("Cold"), invented_runs(paper_world, "smoke")
    rows = sweep.timed_on(runs, sweep.figure_solver())
    assert list(rows.method + " " + rows.solver) == ["chordal cold", "lipsdp cold"]
    assert list(timings.on_shared_cases(runs).sort_values("order").solver.unique()) == [
        "native",
        "cold",
        "clarabel",
    ]
    with pytest.raises(InputError, match="native, cold, clarabel"):
        sweep_for("sdpa").figure_solver()


def test_figure_5_marks_each_refuted_value(definitions, invented_runs, paper_world):
    notebook, (_, ax) = definitions("3_tau_accuracy"), plt.subplots()
    runs = invented_runs(paper_world, depths=[5], widths=[10])
    curves.draw_values(ax, notebook.beside_levels(runs))
    marks = {line.get_gid(): list(line.get_xdata()) for line in ax.lines if line.get_gid()}
    assert marks == {"certified": [0], "other": [2, 3, 4], "own": [5, 6]}


def test_the_two_causes_of_looseness_multiply_to_the_whole(definitions, invented_runs, paper_world):
    notebook, runs = definitions("3b_tau_details"), invented_runs(paper_world, "smoke", widths=10)
    figure = notebook.looseness_figure(notebook.looseness(notebook.beside_levels(runs)))
    bars = [(bar.get_y(), bar.get_y() + bar.get_height()) for bar in figure.axes[0].patches]
    assert bars == [(1, 4), (1, 128), (4, 8), (128, 256)]  # bounds 2^5 and 2^10, and a truth of 4


def test_the_share_of_the_distance_is_logarithmic(definitions):
    network = {"bound": 1e4, "value": 1e3, "exact": 1.0, "slowdown": 9}
    searches = pd.DataFrame({"network": "A", "time_given": ["same", "cap"], "value": [10, 1]})
    effect = pd.DataFrame(network, index=["A"])
    tables = definitions("3b_tau_details").distances(effect, searches)
    lines = sentences.distance_removed(*tables).splitlines()
    assert [re.findall(r"(\d+)%", line)[0] for line in lines] == ["25", "75", "100"]


def test_a_linear_axis_stays_linear():
    figure, ax = plt.subplots()
    ax.plot([0, 1], [10, 12])
    before = ax.get_ylim(), list(ax.get_yticks())
    panels.finish(figure, x="x", y="y")
    assert (ax.get_yscale(), ax.get_ylim(), list(ax.get_yticks())) == ("linear", *before)


def test_a_short_logarithmic_axis_has_ticks_at_any_size():
    figure, [(ax, _)] = panels.facets(pd.DataFrame({"k": [0]}), ["k"], "{k}", 1)
    ax.set_ylim(1.1e13, 9e13)
    panels.finish(figure, x="x", y="y")
    assert list(ax.get_yticks()) == [2e13, 5e13]


def test_sizes_that_are_left_out_are_named(capsys, numbers_in):
    rows = pd.DataFrame({"width": [10, 20, 30, 40], "file": ["", "", "mine.npz", ""]})
    assert len(panels.subset(rows, width=None)) == 4
    assert not capsys.readouterr().out
    assert list(panels.subset(rows, width=2).width) == [10, 30, 40]
    assert numbers_in(capsys.readouterr().out) == [20, 2]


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
