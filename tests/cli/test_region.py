from pathlib import Path

import numpy as np
import pytest

from lipsdp_lib import Box, Network, save_network

RELU = ("--activation", "relu")


@pytest.mark.parametrize(
    ("flags", "lower", "upper"),
    [
        ("--lower -1,-2 --upper 1,-1e-3", [-1, -2], [1, -1e-3]),
        ("--lower=-1 --upper -.5", [-1, -1], [-0.5, -0.5]),
        ("--center -5e-1,2 --radius 1", [-1.5, 1], [0.5, 3]),
        ("--center x.npy --radius 0.5,1", [0.5, -3], [1.5, -1]),
    ],
)
def test_ways_to_give_a_region(as_json, flags, lower, upper):
    np.save("x.npy", np.array([[1, -2]], dtype=np.int8))
    found = as_json("bound", "net.npz", *RELU, *flags.split())
    assert found["region"] == {"lower": lower, "upper": upper}
    assert all(Box(lower, upper).contains(point) for point in found["witness"].values())
    assert found["lower_bound"] <= found["value"]


def test_verify_says_that_a_local_bound_is_local(lipsdp, as_json):
    flags = "--lower -1 --upper 1 --gap 0.05 --certificate proof.json"
    found = as_json("bound", "W10-D5", *flags.split())
    assert 4.5612 <= found["value"] <= 1.05 * found["lower_bound"]
    code, out, _ = lipsdp("verify", "W10-D5", "proof.json")
    assert code == 0
    assert "region       from (-1.0, -1.0) to (1.0, 1.0)\n" in out
    assert "on the region only" in out


def test_a_ball_is_named_by_bound_and_by_verify(lipsdp, as_json):
    flags = "--center -1,2 --radius 0.5 --norm 2 --certificate proof.json"
    found = as_json("bound", "net.npz", *RELU, *flags.split())
    assert found["region"] == {"center": [-1, 2], "radius": 0.5}
    assert found["value"] == pytest.approx(4)
    out = lipsdp("verify", "net.npz", "proof.json", *RELU)[1]
    assert "region       within 0.5 of (-1.0, 2.0) in the l2 norm\n" in out


def test_a_union_from_a_file_says_what_is_and_is_not_covered(lipsdp, as_json):
    Path("p.vnnlib").write_text(
        """(declare-const X_0 Real) (declare-const X_1 Real) (declare-const Y_0 Real)
        (assert (or (and (<= 1 X_0 2) (<= -2 X_1 -1)) (and (<= -2 X_0 -1) (<= 1 X_1 2))))
        (assert (>= Y_0 1))"""
    )
    flags = "--region p.vnnlib --certificate proof.json"
    code, out, _ = lipsdp("bound", "net.npz", *RELU, *flags.split())
    assert code == 0
    assert "the output condition of p.vnnlib is not used" in out
    assert "holds within each of the 2 boxes" in out
    verdict = as_json("verify", "net.npz", "proof.json", *RELU)
    assert verdict["value"] == pytest.approx(4)
    assert verdict["region"]["union"][1] == {"lower": [-2, 1], "upper": [-1, 2]}


def test_a_center_from_a_text_file_must_fit_the_input_shape(lipsdp, as_json):
    save_network("image.lipsdp", Network([np.ones((1, 6))], input_shape=(2, 3)))
    Path("rows.csv").write_text("a;b;c\n0,5;1;2\n3;4;5\n")
    np.savetxt("columns.txt", np.zeros((3, 2)))
    found = as_json("bound", "image.lipsdp", "--center", "rows.csv", "--radius", "1")
    assert found["region"]["upper"] == [1.5, 2, 3, 4, 5, 6]
    code, _, err = lipsdp("bound", "image.lipsdp", "--center", "columns.txt", "--radius", "1")
    assert code == 2
    assert "has shape (3, 2), but the network takes inputs of shape (2, 3)" in err
