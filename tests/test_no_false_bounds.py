"""Networks at the ends of the float range, on which a product underflows, and the last guard."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import lipsdp_lib
from lipsdp_lib import Ball, Box, Network, estimate, lower_bound, paper_network, verify
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.optimum import everywhere
from lipsdp_lib.chain.rounding import Weight
from lipsdp_lib.cli import main
from lipsdp_lib.errors import Fault
from lipsdp_lib.proof.seal import sealed
from lipsdp_lib.verifier.floats import FloatBalls


def there_and_back(width, stored=np.array):
    """max(x − 1/2, 0) for x ≥ 0, through signals of 1e300 and of 1e-100."""
    powers = [100, 100, 100, -100, -100, -100, -100, 100]
    biases = [np.full(width, -5e-101 * (k == 6)) for k in range(len(powers))]
    return Network([stored(np.eye(width) * 10.0**power) for power in powers], biases)


@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
@pytest.mark.parametrize(("width", "region"), [(1, Ball(0.5, 0.4)), (4, Box(0.1, 0.9))])
def test_a_coefficient_that_underflows_still_counts(width, region, stored, tmp_path):
    network = there_and_back(width, stored)
    result = estimate(network, region=region)
    assert result.certified
    assert result.value == pytest.approx(1, rel=2e-3)
    assert result.value >= result.lower_bound.value > 0.9999
    lipsdp_lib.save_certificate(tmp_path / "proof.json", network, result)
    assert verify(network, tmp_path / "proof.json")


@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
@pytest.mark.parametrize("seed", range(20))
def test_the_verifier_s_products_hold_the_exact_ones(stored, seed):
    random = np.random.default_rng(seed)
    powers = random.permutation([-300, -200, -160, 160, 200, 300] if seed else [0])
    factors = [np.diag(random.normal(size=8)) * 10.0**power for power in np.sort(powers)]
    product, exact = FloatBalls(stored(np.eye(8))), [Fraction(1)] * 8
    with np.errstate(all="ignore"):
        for factor in factors:
            ball = FloatBalls(stored(factor))
            is_scaling = random.random() < 0.3
            row = FloatBalls(factor.diagonal()[None])
            product = (
                product * row if is_scaling else (product @ ball if seed % 2 else ball @ product)
            )
            exact = [a * Fraction(b) for a, b in zip(exact, factor.diagonal(), strict=True)]
    for mid, rad, true in zip(product.mid.diagonal(), product.rad.diagonal(), exact, strict=True):
        assert not math.isfinite(rad) or abs(Fraction(mid) - true) <= Fraction(rad)


def test_folding_covers_the_rounding_of_a_subnormal_weight():
    small, large = 12345 * 2.0**-1060, 2.0**99 / 7
    folded = Weight(np.array([[small, 1.0]])).after(Weight(np.array([[large], [0.0]])))
    missed = abs(Fraction(folded.matrix[0, 0]) - Fraction(small) * Fraction(large))
    assert 0 < missed <= Fraction(folded.error[0, 0])


def test_invented_multipliers_prove_nothing_of_sparse_layers_that_underflow(tmp_path):
    weights = [sparse.eye_array(8) * 10.0**power for power in (-200, -200, 200, 200, 0)]
    network = Network(weights, None, [*["none"] * 4, "relu"])
    lipsdp_lib.save_certificate(path := tmp_path / "proof.json", network, estimate(network))
    assert verify(network, path)
    proof = {"gamma_ell": "0x1p-40", "gamma_alpha": ["0x1p+1"] * 8}
    claim = {"bound": "0x1p-20", "value": "0.000001", "proof": proof}
    path.write_text(json.dumps(json.loads(path.read_text()) | claim))
    assert "do not prove" in verify(network, path).reason


def test_the_reported_files(shared_dir):
    folder = shared_dir / "cases" / "unsound"
    network = lipsdp_lib.load(folder / "underflow.npz", activation="relu")
    assert 0.9999 < estimate(network, region=Ball(0.5, 0.4)).value < 1.001
    assert not verify(lipsdp_lib.load(folder / "sparse.onnx"), folder / "sparse_forged.json")


def prove_falsely(monkeypatch, value):
    monkeypatch.setattr(everywhere, "prove_constant", lambda _: sealed(Scaled(value)))


def test_a_bound_under_a_random_pair_is_never_returned(monkeypatch):
    prove_falsely(monkeypatch, 0.01)
    with pytest.raises(Fault, match="two inputs reach"):
        estimate(paper_network("W10-D5"))


def test_a_result_cannot_hold_a_witness_above_its_bound():
    result = estimate(paper_network("W10-D5"), region=Box(0, 1e-3))
    with pytest.raises(Fault):
        replace(result, lower_bound=lower_bound(paper_network("W10-D5"), effort=0.01))


def test_the_command_prints_and_saves_nothing_under_its_witness(monkeypatch, capsys, tmp_path):
    prove_falsely(monkeypatch, 7.6)  # the true constant is 7.67
    assert main(["bound", "W10-D5", "--certificate", str(tmp_path / "proof.json")]) == 3
    out, err = capsys.readouterr()
    assert (out, list(tmp_path.iterdir())) == ("", [])
    assert "a fault in lipsdp" in err


def test_a_verifier_that_let_a_false_bound_through_is_stopped(monkeypatch, tmp_path):
    network, path = paper_network("W10-D5"), tmp_path / "proof.json"
    lipsdp_lib.save_certificate(path, network, estimate(network))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": "0x1p-20"}))
    monkeypatch.setattr("lipsdp_lib.verifier.verify.check_global", lambda *_: None)
    with pytest.raises(Fault):
        verify(network, path)
