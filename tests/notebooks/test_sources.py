"""The notebooks as they are committed. Nothing here executes one."""

import ast
import builtins
import re
import subprocess
import symtable
import sys
from collections import Counter
from pathlib import Path

import nbformat
import pytest

from lipsdp_lib import sdp, study
from lipsdp_lib.study import notebook_files
from lipsdp_lib.study.grid.parameters import PLACEMENT, PROFILES, parse
from lipsdp_lib.study.measure.plan import PARAMETERS

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
RELEASED = Path(__file__).with_name("released_imports.txt").read_text()
OF_THE_PAPER = ["2_runtime", "3_tau_accuracy"]
COMPANIONS = ["2b_runtime_details", "3b_tau_details"]
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_of(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def bound_twice(sources):
    tables = (symtable.symtable(source, "cell", "exec") for source in sources)
    symbols = (symbol for table in tables for symbol in table.get_symbols())
    bound = Counter(s.get_name() for s in symbols if s.is_assigned() or s.is_imported())
    return {name for name, count in bound.items() if count > 1}


@every_notebook
def test_it_is_committed_with_the_outputs_of_one_run_and_one_parameters_cell(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    assert 'profile = "quick"' in code[0].source
    assert notebook.metadata.kernelspec.name == "python3"
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]
    assert "figures/quick" in code[1].outputs[-1].data["text/plain"]  # as `run` shows itself
    assert not re.search(
        r"papermill|<progress|/(home|root|tmp|Users)/",
        re.sub('"image/png".*', "", path.read_text()),
    )
    assert path.stat().st_size <= notebook_files.LARGEST_BYTES


@every_notebook
def test_no_cell_rebinds_a_name_of_another(path):
    """Or a cell that is edited and run again would read what a later one left behind."""
    assert bound_twice(code_of(path)) == set()


@every_notebook
def test_it_enters_the_library_by_the_three_public_packages(path):
    imports = re.findall(r"(?m)^\s*(?:from|import) (lipsdp_lib\S*)", "\n".join(code_of(path)))
    assert imports
    training = {"lipsdp_lib.training"} if path.stem == "7_training" else set()
    assert set(imports) <= {"lipsdp_lib", "lipsdp_lib.sdp", "lipsdp_lib.study", *training}


@pytest.mark.parametrize("package", [sdp, study], ids=lambda package: package.__name__)
def test_a_package_offers_just_the_names_that_notebooks_import_or_once_did(package):
    sources = [
        RELEASED.partition("release 0.4.0")[2].partition("\n")[2],
        *(source for path in NOTEBOOKS for source in code_of(path)),
    ]
    nodes = ast.parse("\n".join(sources)).body
    imports = (n for n in nodes if isinstance(n, ast.ImportFrom) and n.module == package.__name__)
    assert {alias.name for node in imports for alias in node.names} == set(package.__all__)


def test_those_packages_load_nothing_heavy_until_a_name_is_used():
    script = "import sys, lipsdp_lib.sdp, lipsdp_lib.study; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"cvxpy", "pandas", "matplotlib", "distributed", "scipy"} & set(loaded)


def test_a_rebound_name_is_caught():
    cells = [
        "import a\nb = c = 1\ndef d(e): f = 1",
        "for b in []: a = 1\n[c for c in []]\ne = f = 1",
    ]
    assert bound_twice(cells) == {"a", "b"}


@every_notebook
def test_the_map_links_to_it(path):
    assert path.stem == "0_map" or f"({path.name})" in NOTEBOOKS[0].read_text()


@every_notebook
@pytest.mark.parametrize("profile", PROFILES)
def test_the_parameters_cell_shows_what_each_profile_fills_in(path, profile):
    parameters, start, *_ = code_of(path)
    namespace = {}
    exec(f"{parameters}\nprofile = {profile!r}\n{start}", namespace)
    run = namespace["run"]
    assert not run.overrides
    shown = dict(re.findall(r"(?m)^(\w+) = None  # (.*)", parameters))
    assert {name for name in run.values if namespace[name] is None} <= set(shown)
    for name in set(run.values) & set(shown):
        columns = shown[name].removesuffix(" | the same").split(" | ")
        column = ast.literal_eval(columns[min(PROFILES.index(profile), len(columns) - 1)])
        assert parse(name, column, like=run[name]) == run[name], name


@pytest.mark.parametrize("name", ["0_map", *OF_THE_PAPER, *COMPANIONS])
def test_the_notebooks_of_the_sweep_share_its_parameters(project_dir, name):
    declared = notebook_files.declarations()[project_dir / "notebooks" / f"{name}.ipynb"]
    own = {"figure_solver"} if "runtime" in name else set()
    assert declared == {*PARAMETERS, *PLACEMENT, "profile", "solve", *own}


@pytest.mark.parametrize("name", OF_THE_PAPER)
def test_the_papers_questions_take_at_most_300_lines(project_dir, name):
    lines = "\n".join(code_of(project_dir / "notebooks" / f"{name}.ipynb")).splitlines()
    assert len(lines) <= 300


@pytest.mark.parametrize("name", OF_THE_PAPER + COMPANIONS)
def test_a_function_reads_its_arguments_only(project_dir, definitions, name):
    def globals_read(table):
        own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
        return own.union(*map(globals_read, table.get_children()))

    source = "\n".join(code_of(project_dir / "notebooks" / f"{name}.ipynb"))
    functions = (node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef))
    tables = (symtable.symtable(ast.unparse(node), name, "exec") for node in functions)
    read = set().union(*map(globals_read, tables))
    assert read - set(vars(definitions(name))) - set(dir(builtins)) == set()


def test_what_the_released_notebooks_import_is_still_there():
    namespace = {}
    exec(RELEASED, namespace)
    assert namespace["Plan"].of("smoke", {}).time_cap == 60
    assert namespace["Claim"]._fields == ("claim", "verdict", "evidence")
