import matplotlib.pyplot as plt
import pytest

from lipsdp_lib.study import frames, plots_accuracy, plots_runtime, theme
from lipsdp_lib.study.panels import spread


@pytest.fixture(autouse=True)
def _close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def marks(figure, marker):
    lines = [line for ax in figure.axes for line in ax.lines if line.get_marker() == marker]
    return sum(len(line.get_xdata()) for line in lines)


@pytest.mark.parametrize("y", ["seconds", "added_memory_mb"])
def test_every_unfinished_solve_is_marked(invented_runs, paper_world, y):
    def model(cell):
        crashed = cell.method == "chordal" and cell.tau == 3
        return {"status": "crashed", "seconds": 0.1} if crashed else paper_world(cell)

    runs = invented_runs(model, time_cap=1)
    counts = frames.programs(runs).status.value_counts()
    figure = plots_runtime.against_size(runs, "depth", y)
    assert marks(figure, theme.CAPPED["marker"]) == counts["time_limit"]
    assert marks(figure, theme.SKIPPED["marker"]) == counts["skipped"]
    assert marks(figure, theme.FAILED["marker"]) == counts["crashed"]


def test_figure_5_marks_each_refuted_value(invented_runs, paper_world):
    figure = plots_accuracy.value_against_tau(invented_runs(paper_world, depths=[5], widths=[10]))
    assert marks(figure, "X") == 2
    assert "τ > 0: not a bound" in [text.get_text() for text in figure.legends[0].texts]


def test_spread_keeps_both_ends():
    assert spread(range(5, 51, 5), 5) == [5, 10, 20, 35, 50]
    assert spread([3, 0, 6], 2) == [0, 6]
