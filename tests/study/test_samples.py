import numpy as np
import pytest

from lipsdp_lib import InputError, Network
from lipsdp_lib.study.store.samples import read_samples

IDENTITY = Network([np.eye(3)])


@pytest.fixture(scope="module")
def predictions_and_margins(definitions):
    return definitions("4_own_network").predictions_and_margins


def test_the_margin_is_the_distance_to_the_nearest_other_class(predictions_and_margins):
    classes, margins = predictions_and_margins(IDENTITY, np.array([[1.0, 5, 3]]))
    assert list(classes) == [1]
    assert margins == pytest.approx([np.linalg.norm(np.subtract([1, 5, 3], [1, 4, 4]))])


@pytest.mark.parametrize(("activation", "margin"), [("none", np.log(3)), ("sigmoid", 0.25)])
def test_a_single_output_has_a_threshold(predictions_and_margins, activation, margin):
    network = Network([[[1.0]]], activations=[activation])
    classes, margins = predictions_and_margins(network, np.log([[3], [1 / 3]]))
    assert list(classes) == [1, 0]
    assert margins == pytest.approx([margin, margin])


def test_samples_are_flattened_and_labels_are_optional(tmp_path):
    np.savez(tmp_path / "data.npz", x=np.arange(6).reshape(2, 3, 1))
    x, y = read_samples(tmp_path / "data.npz", IDENTITY)
    assert (x.tolist(), y) == ([[0, 1, 2], [3, 4, 5]], None)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"inputs": np.ones((2, 3))}, "needs an array x"),
        ({"x": np.ones((3, 2))}, "of 3 numbers"),
        ({"x": np.full((2, 3), np.nan)}, "finite"),
        ({"x": np.ones((2, 3)), "y": [0, 3]}, "from 0 to 2"),
        ({"x": np.ones((2, 3)), "y": np.eye(3)[:2]}, "one class"),
    ],
)
def test_bad_samples(tmp_path, arrays, cause):
    np.savez(tmp_path / "data.npz", **arrays)
    with pytest.raises(InputError, match=rf"data\.npz: .*{cause}"):
        read_samples(tmp_path / "data.npz", IDENTITY)
