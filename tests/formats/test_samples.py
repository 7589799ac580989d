import numpy as np
import pytest

from lipsdp_lib import InputError, Network
from lipsdp_lib.formats.samples import as_samples, read_samples

NETWORK = Network([np.ones((3, 6))], input_shape=(2, 3))
X, Y = np.arange(12).reshape(2, 6) / 8 + 0.1, np.array([2, 0])


def test_every_kind_of_file_gives_the_same_samples(tmp_path):
    np.savez(tmp_path / "a.npz", x=X.reshape(2, 2, 3), y=Y[:, None])
    np.savetxt(tmp_path / "first.csv", np.c_[Y, X], delimiter=",")
    np.savetxt(tmp_path / "last.txt", np.c_[X, Y])
    named = np.insert(X, 1, Y, axis=1)
    np.savetxt(tmp_path / "named.csv", named, delimiter=";", header="0;y;1;2;3;4;5", comments="")
    np.save(tmp_path / "bare.npy", X)
    np.savetxt(tmp_path / "bare.csv", X, delimiter=",")
    for path in tmp_path.iterdir():
        samples, labels = read_samples(path, NETWORK)
        np.testing.assert_array_equal(samples, X)
        np.testing.assert_array_equal(labels, None if path.stem == "bare" else Y)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"x": X.reshape(2, 3, 2)}, r"takes inputs of shape \(2, 3\)"),
        ({"x": X.T}, "6 numbers in each row"),
        ({"x": X * np.inf}, "finite"),
        ({"x": X[:0]}, "no samples"),
        ({"x": X, "y": [0, 3]}, "from 0 to 2"),
        ({"x": X, "truth": Y}, "but has x, truth"),
    ],
)
def test_bad_samples_are_refused_with_the_cause(tmp_path, arrays, cause):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=f"a.npz: .*{cause}"):
        read_samples(tmp_path / "a.npz", NETWORK)


def test_a_column_of_labels_is_never_guessed(tmp_path):
    (tmp_path / "a.csv").write_text("0,1,1,1,1,1,2\n")
    with pytest.raises(InputError, match="name that one `label`"):
        read_samples(tmp_path / "a.csv", NETWORK)


def test_one_sample_needs_no_batch_axis(torch):
    tensor = torch.tensor(X[0].reshape(2, 3), requires_grad=True)
    np.testing.assert_array_equal(as_samples(tensor, NETWORK), X[:1])
