import os
from pathlib import Path

import pytest

from lipsdp_lib.study.folders import OUTPUT_VARIABLE, Folders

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
def run_notebook(tmp_path_factory):
    """`run_notebook("1_theory", **parameters)` executes it at `smoke` and returns its `Folders`.

    Runs with no parameters happen once and share a folder, as they do in `make reproduce`.
    """
    import papermill

    shared_root, done = tmp_path_factory.mktemp("smoke"), set()

    def run(name, **parameters):
        root = tmp_path_factory.mktemp(name) if parameters else shared_root
        if name == "0_map" and not parameters:  # it reads the tables of these
            run("1_theory")
            run("6_benchmark")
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
