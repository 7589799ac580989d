"""Certificates that commit b366037 wrote, each with its network: every method, and regions."""

import json
from pathlib import Path

import pytest

from lipsdp_lib import Network, verify

CASES = (Path(__file__).parents[1] / "fixtures" / "released_certificates.jsonl").read_text()


@pytest.mark.parametrize("case", list(map(json.loads, CASES.splitlines())))
def test_the_digest_is_kept_and_the_bound_is_proved(case, tmp_path):
    network = Network(case["weights"], case["biases"], case["activations"])
    assert network.digest() == case["certificate"]["digest"]
    (tmp_path / "c.json").write_text(json.dumps(case["certificate"]))
    verdict = verify(network, tmp_path / "c.json")
    assert verdict.bound.text() == case["certificate"]["value"]
    assert (verdict.region is None) == (case["certificate"]["kind"] == "global")
