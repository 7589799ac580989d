import json
import zipfile

import numpy as np
import pytest
from scipy import sparse

from lipsdp_lib import (
    Activation,
    InputError,
    Network,
    estimate,
    load,
    save_certificate,
    save_network,
    verify,
)
from lipsdp_lib.network import SourceLayer


@pytest.fixture
def network(rng):
    weights = [sparse.csr_array(np.triu(rng.normal(size=(4, 6)))), *rng.normal(size=(3, 4, 4))]
    weights[1][0, 0] = 5e-324
    activations = [Activation("prelu", (0.1, 1 / 3), passed=2), "clip:0:inf", "slopes:-1:2", "sin"]
    settings = {"notes": ["ε is rounded"], "caveats": ["on logits"], "input_shape": (2, 3)}
    made = Network(weights, rng.normal(size=(4, 4)), activations, **settings)
    made.input_limits = np.full(6, -np.inf), np.arange(6.0)
    made.source_layers = (SourceLayer("Conv", "first", (1, 4), 18),)
    return made


@pytest.mark.parametrize("name", ["net.lipsdp", "net.NPZ"])
def test_everything_is_read_back(network, tmp_path, name):
    for original in network, network.select_output(2):
        save_network(tmp_path / name, original)
        copy = load(tmp_path / name)
        assert copy.digest() == original.digest()
        for field in ("notes", "caveats", "input_shape", "source_layers", "selected_output"):
            assert getattr(copy, field) == getattr(original, field)
        np.testing.assert_array_equal(copy.input_limits, original.input_limits)


def test_a_certificate_verifies_against_the_saved_file(make_network, tmp_path):
    network = make_network(2, 3, 2)
    save_certificate(tmp_path / "proof.json", network, estimate(network))
    save_network(tmp_path / "net.lipsdp", network)
    assert verify(load(tmp_path / "net.lipsdp"), tmp_path / "proof.json")


@pytest.mark.parametrize(
    ("change", "cause"), [({"version": 2}, "format version 2"), ({"digest": "0"}, "is damaged")]
)
def test_a_changed_file_is_refused(network, tmp_path, refused, change, cause):
    save_network(path := tmp_path / "net.lipsdp", network)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["lipsdp-network.json"] = json.dumps(json.loads(members["lipsdp-network.json"]) | change)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    refused(path, cause)


def test_a_failed_write_leaves_the_old_file(network, tmp_path, monkeypatch):
    def fill_the_disk(*_, **__):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "net.lipsdp").write_text("old")
    monkeypatch.setattr(np.lib.format, "write_array", fill_the_disk)
    with pytest.raises(InputError, match=r"cannot be written \(No space"):
        save_network(path, network)
    with pytest.raises(InputError, match=r"ends in \.lipsdp or \.npz"):
        save_network(tmp_path / "net.onnx", network)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
