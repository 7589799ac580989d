import json
from dataclasses import replace

import numpy as np
import pytest

from lipsdp_lib import InputError, Network, paper_network
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.bounds.saving import save_certificate
from lipsdp_lib.certificate.partition import RECORD, Part, Partition
from lipsdp_lib.regions import Box
from lipsdp_lib.verifier.kinds import check_partition
from lipsdp_lib.verifier.tiling import check_tiling
from lipsdp_lib.verifier.verdict import Rejected
from lipsdp_lib.verifier.verify import verify

NETWORK = paper_network("W10-D5")
UNIT = Box([-1, -1], [1, 1])


@pytest.fixture(scope="module")
def result():
    return estimate(NETWORK, region=UNIT, gap=0.5)


def check(part, bound=None, network=NETWORK):
    """Verify one part as the partition of its own box."""
    payload = Partition(Box(part.lower, part.upper), (part,)).payload()
    return check_partition(network, payload, bound or part.bound)


def test_a_saved_certificate_proves_its_bound_on_its_region(result, tmp_path):
    save_certificate(tmp_path / "c.json", NETWORK, result)
    verdict = verify(NETWORK, tmp_path / "c.json")
    assert verdict.value == result.value
    assert (verdict.region.lower.tolist(), verdict.region.upper.tolist()) == ([-1, -1], [1, 1])


def test_version_1_stays_readable(project_dir):
    verdict = verify(NETWORK, project_dir / "tests/fixtures/local_certificate_v1.json")
    assert 4.5612 < verdict.value < 4.5613 * 1.5
    assert verdict.region.upper.tolist() == [1, 1]


def test_a_certificate_with_any_box_removed_is_rejected(result, tmp_path):
    path = tmp_path / "c.json"
    save_certificate(path, NETWORK, result)
    text = path.read_text()
    assert len(result.partition.parts) > 3
    for index in range(len(result.partition.parts)):
        document = json.loads(text)
        del document["proof"]["parts"][index]
        path.write_text(json.dumps(document))
        verdict = verify(NETWORK, path)
        assert not verdict
        assert "do not cover" in verdict.reason


def test_each_part_proves_its_own_bound_and_no_less(result):
    for part in result.partition.parts:
        check(part)
        with pytest.raises(Rejected, match="do not prove the bound"):
            check(part, replace(part.bound, mantissa=part.bound.mantissa * (1 - 1e-5)))
    with pytest.raises(Rejected, match="do not prove the bound"):
        check(part, Scaled(0.0))


@pytest.mark.parametrize(
    ("field", "factor", "reason"),
    [
        ("radius", 1 - 1e-12, "outside those claimed"),
        ("centre", 1 + 1e-12, "outside those claimed"),
        ("mantissa", 0, "no positive multiplier"),
        ("mantissa", -1, "no positive multiplier"),
        ("mantissa", 1e3, "not positive definite"),
        ("mantissa", 1e-3, "do not prove the bound"),
    ],
)
def test_changed_records_are_rejected(result, field, factor, reason):
    part = max(result.partition.parts, key=lambda part: len(part.records))
    records = part.records.copy()
    records[field] *= factor
    with pytest.raises(Rejected, match=reason):
        check(replace(part, records=records))


def test_other_false_claims_are_rejected(result):
    part = max(result.partition.parts, key=lambda part: len(part.records))
    with pytest.raises(Rejected, match="not shown to be linear"):
        check(replace(part, records=part.records[1:]))
    with pytest.raises(Rejected, match="not shown to be linear"):
        check(replace(part, upper=part.upper + 1))
    with pytest.raises(Rejected, match="weight is not positive"):
        check(replace(part, input_weight=-1.0))
    with pytest.raises(Rejected, match="network has 3"):
        check(part, network=Network([np.ones((99, 3))]))
    with pytest.raises(Rejected, match="not shown to be linear"):
        check(
            replace(part, records=part.records[:0]), network=paper_network("W10-D5", "slopes:0:1")
        )


def test_a_kink_just_inside_the_box_is_noticed():
    network = Network([[[1]], [[1]]], [[2.0**-1000], [0]])
    part = Part(np.array([-1.0]), np.array([0.0]), Scaled(0.0), 1.0, np.empty(0, RECORD))
    check(part, network=Network(network.weights))
    with pytest.raises(Rejected, match="not shown to be linear"):
        check(part, network=network)


def tiles(*boxes):
    return [Part(np.array(box[:2]), np.array(box[2:]), Scaled(1.0), 1.0, None) for box in boxes]


def test_tiles_may_come_in_any_order(result):
    check_tiling(UNIT, result.partition.parts[::-1])
    with pytest.raises(Rejected, match="do not tile"):
        check_tiling(UNIT, result.partition.parts * 2)


@pytest.mark.parametrize(
    "boxes",
    [
        [],
        [(0, 0, 1, 2), (np.nextafter(1, 2), 0, 2, 2)],  # a gap of one ulp
        [(0, 0, 1, 1), (1, 1, 2, 2)],  # the hull is right
        [(0, 0, 1, 2), (1, 0, 2, 1), (1, 0, 2, 1)],  # so is the area
        [(0, 0, 1, 2), (1, 0, 3, 2)],
        [(0, 0, 2, 1), (0, 2, 2, 1)],
    ],
)
def test_false_tilings_are_rejected(boxes):
    with pytest.raises(Rejected):
        check_tiling(Box([0, 0], [2, 2]), tiles(*boxes))


@pytest.mark.parametrize(
    "damage",
    [
        lambda p: p.update(version=3),
        lambda p: p.pop("lower"),
        lambda p: p.update(note="holds everywhere"),
        lambda p: p.update(parts=7),
        lambda p: p.update(upper=[1.0, 1.0]),
        lambda p: p["parts"].append(None),
        lambda p: p["parts"][0].update(sides=[[-1, "0x0p+0", "0x1p+0"]]),
        lambda p: p["parts"][0].update(sides=[[0]]),
        lambda p: p["parts"][0].update(neurons="not base64"),
        lambda p: p["parts"][0].update(neurons=p["parts"][0]["neurons"][:-8]),
    ],
)
def test_a_malformed_payload_is_bad_input(result, damage):
    payload = result.partition.payload()
    damage(payload)
    with pytest.raises(InputError):
        check_partition(NETWORK, payload, result.exact_value)


@pytest.mark.parametrize(("field", "value"), [("line", np.nan), ("neuron", 0), ("neuron", 42)])
def test_malformed_records_are_bad_input(result, field, value):
    part = result.partition.parts[0]
    records = part.records[[0, 1]]
    records[field][1] = value
    with pytest.raises(InputError, match="malformed"):
        check(replace(part, records=records))
