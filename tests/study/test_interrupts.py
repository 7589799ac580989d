"""Ctrl-C in a notebook. A progress function raises it, so nothing here depends on a clock."""

import nbformat
import pandas as pd
import papermill
import pytest

from lipsdp_lib import paper_network
from lipsdp_lib.study import interrupts, kernel, notebook

MEASURING = """
from lipsdp_lib import paper_network
from lipsdp_lib.study import notebook
from lipsdp_lib.study.interrupts import estimate

def press_ctrl_c(step):
    raise KeyboardInterrupt

def rows():
    for progress in (None, press_ctrl_c, None):
        yield [estimate(paper_network("W10-D5"), gap=0.01, progress=progress).value]

notebook.start({"profile": "smoke"}).save_rows(rows(), "values", columns=["value"])
"""


def test_an_interrupted_search_stops_the_notebook_and_keeps_only_finished_rows(output):
    cells = [nbformat.v4.new_code_cell(source) for source in (MEASURING, "open('later', 'w')")]
    other = {"name": "a-kernel-of-another-machine", "display_name": "Other", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": other}), output / "in.ipynb"
    )
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        kernel.execute(output / "in.ipynb", output / "out.ipynb", {}, cwd=output)
    assert (caught.value.ename, caught.value.traceback) == (
        "KeyboardInterrupt",
        [interrupts.MESSAGE],
    )
    [value] = pd.read_csv(output / "data/results/smoke/values.csv").value
    assert 7.67 <= value <= 1.01 * 7.671
    assert not (output / "later").exists()


def test_an_interrupted_search_for_a_witness_stops_the_notebook_too():
    def press_ctrl_c(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupts.lower_bound(paper_network("W3-D3"), progress=press_ctrl_c)


def test_a_solve_that_was_cut_short_is_never_saved(output):
    run = notebook.start({"profile": "smoke"})
    with pytest.raises(KeyboardInterrupt):
        run.save_results(pd.DataFrame({"status": ["optimal", "interrupted"]}), "rows")
    assert not list(output.iterdir())
