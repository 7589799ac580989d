import pandas as pd
import pytest

from lipsdp_lib.study.grid.methods import OF_FIGURE_5
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.report import panels


def test_the_bound_falls_and_stays_over_the_steepest_pattern(run_notebook):
    folders = run_notebook("8_pairwise")
    small = pd.read_csv(folders.figures / "8_pairwise/pairwise_small_network.csv")
    assert small["our bound"].is_monotonic_decreasing
    assert small["the paper's value"].min() < small["steepest pattern"][0] < small.CVXPY.min()
    rows = pd.read_csv(folders.results / "runs.csv").query("method == 'pairwise' and depth == 5")
    assert rows.certified.all()
    assert rows.query("width == 10").value.tolist() == pytest.approx(
        [12.0311, 11.5188, 11.2439],  # from Clarabel, at τ = 0, 2 and 9
        rel=2e-3,
    )


def test_it_runs_when_methods_leaves_pairwise_out(run_notebook):
    folders = run_notebook("8_pairwise", methods=["chordal"], widths=[3], depths=[3], workers=1)
    assert not list((folders.figures / "8_pairwise").glob("*.png"))


def test_the_paper_profile_has_every_tau_on_the_networks_of_figure_5():
    taus = {}
    for case in SweepPlan.of("paper", {}).cases:
        if case.method == "pairwise":
            taus.setdefault(case.network[:2], set()).add(case.tau)
    widths, depths = (panels.spread(side, 3) for side in zip(*taus, strict=True))
    assert {(width, depth) for width in widths for depth in depths} == OF_FIGURE_5
    assert len(taus) == 50
    for size, own in taus.items():
        assert own == {*(range(7) if size in OF_FIGURE_5 else [0, 6]), size[0] - 1}
