"""`make` and the command behind it, on a checkout whose notebooks only record their parameters."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys

import nbformat
import pytest
from jupyter_server.services.contents.filemanager import FileContentsManager

from lipsdp_lib.errors import InputError
from lipsdp_lib.study import __main__ as command
from lipsdp_lib.study import notebook_files, reproduce, turns
from lipsdp_lib.study.__main__ import main
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.store import folders


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    for module in (notebook_files, folders, reproduce):
        monkeypatch.setattr(module, "project_root", lambda: tmp_path)
    monkeypatch.setenv(folders.OUTPUT_VARIABLE, "")
    monkeypatch.setitem(notebook_files.ROLES, "0_last", notebook_files.Role(sums_up=True))
    record = (
        "import json, os\n"
        "print(json.dumps([os.environ['LIPSDP_OUTPUT'], profile, globals().get('label')]))"
    )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for name, declared in {"0_last": "label = None", "1_first": ""}.items():
        cells = [nbformat.v4.new_code_cell(f"profile = 'quick'\n{declared}")]
        cells[0].metadata.tags = ["parameters"]
        cells.append(nbformat.v4.new_code_cell(record))
        book = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(book, tmp_path / "notebooks" / f"{name}.ipynb")
    return tmp_path


def test_one_override_keeps_every_notebook_off_the_published_folders(checkout, capsys):
    assert main(["reproduce", "--profile", "smoke", 'LABEL=it\'s "$x"']) == 0
    printed = capsys.readouterr().out
    assert printed.index("1_first") < printed.index("0_last")
    [root] = (checkout / "build" / "custom").iterdir()
    for name, label in {"0_last": 'it\'s "$x"', "1_first": None}.items():
        executed = nbformat.read(root / "build" / "smoke" / f"{name}.ipynb", 4)
        assert json.loads(executed.cells[-1].outputs[0].text) == [str(root), "smoke", label]
        assert "<html" in (root / "build" / "smoke" / f"{name}.html").read_text()
    assert {path.name for path in checkout.iterdir()} == {"notebooks", "build"}


@pytest.mark.parametrize(
    ("given", "own", "swept"),
    [
        ({}, False, True),
        ({"network": "a"}, True, False),
        ({"network": "a", "networks": "b"}, True, True),
    ],
)
def test_the_activation_goes_to_the_networks_that_it_describes(given, own, swept):
    for name, expected in (("network", own), ("networks", swept)):
        chosen = reproduce._meant_for({name, "activation"}, given | {"activation": "tanh"})
        assert ("activation" in chosen) == expected


@pytest.mark.parametrize(
    ("printed", "source", "refusal"),
    [
        ("42", "x", None),
        ("42", "y", "edited"),
        ("{}/figures", "x", "names"),
        ("0" * 1_500_000, "x", "MB"),
    ],
    ids=["kept", "edited", "machine path", "too large"],
)
def test_outputs_are_kept_without_the_traces_of_their_run(checkout, printed, source, refusal):
    cell, output = (
        nbformat.v4.new_code_cell,
        nbformat.v4.new_output("stream", text=printed.format(checkout)),
    )
    injected = cell("profile = 'quick'", metadata={"tags": ["injected-parameters"]})
    ran = cell(
        "x", execution_count=2, outputs=[output, output], metadata={"papermill": {"duration": 1}}
    )
    path, executed = checkout / "book.ipynb", checkout / "executed.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[cell(source)]), path)
    nbformat.write(nbformat.v4.new_notebook(cells=[injected, ran]), executed)
    before = path.read_bytes()
    if refusal:
        with pytest.raises(InputError, match=refusal):
            notebook_files.keep_outputs(executed, path)
        assert path.read_bytes() == before
    else:
        notebook_files.keep_outputs(executed, path)
        [kept] = nbformat.read(path, 4).cells
        assert (kept.execution_count, kept.outputs[0].text, kept.metadata) == (1, "4242", {})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("reproduce LABLE=x", "unknown parameter 'lable'; did you mean 'label'?"),
        ("notebooks LABEL=x", "default parameters"),
        ("notebooks --profile smoke", "default parameters"),
        ("reproduce --profile full", "unknown profile 'full'"),
        ("reproduce --notebook 9_none", "no notebook named '9_none'"),
        ("reproduce --notebook 1_first,9_none", "no notebook named '9_none'"),
        ("sweep widths", "NAME=VALUE"),
        ("sweep width=10", "unknown parameter 'width'"),
        ("sweep --methods dense", "unknown method 'dense'"),
        ("sweep workers=0", "at least 1"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(checkout, capsys, arguments, cause):
    assert main(arguments.split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [path.name for path in checkout.iterdir()] == ["notebooks"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["reproduce"], ["reproduce", "--profile", "quick"]),
        (["notebooks"], ["notebooks", "--profile", "quick"]),
        (["figures"], ["figures", "--profile", "paper"]),
        (["figures", "PROFILE=quick"], ["figures", "--profile", "quick"]),
        (["mosek", "THREADS=4"], ["mosek", "--profile", "paper", "THREADS=4"]),
        (["paper-figures"], ["paper-figures", "--profile", "paper"]),
        (["bench"], ["reproduce", "--notebook", "6_benchmark", "--profile", "paper"]),
        (
            ["reproduce", "PROFILE=paper", "WIDTHS=[10, 20]", "NETWORK=it's $a; b"],
            ["reproduce", "--profile", "paper", "NETWORK=it's $a; b", "WIDTHS=[10, 20]"],
        ),
    ],
)
def test_make_hands_over_its_variables_as_they_were_typed(project_dir, arguments, expected):
    dry_run = subprocess.run(
        ["make", "--dry-run", *arguments],
        cwd=project_dir,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        check=True,
    )
    python = [".venv/bin/python", "-m", "lipsdp_lib.study"]
    assert shlex.split(dry_run.stdout.splitlines()[-1]) == python + expected


def test_make_mosek_has_the_papers_grid_and_the_whole_machine(monkeypatch):
    calls = []
    monkeypatch.setattr(command, "reproduce", lambda *given, **_: calls.append(given))
    monkeypatch.setattr(command, "cores", lambda: (56, 28))
    monkeypatch.setattr(command.memory, "total_bytes", lambda: 125e9)
    main(["mosek", "--profile", "paper"])
    plan = SweepPlan.of(*calls[0])
    on_mosek = [case for case in plan.cases if case.solver == "mosek"]
    assert (len(on_mosek), plan.threads, plan.memory_cap) == (700, 28, 112_500)
    assert set(map(plan.time_cap_of, on_mosek)) == {7200}


def test_make_paper_figures_runs_the_notebooks_that_draw_them(monkeypatch):
    calls = []
    monkeypatch.setattr(command, "reproduce", lambda *given, only: calls.append((*given, only)))
    main(["paper-figures", "--profile", "paper"])
    methods = {"methods": "chordal,lipsdp,naive,cp,cp_literal"}
    assert calls == [("paper", methods, "1_theory,2_runtime,3_tau_accuracy")]


@pytest.mark.parametrize("times_matter", [False, True])
def test_each_notebook_has_one_turn_and_no_two_share_the_sweep(times_matter):
    declared = notebook_files.declarations()
    order = turns.in_turns(declared, solves=True, times_matter=times_matter)
    assert set(notebook_files.ROLES) == {path.stem for path in declared}
    assert sorted(path for turn in order for chain in turn for path in chain) == sorted(declared)
    assert [[path.stem for path in chain] for chain in order[-1]] == [["0_map"]]
    for turn in order:
        assert sum(any("scheduler" in declared[path] for path in chain) for chain in turn) < 2
    shared = [path for turn in order if turn[1:] for chain in turn for path in chain]
    assert any(notebook_files.role_of(path).takes_times for path in shared) != times_matter


@pytest.mark.parametrize("failing", ["4_own_network", "6_benchmark"])
def test_an_error_in_either_lane_is_raised_and_the_map_never_starts(failing):
    started = []

    def execute(path, alone):
        started.append(path.stem)
        if path.stem == failing:
            raise InputError("refused")
        return True

    with pytest.raises(InputError, match="refused"):
        turns.run(notebook_files.declarations(), execute)
    assert "0_map" not in started


def test_the_verdicts_are_shown_before_our_own_studies_start(checkout, monkeypatch, capsys):
    (checkout / "notebooks/1_first.ipynb").rename(checkout / "notebooks/1_theory.ipynb")

    def execute(path, *_):
        if path.stem == "1_theory":
            (figures := checkout / "figures/smoke").mkdir(parents=True)
            (figures / "figure1_sparsity.png").touch()
            evidence = "claim,verdict,detail\nThe theorem holds.,partly,On most networks.\n"
            (figures / "theory_evidence.csv").write_text(evidence)
        else:
            print("our own study runs")
        return True

    monkeypatch.setattr(reproduce, "_execute", execute)
    monkeypatch.setattr("lipsdp_lib.study.site.export", lambda *_: None)
    assert main(["reproduce", "--profile", "smoke"]) == 0
    before, _ = capsys.readouterr().out.split("our own study runs")
    assert "partly          The theorem holds." in before
    assert "figures/smoke/claims.md" in before
    assert "figures/smoke/figure1_sparsity.png" in before
    assert "On most networks." in (checkout / "figures/smoke/claims.md").read_text()


def test_of_several_named_notebooks_each_gets_what_it_declares(checkout, monkeypatch):
    executed = {}
    monkeypatch.setattr(reproduce, "_measure", lambda jobs, *_: executed.update(jobs))
    main(["reproduce", "--notebook", "0_last,1_first", "label=x"])
    labels = {path.stem: given.get("label") for path, given in executed.items()}
    assert labels == {"0_last": "x", "1_first": None}


def test_without_sdpa_only_the_benchmark_is_left_out(checkout, monkeypatch, capsys):
    (checkout / "notebooks/1_first.ipynb").rename(checkout / "notebooks/6_benchmark.ipynb")
    executed = []
    monkeypatch.setattr(reproduce.metadata, "distributions", lambda name: [])
    monkeypatch.setattr(reproduce, "_measure", lambda jobs, *_: executed.extend(jobs))
    main(["reproduce", "--profile", "smoke"])
    assert [path.stem for path in executed] == ["0_last"]
    assert "sdpa-python" in capsys.readouterr().out


@pytest.fixture
def make_setup(project_dir, tmp_path):
    """`make setup` in a folder, with a Python whose pip is as on an Intel Mac."""
    (tmp_path / "first").mkdir()
    for name in (
        "Makefile",
        *(p.name for p in project_dir.glob("*.lock")),
        "pyproject.toml",
        "setup.py",
    ):
        shutil.copy(project_dir / name, tmp_path / "first")
    (python := tmp_path / "python").write_text(
        '#!/bin/sh\n[ "$2" = venv ] && mkdir -p .venv/bin && '
        'for name in python pip; do cp "$0" .venv/bin/$name; done\n'
        '! { echo "$@"; [ "$7" = --requirement ] && cat "$8"; } '
        "| grep -qE 'mosek|onnxruntime|sdpa-python'\n"
    )
    python.chmod(0o755)
    make, only_path = ["make", "--silent", f"PYTHON={python}"], {"PATH": os.environ["PATH"]}
    return lambda folder, target="setup": subprocess.check_output(
        [*make, target], cwd=folder, env=only_path, text=True
    )


def test_reproduce_installs_no_tool_that_it_does_not_use(make_setup, tmp_path):
    tools, required = {"jupyterlab", "ruff", "pytest"}, tmp_path / "first/.venv/required.txt"
    for target, expected in (("reproduce", set()), ("lab", tools)):
        make_setup(tmp_path / "first", target)
        installed = {line.partition("==")[0] for line in required.read_text().splitlines()}
        assert installed & {"papermill", *tools} == {"papermill", *expected}


def test_set_up_goes_on_without_a_package_that_has_no_wheel(make_setup, tmp_path):
    assert make_setup(tmp_path / "first").count("goes on without") == 3
    assert "numpy==" in (tmp_path / "first/.venv/required.txt").read_text()
    assert (tmp_path / "first/.venv/.ready").exists()


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_set_up_makes_the_environment_again_only_in_another_folder(make_setup, tmp_path, relocate):
    make_setup(first := tmp_path / "first")
    (first / ".venv/of the first").touch()
    assert make_setup(first) == ""
    relocate(first, second := tmp_path / "it's a copy")
    assert "made in another folder" in make_setup(second)
    assert not (second / ".venv/of the first").exists()
    assert make_setup(second) == ""


def test_set_up_refuses_braces_in_the_path_before_it_removes_anything(make_setup, tmp_path, capfd):
    make_setup(tmp_path / "first")
    with pytest.raises(subprocess.CalledProcessError):
        make_setup(shutil.move(tmp_path / "first", tmp_path / "{a}"))
    assert "braces" in capfd.readouterr().err
    assert (tmp_path / "{a}/.venv/.ready").exists()


def test_a_clone_that_asks_for_crlf_keeps_the_scripts_as_they_are(project_dir, tmp_path):
    names = [".gitattributes", "Makefile", "scripts/conda.sh", ".ci/run", "requirements.lock"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(project_dir / name, tmp_path / name)
    for words in ("init", "add .", "-c core.autocrlf=true checkout-index --all --prefix=clone/"):
        subprocess.run(["git", *words.split()], cwd=tmp_path, check=True, capture_output=True)
    assert [name for name in names if b"\r" in (tmp_path / "clone" / name).read_bytes()] == []


def test_a_dead_kernel_is_one_line_even_in_a_folder_with_braces(checkout, monkeypatch, capsys):
    notebook = nbformat.read(path := checkout / "notebooks" / "1_first.ipynb", 4)
    notebook.cells[1].source = "import os\nos._exit(1)"
    nbformat.write(notebook, path)
    monkeypatch.setenv(folders.OUTPUT_VARIABLE, str(checkout / "{a} {"))
    assert main(["reproduce", "--notebook", "1_first"]) == 1
    assert "The kernel of 1_first.ipynb died" in capsys.readouterr().err.splitlines()[-1]
    assert (checkout / "{a} {" / "build/quick/1_first.ipynb").exists()


def test_ctrl_c_ends_the_kernels_of_both_lanes_in_silence(tmp_path):
    source = "import sys, time\nprint('running', file=sys.__stdout__, flush=True)\ntime.sleep(600)"
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    names = ["4_own_network.ipynb", "5_local_bounds.ipynb"]
    for name in names:
        nbformat.write(book, tmp_path / name)
    program = (
        "import pathlib, signal, sys\n"
        "from lipsdp_lib.study import kernel, turns\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def execute(path, alone):\n"
        "    kernel.execute(path, path.with_stem(f'_{path.stem}'), {}, alone=alone)\n"
        "try: turns.run(list(map(pathlib.Path, sys.argv[1:])), execute)\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program, *names], cwd=tmp_path, **pipes) as run:
        assert "".join(run.stdout.readline() for _ in names).count("running") == 2
        run.send_signal(signal.SIGINT)
        _, errors = run.communicate(timeout=120)  # the pipes close only when both kernels are gone
    assert (run.returncode, errors) == (130, "")


def test_plain_papermill_prints_the_folder_of_an_overridden_run(checkout):
    path = checkout / "notebooks" / "0_last.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells[
        1
    ].source = "from lipsdp_lib.study import start\nstart(globals(), label='a').figures"
    nbformat.write(notebook, path)
    papermill = [
        sys.executable,
        "-m",
        "papermill",
        path,
        checkout / "out.ipynb",
        "-p",
        "label",
        "b",
    ]
    printed = subprocess.check_output(papermill, text=True)
    folder = printed.split()[-1]
    assert "build/custom" in folder
    assert (
        folder in nbformat.read(checkout / "out.ipynb", 4).cells[-1].outputs[-1].data["text/plain"]
    )


def test_lab_saves_an_opened_notebook_as_it_was(checkout):
    path = checkout / "notebooks" / "1_first.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.metadata.language_info = {"name": "python", "version": "3.11.0"}
    nbformat.write(notebook, path)
    before = path.read_bytes()
    manager = FileContentsManager(root_dir=str(checkout))
    manager.register_pre_save_hook(notebook_files.keep_metadata)
    manager.notary.db_file, manager.notary.secret = ":memory:", b"test"
    model = manager.get("notebooks/1_first.ipynb")
    model["content"]["metadata"]["language_info"]["version"] = "3.11.99"
    model["content"]["metadata"]["kernelspec"]["display_name"] = "Python 3 (ipykernel)"
    manager.save(model, "notebooks/1_first.ipynb")
    assert path.read_bytes() == before
