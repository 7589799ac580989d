import ast
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from lipsdp_lib import Network

PROJECT = Path(__file__).resolve().parents[1]
# `make test-quick` leaves out each test whose name, from tests/ on, starts with one of these.
SLOW = (
    "bounds/boxes/", "bounds/exact/", "bounds/lower/", "bounds/robust/",
    "bounds/optimum/test_coupled", "bounds/test_estimate.py::test_many_outputs",
    "bounds/test_program", "channels/", "cli/test_questions", "notebooks/",
    "ranges/test_relaxation", "formats/onnx/test_graphs", "formats/pytorch/",
    "formats/test_public_files", "formats/test_scikit_learn",
    "formats/onnx/test_files.py::test_what_torch", "formats/test_samples.py::test_a_large_table",
    "proof/test_check.py::test_each_box", "proof/test_check.py::test_a_large_stack",
    "proof/test_norms.py::test_a_huge", "proof/test_norms.py::test_the_product_of_norms_of_tiny",
    "sdp/test_isolation", "sdp/test_memory", "sdp/test_programs", "sdp/test_solvers",
    "sdp/test_standard", "sdp/test_stopping",
    "solver/test_interior", "solver/test_kernels", "solver/test_power",
    "study/test_claims", "study/test_fingerprint", "study/test_formulations",
    "study/test_interrupts", "study/test_plan", "study/test_plots", "study/test_reproduce",
    "study/test_benchmark", "study/test_own_method", "study/test_runner", "study/test_sweep",
    "study/test_store.py::test_a_sweep_of_one_method",
    "test_campaign", "test_docs.py::test_examples", "test_no_false_bounds", "test_packaging",
    "test_questions", "test_threads", "test_training", "test_twins",
    "verifier/test_partitions", "verifier/test_recursion",
)  # fmt: skip
# In two processes, the second of each pair of files would only wait for the first.
OF_THE_SWEEP = ("tests/notebooks/test_2_runtime.py", "tests/notebooks/test_3_tau_accuracy.py")
OF_ALL_NOTEBOOKS = ("tests/notebooks/test_0_map.py", "tests/notebooks/test_every_notebook.py")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out by `make test-quick`")
    config.addinivalue_line("markers", "xdist_group: the tests of a group run in one process")


def pytest_ignore_collect(collection_path, config):
    """A slow file is not even imported for a quick run: some load torch or CVXPY."""
    name = collection_path.as_posix().removeprefix(f"{PROJECT.as_posix()}/tests/")
    return (config.option.markexpr == "not slow" and name.startswith(SLOW)) or None


@pytest.hookimpl(tryfirst=True)  # before -m selects, and before xdist reads the groups
def pytest_collection_modifyitems(items):
    for item in items:
        # Tests that share a file's fixtures go to the same process.
        file = item.nodeid.split("::")[0]
        together = (files for files in (OF_THE_SWEEP, OF_ALL_NOTEBOOKS) if file in files)
        item.add_marker(pytest.mark.xdist_group(next(together, [file])[0]))
        if item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker(pytest.mark.slow)
    # Notebooks take longest, so they start first, and those that need them all wait for no other.
    first = {item.path for item in items if "run_notebook" in item.fixturenames}
    items.sort(key=lambda item: (item.path not in first, item.nodeid.startswith(OF_ALL_NOTEBOOKS)))


@pytest.fixture(scope="session")
def project_dir():
    return PROJECT


@pytest.fixture(scope="session")
def shared_dir():
    """Public network files and reference values, which lie beside the checkout and not in it."""
    folder = PROJECT.parent / "shared"
    if not (folder / "networks").is_dir():
        pytest.skip(
            "needs ../shared, a folder of other authors' network files and of reference values "
            "that is not distributed with the project: see CONTRIBUTING.md#checking-a-change"
        )
    return folder


@pytest.fixture(scope="session")
def definitions():
    """`definitions("2_runtime")` has that notebook's imports, functions, classes and CONSTANTS."""

    def is_definition(node):
        if isinstance(node, ast.Assign):
            return re.match(r"\(?[A-Z]{3}", ast.unparse(node.targets[0]))  # T or W_1 is a matrix
        return isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)

    def read(name):
        cells = json.loads((PROJECT / "notebooks" / f"{name}.ipynb").read_bytes())["cells"]
        source = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        kept, namespace = filter(is_definition, ast.parse(source).body), {"__name__": __name__}
        exec(compile(ast.Module(list(kept), []), name, "exec"), namespace)
        return SimpleNamespace(**namespace)

    return read


ACTIVATIONS = [
    *["relu", "leaky_relu:0.1", "leaky_relu:-0.5", "leaky_relu:1", "prelu:2", "none"],
    *["elu", "elu:3", "elu:-1", "selu", "tanh", "sigmoid", "softplus", "softplus:20"],
    *["clip", "clip:0:inf", "clip:1:1", "gelu", "gelu_tanh", "silu"],
    *["celu:0.7", "softsign", "squareplus", "sparse_plus", "hardswish", "mish", "sin", "cos"],
]


@pytest.fixture(params=ACTIVATIONS)
def activation(request):
    return request.param


@pytest.fixture(scope="session")
def draw():
    """`draw(seed, sizes, activations)` is a network with normal weights and biases."""

    def network(seed, sizes, activations="relu"):
        random = np.random.default_rng(seed)
        shapes = list(zip(sizes[1:], sizes, strict=False))
        weights = [random.normal(size=shape) * (2 / shape[1]) ** 0.5 for shape in shapes]
        return Network(weights, [random.normal(size=n) / 2 for n in sizes[1:]], activations)

    return network
