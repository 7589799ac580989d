"""Verdicts on invented rows, whose truth is known: each must be able to come out either way."""

import pandas as pd
import pytest

from lipsdp_lib.study import claims, frames


def test_a_world_in_which_the_paper_is_right(invented_runs, paper_world, tmp_path):
    checks = pd.DataFrame({"theorem": [1, 2, 3], "cases": 5, "passed": 5})
    checks.to_csv(tmp_path / "theory_theorems.csv")
    errors = pd.DataFrame({"scaling": ["none", "balanced"], "relative_error": [None, 1e-7]})
    errors.to_csv(tmp_path / "benchmark_scaling.csv")
    table = claims.claims_table(invented_runs(paper_world), tmp_path)
    exceptions = table[table.verdict != "reproduced"].set_index("claim").verdict.to_dict()
    assert exceptions == {
        "CP-Lip takes time exponential in depth": "partly",
        "A larger τ tightens the estimate of the true constant": "not reproduced",
    }
    # 2^depth / 1.6^τ < 4 only at depth 5, from τ = 5.
    assert table.evidence.iloc[-1].startswith("in 6 of 72 cells at τ > 0, on 3 of 12 networks")


def test_a_world_in_which_it_is_wrong(invented_runs, paper_world, tmp_path):
    def model(cell):
        swapped = {"chordal": "lipsdp", "lipsdp": "chordal"}.get(cell.method, "lower")
        columns = paper_world(cell._replace(method=swapped))
        value = {"chordal": 9.0, "lipsdp": 8.0, "lower": 10.0}.get(cell.method, 1.0)
        return columns | {"value": value, "certified": cell.tau == 0}

    checks = pd.DataFrame({"theorem": [1, 2, 3], "cases": 50, "passed": [49, 49, 50]})
    checks.to_csv(tmp_path / "theory_theorems.csv")
    errors = pd.DataFrame({"scaling": ["none", "balanced"], "relative_error": [0.1, 0.2]})
    errors.to_csv(tmp_path / "benchmark_scaling.csv")
    assert set(claims.claims_table(invented_runs(model), tmp_path).verdict) == {"not reproduced"}


def test_rows_with_no_result_decide_nothing(invented_runs, tmp_path):
    runs = invented_runs(lambda cell: {"status": "crashed", "seconds": 1}, "smoke")
    assert set(claims.claims_table(runs, tmp_path).verdict) == {"undecided"}


@pytest.mark.parametrize(("depths", "verdict"), [("5,10", "undecided"), ("5,10,15", "reproduced")])
def test_growth_in_tau_needs_three_networks(invented_runs, paper_world, depths, verdict):
    runs = invented_runs(paper_world, widths="10", depths=depths)
    assert claims.scales_in_tau(runs, "native").verdict == verdict


@pytest.mark.parametrize(("chordal_seconds", "winner"), [(1, "chordal"), (100, "")])
def test_a_capped_solve_loses_only_to_one_inside_the_cap(invented_runs, chordal_seconds, winner):
    def model(cell):
        return {"value": 1.0, "seconds": chordal_seconds if cell.method == "chordal" else 1e3}

    pairs = frames.paired(invented_runs(model, "smoke", time_cap=10))
    assert set(pairs.faster) == {winner}
    assert pairs.inferred.sum() == len(pairs) - 1
