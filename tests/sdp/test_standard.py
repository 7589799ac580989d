"""The standard form, as the program `sdpa` reads it from a file and as MOSEK holds it in a task."""

import re
import runpy
import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest

from lipsdp_lib import Status, estimate, paper_network, program
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError, LicenceError
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.general import solvers
from lipsdp_lib.sdp.general.standard import standard_form
from lipsdp_lib.sdp.patterns import edges

both_programs = pytest.mark.parametrize("method", ["chordal", "lipsdp"])


def test_each_program_lies_on_the_side_where_its_authors_put_it(ragged):
    chain = reduce_network(ragged(0), 2)
    whole, divided = (standard_form(chain, 2, C) for C in (None, cliques(chain.sizes, 2)))
    assert (len(whole.c), whole.orders) == (whole.variables, (sum(chain.sizes),))
    assert len(divided.c) == np.triu(edges(chain.sizes, 2)).sum()
    assert divided.orders == tuple(map(len, cliques(chain.sizes, 2)))


@pytest.mark.skipif(not shutil.which("sdpa"), reason="needs the program sdpa")
@both_programs
@pytest.mark.parametrize(
    ("name", "tau"), [("W10-D5", 0), ("W4-D40", 0), ("W3-D30", 3), ("W2-D70", 3)]
)
def test_an_exported_file_gives_our_value_in_sdpa(tmp_path, method, name, tau):
    network, path = paper_network(name), tmp_path / "program.dat-s"
    program(network, tau, method).export(path)
    log = subprocess.check_output(["sdpa", "-ds", path, "-o", tmp_path / "out"], text=True)
    scale = float(re.search(r"with scale = (\S+)", path.read_text())[1])
    optimum = float(re.search(r"objValPrimal\s*=\s*(\S+)", log)[1])
    assert scale * abs(optimum) ** 0.5 == pytest.approx(estimate(network, tau=tau).value, rel=1e-5)


@both_programs
def test_sdpa_gets_a_deep_program_in_the_units_of_its_own_tau(method):
    network = paper_network("W3-D40")
    found = estimate(network, tau=2, method=method, solver="sdpa")
    assert found.status is Status.OPTIMAL
    assert found.value == pytest.approx(estimate(network, tau=2).value, rel=1e-5)
    assert found.value < estimate(network).value / 30  # so the units of τ = 0 would not do


@pytest.fixture
def mosek(monkeypatch, project_dir):
    module = pytest.importorskip("mosek")
    stand_in = runpy.run_path(project_dir / "tests/mosek_stand_in/sitecustomize.py")
    stand_in["install"](monkeypatch.setattr)
    yield module
    solvers._probe_mosek_licence.cache_clear()


@both_programs
@pytest.mark.parametrize("tau", [0, 2])
def test_moseks_task_read_back_has_our_optimum(mosek, ragged, method, tau):
    network = ragged(1, narrowest=3)
    found = estimate(network, tau=tau, method=method, solver="MOSEK")
    assert (found.status, found.solved_by, found.certified) == (Status.OPTIMAL, "mosek", not tau)
    assert found.value == pytest.approx(estimate(network, tau=tau).value, rel=1e-5)


def test_moseks_task_has_the_authors_tolerances_and_the_time_left(mosek, monkeypatch):
    seen, optimize = {}, mosek.Task.optimize

    def watched(task):
        for name in ("intpnt_co_tol_rel_gap", "intpnt_co_tol_pfeas", "intpnt_co_tol_dfeas"):
            seen[name] = task.getdouparam(getattr(mosek.dparam, name))
        assert 50 < task.getdouparam(mosek.dparam.optimizer_max_time) < 100
        return optimize(task)

    monkeypatch.setattr(mosek.Task, "optimize", watched)
    estimate(paper_network("W3-D3"), solver="mosek", time_limit=100)
    assert list(seen.values()) == [1e-6] * 3


@pytest.mark.parametrize("tau", [0, 1])
def test_a_licence_that_runs_out_after_the_probe_is_an_error(mosek, monkeypatch, tau):
    monkeypatch.setenv("MOSEK_STAND_IN_ERROR", "err_license_max")
    with pytest.raises(LicenceError, match=r"err_license_max.*floating licences are in use"):
        estimate(paper_network("W3-D3"), tau=tau, solver="mosek")
    with pytest.raises(LicenceError, match="err_license_max"):
        solvers.run_solver(
            program(paper_network("W3-D3")).problem(), "mosek", tolerance=1e-6, threads=1
        )


@pytest.mark.parametrize("tau", [0, 1])
def test_mosek_out_of_memory_is_no_stall(mosek, monkeypatch, tau):
    monkeypatch.setenv("MOSEK_STAND_IN_ERROR", "err_space")
    with pytest.raises(MemoryError, match="MOSEK ran out of memory"):
        estimate(paper_network("W3-D3"), tau=tau, solver="mosek")


@pytest.mark.parametrize("tau", [0, 1])
@pytest.mark.parametrize(
    ("variable", "text"), [("ERROR", "err_factor"), ("ENDING", "ok prim_infeas_cer")]
)
def test_with_no_answer_from_mosek_the_value_is_said_to_be_ours(
    mosek, monkeypatch, tau, variable, text
):
    monkeypatch.setenv(f"MOSEK_STAND_IN_{variable}", text)
    found = estimate(paper_network("W3-D3"), tau=tau, solver="mosek")
    assert (found.status, found.solver) == (Status.STALLED, "mosek")
    assert "mosek" not in found.solved_by
    assert "from our own solver" in repr(found)


@both_programs
@pytest.mark.parametrize("tau", [0, 2])
@pytest.mark.parametrize(
    ("ending", "status"),
    [
        ("trm_stall optimal", Status.STALLED),
        ("trm_stall unknown", Status.STALLED),
        ("trm_max_iterations unknown", Status.STALLED),
        ("trm_max_time unknown", Status.TIME_LIMIT),
    ],
)
def test_an_early_end_of_mosek_gives_a_feasible_value_and_a_true_gap(
    mosek, monkeypatch, method, tau, ending, status
):
    monkeypatch.setenv("MOSEK_STAND_IN_ENDING", ending)
    network = paper_network("W4-D5")
    found, optimum = (
        estimate(network, tau=tau, method=method, solver="mosek"),
        estimate(network, tau=tau).value,
    )
    assert found.status is status
    assert found.value * (1 - found.gap) ** 0.5 <= optimum <= found.value * (1 + 1e-6)


def test_an_export_takes_memory_for_its_entries_and_not_for_the_square_of_its_order(tmp_path):
    found = program(paper_network("W4-D500"))
    assert found.scale > 0  # the solve for the units is no part of this
    tracemalloc.start()
    found.export(tmp_path / "deep.dat-s")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * (tmp_path / "deep.dat-s").stat().st_size < 8 * sum(found.sizes) ** 2


def test_an_export_that_cannot_fit_is_refused_before_any_solve(tmp_path, monkeypatch):
    monkeypatch.setattr("lipsdp_lib._util.memory.available_bytes", lambda: 10**9)
    monkeypatch.setattr("lipsdp_lib.bounds.program.Posed", None)
    with pytest.raises(InputError, match=r"the export needs about .* GB"):
        program(paper_network("W50-D50"), tau=100).export(tmp_path / "wide.dat-s")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".dat", ".CBF", ".task"])
def test_a_suffix_of_another_format_is_warned_of(tmp_path, suffix):
    with pytest.warns(UserWarning, match="stands for another format"):
        program(paper_network("W3-D3")).export(tmp_path / f"program{suffix}")
