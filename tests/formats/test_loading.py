import gzip
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from lipsdp_lib import Activation, InputError, paper_network
from lipsdp_lib.formats import SUFFIXES, load, write_nnet

LFS = b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n"


def test_paper_names():
    assert load(" w10-d5").digest() == paper_network("W10-D5").digest()
    assert load("W10-D5", activation="tanh").activations[0].name == "tanh"
    with pytest.raises(InputError, match="positive width"):
        load("W0-D5")
    with pytest.raises(InputError, match="--layout does not apply"):
        load("W10-D5", layout="in-out")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_things_that_are_no_network(tmp_path, refused, suffix):
    path = tmp_path / f"net{suffix}"
    refused(path, "no such file")
    for content, cause in [(b"", "empty"), (LFS, "Git LFS"), (b"<!DOCTYPE html>", "web page")]:
        path.write_bytes(content)
        refused(path, cause)


def test_folders_pipes_and_unknown_suffixes(tmp_path, refused):
    refused(tmp_path, "folder")
    (tmp_path / "net.pkl").write_bytes(b"x")
    refused(tmp_path / "net.pkl", ".safetensors")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.onnx")
        refused(tmp_path / "pipe.onnx", "not a regular file")
    with pytest.raises(InputError, match="give a path"):
        load(3)


def test_upper_case_suffix_and_gzip(tmp_path, make_network, refused):
    network, path = make_network(2, 3, 1), tmp_path / "NET.NNET.GZ"
    write_nnet(network, tmp_path / "net.nnet")
    packed = gzip.compress((tmp_path / "net.nnet").read_bytes())
    path.write_bytes(packed)
    assert load(path).digest() == network.digest()
    assert load(path).name == "NET.NNET.GZ"
    path.write_bytes(packed[:-9])
    refused(path, "cut short")


@pytest.mark.usefixtures("small_limit")
def test_limit_on_files_gzip_and_zip(tmp_path, refused):
    zeros = bytes(2**20 + 1)
    (tmp_path / "big.onnx").write_bytes(zeros)
    (tmp_path / "big.onnx.gz").write_bytes(gzip.compress(zeros))
    for name in ("big.keras", "big.zip", "big.npz"):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("member", zeros)
    for path in tmp_path.iterdir():
        refused(path, "limit of 1 MiB")


def test_names_from_a_file_cannot_drive_the_terminal(tmp_path):
    np.savez(tmp_path / "net.npz", W1=np.ones((2, 3)), b1=np.ones(2), **{"\x1b[2J\n": np.ones(1)})
    notes = load(tmp_path / "net.npz").notes
    assert all(note.isprintable() for note in notes)
    assert any(r"\x1b[2J\n" in note for note in notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"layout": "rows"}, "out-in or in-out"),
        ({"layers": " ,"}, "--layers is empty"),
        ({"activation": ""}, "--activation is empty"),
        ({"activation": "rleu"}, "unknown activation"),
        ({"layers": "1", "head": "W"}, "not both"),
        ({"scaling": False}, "--no-scaling does not apply"),
    ],
)
def test_bad_options(project_dir, refused, options, cause):
    refused(project_dir / "data/networks/digits.npz", cause, **options)


@pytest.mark.parametrize(
    ("given", "agrees"),
    [
        ("relu", True),
        ("relu,relu", True),
        ("relu,relu,tanh", True),
        ("tanh", False),
        ("none", False),
        ("prelu", False),
        ("slopes:0:1", False),
        (Activation("relu", passed=1), False),
        ("relu,tanh", False),
        ("relu,relu,none", False),
        ("relu,none,relu", False),
        ("relu,relu,sigmoid", False),
    ],
)
def test_a_given_activation_must_agree_with_the_stored_one(make_network, given, agrees):
    network = make_network(2, 3, 3, 1, activations="relu,relu,tanh")
    if agrees:
        assert load(network, activation=given) is network
    else:
        with pytest.raises(InputError, match="contradicts"):
            load(network, activation=given)


def test_no_heavy_import_and_a_clear_word_without_torch(tmp_path, project_dir):
    (tmp_path / "net.pt").write_bytes(b"weights")
    script = """
import json, sys
sys.modules["torch"] = None
from lipsdp_lib import InputError, load
load(sys.argv[1])
try:
    load(sys.argv[2])
except InputError as error:
    print(json.dumps([str(error), [m for m in ("onnx", "h5py", "sklearn") if m in sys.modules]]))
"""
    paths = [project_dir / "data/networks/digits.npz", tmp_path / "net.pt"]
    output = subprocess.check_output([sys.executable, "-c", script, *paths])
    message, heavy = json.loads(output)
    assert "needs PyTorch" in message
    assert heavy == []
