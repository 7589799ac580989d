"""The file: what is written, what is refused, and that no edit gets a false claim accepted."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import Box, InputError, Network, estimate, save_certificate, verify
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.numbers import decode, encode
from lipsdp_lib.paper_networks import random_network

NETWORK = random_network(5, 4)


@pytest.fixture(scope="module")
def result():
    return estimate(NETWORK)


@pytest.fixture
def path(tmp_path, result):
    save_certificate(tmp_path / "proof.json", NETWORK, result)
    return tmp_path / "proof.json"


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def times(text, factor):
    number = decode(text)
    return encode(Scaled(number.mantissa * factor, number.exponent))


def shrink_claim(document, factor):
    """Lower the bound with every field kept consistent, so that only the mathematics objects."""
    document["bound"] = times(document["bound"], factor)
    document["value"] = decode(document["bound"]).text()
    if document["kind"] == "global":
        proof = document["proof"]
        proof["gamma_ell"] = times(proof["gamma_ell"], factor**2 * (1 - 1e-12))


def test_round_trip(path, result):
    verdict = verify(NETWORK, path)
    assert verdict
    assert verdict.bound.fraction() == result.exact_value.fraction()
    assert (verdict.value, verdict.output, verdict.region) == (result.value, None, None)
    assert os.listdir(path.parent) == [path.name]


def test_version_1_stays_readable(project_dir):
    network = Network([[[1, 2], [-1, 1]], [[1, -1], [2, 1]]], [[0.5, 0], [0, 0]])
    verdict = verify(network, project_dir / "tests" / "fixtures" / "certificate_v1.json")
    assert verdict.output == 1
    assert verdict.value == pytest.approx(26**0.5, rel=1e-5)  # both neurons active: ‖(1, 5)‖


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda d: shrink_claim(d, 1 - 1e-5), "not positive definite"),
        (lambda d: shrink_claim(d, 0), "not positive definite"),
        (lambda d: d.update(bound=times(d["bound"], 1 - 1e-15)), "below the square root"),
        (lambda d: d.update(bound=times(d["bound"], -1)), "negative"),
        (lambda d: d.update(value="0.001"), "decimal value"),
        (lambda d: d.update(tau=1), "only tau = 0"),
        (lambda d: d.update(output=0), "another network"),
        (lambda d: d.update(output=-1), "does not have"),
        (lambda d: d.update(digest="0" * 64), "another network"),
        (lambda d: d["proof"]["gamma_alpha"].pop(), "14 multipliers"),
        (lambda d: d["proof"]["gamma_alpha"].append("0x0p+0"), "16 multipliers"),
        (lambda d: d["proof"]["gamma_alpha"].reverse(), "not positive definite"),
        (lambda d: d["proof"].update(gamma_alpha=["0x0p+0"] * 15), "no positive multiplier"),
        (lambda d: d["proof"].update(gamma_alpha=["-0x1p+0"] * 15), "negative"),
        (lambda d: d["proof"].update(gamma_alpha=["0x1p+4000000"] * 15), "not positive definite"),
        (lambda d: d["proof"].update(gamma_ell="-0x1p+0"), "negative"),
    ],
)
def test_tampering_is_rejected(path, change, reason):
    edit(path, change)
    verdict = verify(NETWORK, path)
    assert not verdict
    assert reason in verdict.reason
    assert verdict.value is None


@pytest.mark.parametrize(
    "other",
    [
        Network([np.nextafter(NETWORK.weights[0], 9), *NETWORK.weights[1:]], NETWORK.biases),
        Network(NETWORK.weights),
        Network(NETWORK.weights, NETWORK.biases, "tanh"),
    ],
)
def test_another_network_is_rejected(path, other):
    assert "another network" in verify(other, path).reason


def test_a_forged_digest_does_not_help(path):
    steeper = Network([1.001 * NETWORK.weights[0], *NETWORK.weights[1:]], NETWORK.biases)
    edit(path, lambda document: document.update(digest=steeper.digest()))
    assert "not positive definite" in verify(steeper, path).reason


def test_one_output_is_recorded(tmp_path):
    path, selected = tmp_path / "proof.json", NETWORK.select_output(1)
    save_certificate(path, selected, estimate(selected))
    assert verify(NETWORK, path).output == verify(selected, path).output == 1
    assert "not for output 0" in verify(NETWORK.select_output(0), path).reason
    edit(path, lambda document: document.update(output=None))
    assert not verify(NETWORK, path)
    assert not verify(selected, path)


def test_a_local_certificate_goes_to_its_own_verifier(tmp_path):
    path, region = tmp_path / "proof.json", Box([-0.5, 0], [0.5, 1])
    result = estimate(NETWORK, region=region, gap=0.05)
    save_certificate(path, NETWORK, result)
    verdict = verify(NETWORK, path)
    assert verdict.value == result.value
    assert (verdict.region.lower.tolist(), verdict.region.upper.tolist()) == ([-0.5, 0], [0.5, 1])
    edit(path, lambda document: shrink_claim(document, 0.9))
    assert not verify(NETWORK, path)
    edit(path, lambda document: document.update(kind="global"))
    with pytest.raises(InputError, match="lacks the field"):
        verify(NETWORK, path)


def test_a_bound_beyond_the_float_range(tmp_path):
    network = Network([np.ldexp(weight, 700) for weight in NETWORK.weights])
    result = estimate(network)
    save_certificate(tmp_path / "proof.json", network, result)
    assert verify(network, tmp_path / "proof.json").bound.fraction() > Fraction(10) ** 800


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=5), "version 5"),
        (lambda d: d.update(version=True), "version True"),
        (lambda d: d.update(format="other"), "not a lipsdp certificate"),
        (lambda d: d.update(kind=["global"]), "kind"),
        (lambda d: d.update(tau=0.0), "tau"),
        (lambda d: d.update(output=True), "output"),
        (lambda d: d.update(value=1.0), "value"),
        (lambda d: d.update(value="1e999999999"), "value"),
        (lambda d: d.update(value=float("nan")), "NaN"),
        (lambda d: d.update(bound=3.0), "exact number"),
        (lambda d: d.update(better_bound=1), "unknown field 'better_bound'"),
        (lambda d: d.pop("digest"), "lacks the field 'digest'"),
        (lambda d: d.update(proof=[]), "proof"),
        (lambda d: d["proof"].update(gamma_alpha="0x1p+0"), "list"),
    ],
)
def test_malformed_fields_are_bad_input(path, change, message):
    edit(path, change)
    with pytest.raises(InputError, match=f"proof.json: .*{message}"):
        verify(NETWORK, path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'{"format": "lipsdp-cert', "not valid JSON"),
        (b"\x93NUMPY\xff", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "not a lipsdp certificate"),
        (b'{"value": "1", "value": "2"}', "twice"),
    ],
    ids=range(6),
)
def test_unreadable_files_are_bad_input(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        verify(NETWORK, path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_still_verifies(path, encoding):
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert verify(NETWORK, path)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"tau": 1}, "only tau = 0"), ({"method": "cp"}, "cp"), ({"method": "naive"}, "naive")],
)
def test_results_without_a_proof_leave_the_old_file_alone(path, options, message):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        save_certificate(path, NETWORK, estimate(NETWORK, **options))
    assert path.read_bytes() == before


def test_a_result_for_another_network_is_refused(path, result):
    with pytest.raises(InputError, match="not computed for"):
        save_certificate(path, random_network(6, 4), result)


@pytest.mark.parametrize("name", ["missing/proof.json", ".", "new/", "x" * 300])
def test_unwritable_paths_are_refused(tmp_path, result, name):
    with pytest.raises(InputError, match="cannot be written"):
        save_certificate(f"{tmp_path}/{name}", NETWORK, result)
    assert not os.listdir(tmp_path)


def test_a_link_is_written_through(tmp_path, result):
    (tmp_path / "link.json").symlink_to("proof.json")
    save_certificate(tmp_path / "link.json", NETWORK, result)
    assert verify(NETWORK, tmp_path / "proof.json")


def test_verifying_loads_nothing_of_the_solver(project_dir):
    script = """
import sys
from lipsdp_lib import Network, verify
assert verify(Network([[[1, 2], [-1, 1]], [[1, -1], [2, 1]]], [[0.5, 0], [0, 0]]), sys.argv[1])
print(*sys.modules)
"""
    fixture = project_dir / "tests" / "fixtures" / "certificate_v1.json"
    modules = subprocess.check_output([sys.executable, "-c", script, fixture], text=True).split()
    assert "lipsdp_lib.verifier.recursion" in modules
    shared = tuple(f"lipsdp_lib.{name}" for name in ("solver", "sdp", "bounds", "proof.check"))
    assert not [module for module in modules if module.startswith(shared)]
