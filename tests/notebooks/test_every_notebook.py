import re
import shutil
from pathlib import Path

import nbformat
import pytest

from lipsdp_lib.study import books
from lipsdp_lib.study.__main__ import main
from lipsdp_lib.study.grid.parameters import PLACEMENT, PROFILES, resolve
from lipsdp_lib.study.measure.plan import PARAMETERS
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, Folders

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_it_is_committed_with_the_outputs_of_one_run_and_one_parameters_cell(path):
    book = nbformat.read(path, 4)
    nbformat.validate(book)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    [parameters] = [cell for cell in code if "parameters" in cell.metadata.get("tags", [])]
    assert 'profile = "quick"' in parameters.source
    assert book.metadata.kernelspec.name == "python3"
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]
    assert "Profile quick. Figures go to figures/quick." in path.read_text()
    assert not re.search(
        r"papermill|/(home|root|tmp|Users)/", re.sub('"image/png".*', "", path.read_text())
    )
    assert path.stat().st_size <= books.LARGEST_BYTES


@every_notebook
def test_it_runs_to_the_end_and_saves_every_form(path, run_notebook):
    folders = run_notebook(path.stem)
    executed = nbformat.read(folders.root / path.name, 4)
    assert all(cell.execution_count for cell in executed.cells if cell.cell_type == "code")
    forms = {}
    for file in folders.figures.iterdir():
        forms.setdefault(file.stem, set()).add(file.suffix)
    figure, table = {".pdf", ".png"}, {".csv", ".md", ".tex"}
    forms.pop("README", None)
    assert all(found in (figure, table, figure | table) for found in forms.values())


def test_make_figures_redraws_every_file_from_the_rows_alone(run_notebook, tmp_path, monkeypatch):
    def contents(folder, pattern="*"):
        return {path.name: path.read_bytes() for path in folder.glob(pattern)}

    *_, measured = (run_notebook(path.stem) for path in NOTEBOOKS)
    redrawn = Folders(tmp_path, "smoke")
    shutil.copytree(measured.results, redrawn.results)
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    assert main(["figures", "--profile", "smoke"]) == 0
    assert contents(redrawn.results) == contents(measured.results)
    assert contents(redrawn.figures).keys() == contents(measured.figures).keys()
    for timed in ("local_intervals.md", "own_bounds.md"):
        assert contents(redrawn.figures, timed) == contents(measured.figures, timed)


@every_notebook
def test_the_map_links_to_it(path):
    assert path.stem == "0_map" or f"({path.name})" in NOTEBOOKS[0].read_text()


@pytest.mark.parametrize("name", ["0_map", "2_runtime", "3_tau_accuracy"])
def test_the_notebooks_of_the_sweep_share_its_parameters(project_dir, name):
    cells = nbformat.read(project_dir / "notebooks" / f"{name}.ipynb", 4).cells
    [source] = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    exec(source, {}, declared := {})
    assert set(declared) == {*PARAMETERS, *PLACEMENT, "profile", "solve"}
    assert not any(resolve(profile, declared, PARAMETERS)[1] for profile in PROFILES)
