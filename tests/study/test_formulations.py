import math
from subprocess import CalledProcessError

import pytest

from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.general.solve import solve_program
from lipsdp_lib.study.benchmark.cases import Case
from lipsdp_lib.study.benchmark.formulations import FORMULATIONS
from lipsdp_lib.study.benchmark.peers import solve_with_general_solver
from lipsdp_lib.study.benchmark.scalings import SCALINGS
from lipsdp_lib.study.grid import dsdp

RAGGED = "3-4-2-1-5-3-2"  # at τ = 2 a coordinate lies in more than two cliques


def error(case, solver, formulation, scaling):
    found = solve_with_general_solver(case, solver, formulation, scaling)
    return abs(10 ** found["log10_value"] / estimate(case.load(), tau=case.tau).value - 1)


@pytest.mark.parametrize("name", FORMULATIONS)
@pytest.mark.parametrize("tau", [0, 2])
def test_every_formulation_has_the_native_optimum(name, tau):
    solver = FORMULATIONS[name].only_for or "clarabel"
    assert error(Case(RAGGED, tau), solver, name, "balanced") < 1e-5


@pytest.mark.parametrize("form", [dsdp.PROGRAM, dsdp.LIBRARY])
@pytest.mark.parametrize("tau", [0, 2])
def test_both_builds_of_dsdp_have_the_native_optimum(form, tau):
    if form not in dsdp.forms():
        pytest.skip(f"{form} is not installed")
    assert error(Case(RAGGED, tau), "dsdp", form, "balanced") < 1e-5


def test_dsdp5_is_left_out_where_it_is_not_on_the_path(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert dsdp.PROGRAM not in dsdp.forms()


@pytest.fixture
def fake_dsdp5(monkeypatch, tmp_path):
    def install(script):
        (tmp_path / "dsdp5").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "dsdp5").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    return install


def test_dsdp5_gets_its_entries_in_the_order_that_it_sorts_them_into(fake_dsdp5, tmp_path):
    fake_dsdp5(f'cp "$1" "{tmp_path}/given"')
    dsdp.measure(Case(RAGGED).load(), 2, 1e-6)
    entries = [line.split()[:4] for line in (tmp_path / "given").read_text().splitlines()[4:]]
    keys = [(int(block), int(k), int(column), int(row)) for k, block, row, column in entries]
    assert len(keys) > 100
    assert keys == sorted(set(keys))


def test_a_crash_of_dsdp5_is_not_taken_for_a_stall(fake_dsdp5):
    fake_dsdp5("kill -TERM $$")
    with pytest.raises(CalledProcessError, match="SIGTERM"):
        dsdp.measure(Case(RAGGED).load(), 0, 1e-6)


@pytest.mark.parametrize("scaling", SCALINGS)
def test_every_scaling_keeps_the_optimum(scaling):
    assert error(Case("W4-D3"), "clarabel", "dense", scaling) < 1e-5


@pytest.mark.parametrize(
    ("scaling", "documented"),
    [("none", 7.416), ("norm 1", 7.142), ("norm 2", 7.332), ("closed form", 7.189)],
)
def test_at_positive_tau_the_optimum_depends_on_the_scaling(scaling, documented):
    """The values in docs/differences.md."""
    chain, factor = SCALINGS[scaling](reduce_network(Case("W10-D5").load(), 2))
    found = solve_program(chain, 2, None, solver="sdpa")
    assert factor * math.sqrt(found.gamma[-1]) == pytest.approx(documented, abs=6e-4)


def test_a_solver_without_an_answer_gives_no_value():
    found = solve_with_general_solver(Case("W10-D10"), "sdpa", "dense", "none")
    assert found["status"] == "failed"
    assert math.isnan(found.get("log10_value", math.nan))


def test_cases_say_where_their_weights_come_from(tmp_path):
    from lipsdp_lib.formats import write_nnet

    assert [Case(name).source for name in ("W20-D50", "W20-D500", "4-3-2")] == [
        "paper",
        "random",
        "random",
    ]
    network, path = Case("4-3-2").load(), str(tmp_path / "small.nnet")
    write_nnet(network, path)
    assert Case("4-3-2", file=path).load().digest() == network.digest()
    with pytest.raises(InputError, match="has sizes 4-3-2, not 784-10"):
        Case("784-10", file=path).load()
