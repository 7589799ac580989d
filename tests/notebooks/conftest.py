import ast
import copy
import fcntl
import os
import re
from contextlib import contextmanager

import nbformat
import pytest

from lipsdp_lib.study import kernel
from lipsdp_lib.study.notebook_files import declarations
from lipsdp_lib.study.report.verdicts import JUDGES
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, Folders

SHOWS_A_RESULT = re.compile(r"run\.save_(figure|table|verdicts|claims)\(|Markdown\(")
OF_THE_SWEEP = [path.stem for path, names in declarations().items() if "scheduler" in names]


class WithoutFigures(ast.NodeTransformer):
    def visit_Expr(self, node):
        return ast.Pass() if ast.unparse(node).startswith("run.save_figure(") else node


def with_reruns(notebook):
    """Each cell that shows a figure, a table or a finding runs again at the end, last one first.

    Drawing takes most of the time, so a figure is drawn only then. `make figures` draws it in its
    place, and a test compares the two.
    """
    for cell in notebook.cells[::-1]:
        if cell.cell_type == "code" and SHOWS_A_RESULT.search(cell.source):
            notebook.cells.append(again := copy.deepcopy(cell))
            again.id = f"again-{cell.id}"
            if "run.save_figure(" in cell.source:
                cell.source = ast.unparse(WithoutFigures().visit(ast.parse(cell.source)))
    return notebook


@contextmanager
def locked(path):
    with path.open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@pytest.fixture(scope="session")
def run_notebook(tmp_path_factory, project_dir):
    """`run_notebook("1_theory", **parameters)` executes it at `smoke` and returns its `Folders`.

    Runs with no parameters happen once, `with_reruns`, whichever of xdist's workers asks first,
    and share a folder as in `make reproduce`. `before` is code to run ahead of the first cell.
    """
    base = tmp_path_factory.getbasetemp()
    shared_root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "smoke"
    shared_root.mkdir(exist_ok=True)

    def execute(name, folders, before, parameters):
        notebook = nbformat.read(project_dir / "notebooks" / f"{name}.ipynb", 4)
        if before:
            notebook.cells.insert(0, nbformat.v4.new_code_cell(before))
        source = folders.root / f"{name}.ipynb"
        nbformat.write(with_reruns(notebook) if folders.root == shared_root else notebook, source)
        folders.build.mkdir(parents=True, exist_ok=True)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(OUTPUT_VARIABLE, os.fspath(folders.root))
            parameters = {"profile": "smoke", **parameters}
            kernel.execute(source, folders.build / source.name, parameters, cwd=folders.root)
        return folders

    def run(name, *, root=None, before="", **parameters):
        if root or parameters:
            root = root or tmp_path_factory.mktemp(name)
            return execute(name, Folders(root, "smoke"), before, parameters)
        for judge in JUDGES.values() if name == "0_map" else ():  # it reads their tables
            run(judge)
        folders, done = Folders(shared_root, "smoke"), shared_root / f"{name}.done"
        with locked(shared_root / f"{'sweep' if name in OF_THE_SWEEP else name}.lock"):
            if not done.exists():
                execute(name, folders, before, {})
                done.touch()
        return folders

    return run
