import numpy as np
import pytest

from lipsdp_lib import (
    InputError,
    Network,
    Status,
    estimate,
    paper_network,
    program,
    save_certificate,
    verify,
)
from lipsdp_lib.sdp.general.solvers import SOLVERS

NETWORK = paper_network("W4-D5")


def solved(found):
    problem = found.problem()
    problem.solve("CLARABEL")
    assert problem.status == "optimal"
    return problem.var_dict["gamma"].value


@pytest.mark.parametrize("method", ["chordal", "lipsdp"])
@pytest.mark.parametrize("tau", [0, 2])
def test_its_problem_has_our_optimum_at_a_singular_Z(method, tau):
    found = program(NETWORK, tau, method)
    gamma = solved(found)
    assert found.value(gamma[-1]) == pytest.approx(estimate(NETWORK, tau=tau).value, rel=1e-6)
    assert found.value(gamma[-1]) == pytest.approx(found.scale * gamma[-1] ** 0.5)
    assert np.linalg.eigvalsh(found.Z(gamma))[-1] == pytest.approx(0, abs=1e-6)
    i, j = np.nonzero(found.T(np.ones(found.variables)))
    assert np.abs(i - j).max() == tau == found.tau
    assert len(found.cliques) == (4 if method == "chordal" else 1)


def test_a_deep_network_comes_scaled_so_that_clarabel_can_solve_it():
    found = program(paper_network("W10-D25"))
    assert found.value(solved(found)[-1]) == pytest.approx(estimate(found.network).value, rel=1e-5)


def test_a_gamma_from_any_solver_gets_a_certificate(tmp_path):
    found, optimum = program(NETWORK), estimate(NETWORK).value
    result = found.certify(solved(found))
    assert (result.certified, result.status) == (True, Status.OPTIMAL)
    assert result.value == pytest.approx(optimum, rel=1e-5)
    save_certificate(tmp_path / "proof.json", NETWORK, result)
    assert verify(NETWORK, tmp_path / "proof.json")


@pytest.mark.parametrize("seed", range(5))
def test_no_gamma_proves_less_than_the_optimum(seed):
    found, random = program(NETWORK), np.random.default_rng(seed)
    gamma = random.normal(1, seed, found.variables)
    gamma[-1] = 1e-3 * (seed % 2)  # a false claim
    result = found.certify(gamma)
    assert (result.certified, result.status) == (True, Status.STALLED)
    assert result.value > 1.01 * estimate(NETWORK).value


@pytest.mark.parametrize("tolerance", [0.01, 0.5, 0.999])
def test_no_tolerance_makes_every_gamma_optimal(tolerance):
    found = program(paper_network("W10-D5"))
    gamma = 10.0 ** np.random.default_rng(0).uniform(-6, 6, found.variables)
    assert found.certify(gamma, tolerance=tolerance).status is Status.STALLED


@pytest.mark.parametrize("iterations", [2, 5])
@pytest.mark.parametrize("options", [{"tau": 0}, {"tau": 2}, {"pairs": [(0, 1), (3, 6)]}])
def test_an_infeasible_iterate_is_never_the_value(monkeypatch, iterations, options):
    found = program(NETWORK, **options)
    optimum, clarabel = found.value(solved(found)[-1]), SOLVERS["clarabel"]

    def hasty(*settings):  # it stops early, and calls that optimal
        loose = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas", "tol_ktratio"], 0.1)
        return clarabel.options(*settings) | loose | {"max_iter": iterations}

    monkeypatch.setitem(SOLVERS, "clarabel", clarabel._replace(options=hasty))
    result = found.solve()
    assert result.status is Status.STALLED
    assert result.value * (1 - result.gap) ** 0.5 <= optimum * (1 + 1e-7)
    assert optimum <= result.value * (1 + 1e-7)


@pytest.mark.parametrize("solver", ["clarabel", "sdpa"])
@pytest.mark.parametrize("tau", [0, 1])
def test_merged_cliques_keep_the_optimum(solver, tau):
    C = program(NETWORK, tau).cliques
    merged = program(NETWORK, tau, cliques=[{*C[0], *C[1]}, {*C[2], *C[3]}])
    result = merged.solve(solver)
    assert (len(merged.cliques), result.certified, result.solved_by) == (2, not tau, solver)
    assert result.value == pytest.approx(estimate(NETWORK, tau=tau).value, rel=1e-5)


def test_ones_own_pairs_lie_between_none_and_the_band():
    band = program(NETWORK, 2)
    again = program(NETWORK, pairs=band.pairs[::-1, ::-1]).solve()
    within_layers = program(NETWORK, pairs=[(i, j) for i, j in band.pairs if i // 4 == j // 4])
    none = program(NETWORK, pairs=[]).solve()
    assert again.value == pytest.approx(estimate(NETWORK, tau=2).value, rel=1e-5)
    assert 1.001 * again.value < within_layers.solve().value < none.value / 1.01
    assert (again.certified, within_layers.solve().certified, none.certified) == (
        False,
        False,
        True,
    )


def test_a_far_pair_needs_no_wide_cliques():
    narrow = program(NETWORK).cliques
    joined = [[*clique, *range(14, 18)] for clique in narrow]  # the last layers, in every clique
    options = {"pairs": [(0, 15)]}
    whole = program(NETWORK, method="lipsdp", **options).solve()
    with pytest.raises(InputError, match="do not cover"):
        program(NETWORK, cliques=joined, **options)
    joined = [[*clique, *range(10, 18)] for clique in narrow[:3]]
    assert program(NETWORK, cliques=joined, **options).solve("sdpa").value == pytest.approx(
        whole.value, rel=1e-5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cliques": [range(6), range(6, 18)]}, r"do not cover.*16 entries.*\(2, 6\)"),
        ({"cliques": [range(19)]}, "from 0 to 17, not 18"),
        ({"cliques": [range(18), []]}, "empty"),
        ({"cliques": [range(18)], "method": "lipsdp"}, "no cliques"),
        ({"pairs": [(0, 16)]}, "from 0 to 15, not 16"),
        ({"pairs": [(1, 1)]}, "two different"),
        ({"pairs": [0, 1]}, "two different"),
        ({"pairs": [(0, 1.5)]}, "whole number"),
        ({"pairs": [(0, 1)], "tau": 1}, "only one of them"),
        ({"method": "fast"}, "chordal and lipsdp"),
        ({"tau": 16}, "from 0 to N_f"),
    ],
)
def test_what_is_no_such_program_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        program(NETWORK, **options)


def test_only_a_whole_gamma_at_tau_zero_is_certified():
    with pytest.raises(InputError, match="only τ = 0 certifies"):
        program(NETWORK, 1).certify(np.ones(32))
    with pytest.raises(InputError, match=r"17 finite numbers.*no answer"):
        program(NETWORK).certify(None)
    with pytest.raises(InputError, match="is constant"):
        program(Network([np.zeros((2, 2)), np.eye(2)]))


def test_a_networks_name_stays_a_comment_and_a_huge_scale_a_number(tmp_path):
    network = Network([1e200 * np.eye(2)] * 3, name='two\nlines "')
    program(network).export(tmp_path / "p.dat-s")
    lines = (tmp_path / "p.dat-s").read_text().splitlines()
    assert [line.startswith('"') for line in lines[:4]] == [True, True, True, False]
    assert lines[1].endswith(("e+599", "e+600", "e599", "e600"))
