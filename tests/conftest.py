import ast
import json
import os
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from lipsdp_lib import Network
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, Folders

PROJECT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def project_dir():
    return PROJECT


@pytest.fixture(scope="session")
def shared_dir():
    """Public network files and reference values, which lie beside the checkout and not in it."""
    folder = PROJECT.parent / "shared"
    if not (folder / "networks").is_dir():
        pytest.skip("../shared is absent")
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


@pytest.fixture(scope="session")
def run_notebook(tmp_path_factory):
    """`run_notebook("1_theory", **parameters)` executes it at `smoke` and returns its `Folders`.

    Runs with no parameters happen once and share a folder, as they do in `make reproduce`.
    """
    import papermill

    shared_root, done = tmp_path_factory.mktemp("smoke"), set()

    def run(name, **parameters):
        root = tmp_path_factory.mktemp(name) if parameters else shared_root
        if name == "0_map" and not parameters:  # it reads the tables of these
            for judge in ("1_theory", "2_runtime", "3_tau_accuracy", "6_benchmark"):
                run(judge)
        if parameters or name not in done:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv(OUTPUT_VARIABLE, os.fspath(root))
                papermill.execute_notebook(
                    PROJECT / "notebooks" / f"{name}.ipynb",
                    root / f"{name}.ipynb",
                    {"profile": "smoke", **parameters},
                    progress_bar=False,
                    cwd=root,
                    start_timeout=300,
                )
        if not parameters:
            done.add(name)
        return Folders(root, "smoke")

    return run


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
