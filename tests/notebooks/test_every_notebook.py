from pathlib import Path

import nbformat
import pytest

from lipsdp_lib.study.plan import PARAMETERS
from lipsdp_lib.study.reproduce import declared_parameters

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_it_is_committed_clean_with_one_parameters_cell(path):
    book = nbformat.read(path, 4)
    nbformat.validate(book)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    [parameters] = [cell for cell in code if "parameters" in cell.metadata.get("tags", [])]
    assert 'profile = "quick"' in parameters.source
    assert book.metadata.kernelspec.name == "python3"
    assert not any(cell.outputs or cell.execution_count for cell in code)


@every_notebook
def test_it_runs_to_the_end_and_saves_every_form(path, run_notebook):
    folders = run_notebook(path.stem)
    executed = nbformat.read(folders.root / path.name, 4)
    assert all(cell.execution_count for cell in executed.cells if cell.cell_type == "code")
    forms = {}
    for file in folders.figures.iterdir():
        forms.setdefault(file.stem, set()).add(file.suffix)
    figure, table = {".pdf", ".png"}, {".csv", ".md", ".tex"}
    assert all(found in (figure, table, figure | table) for found in forms.values())


@every_notebook
def test_the_map_links_to_it(path):
    assert path.stem == "0_map" or f"({path.name})" in NOTEBOOKS[0].read_text()


@pytest.mark.parametrize("name", ["0_map", "2_runtime", "3_tau_accuracy"])
def test_the_notebooks_of_the_sweep_share_its_parameters(project_dir, name):
    declared = declared_parameters(project_dir / "notebooks" / f"{name}.ipynb")
    assert declared == {*PARAMETERS, "profile", "solve", "workers", "scheduler"}
