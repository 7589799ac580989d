import csv
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from lipsdp_lib import InputError, Network, load, robust
from lipsdp_lib.formats.samples import as_samples, read_sample_file, read_samples

DIGITS = Path(__file__).parents[2] / "data" / "networks" / "digits.npz"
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
        ({"x": X, "y": ["cat", "dog"]}, "are text, such as 'cat'"),
        ({"x": X, "y": [0, 1, 1]}, r"have shape \(3,\)"),
        ({"x": X, "y": np.ones((2, 3))}, "not one-hot rows of 3"),
        ({"x": X, "truth": Y}, "has x, truth: name the array of labels with --labels"),
    ],
)
def test_bad_samples_are_refused_with_the_cause(tmp_path, arrays, cause):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=f"a.npz: .*{cause}"):
        read_samples(tmp_path / "a.npz", NETWORK)


def test_a_column_of_labels_is_never_guessed(tmp_path):
    (tmp_path / "a.csv").write_text("0,1,1,1,1,1,2\n")
    with pytest.raises(InputError, match="not clear which holds the labels: give --labels"):
        read_samples(tmp_path / "a.csv", NETWORK)


def test_one_sample_needs_no_batch_axis(torch):
    tensor = torch.tensor(X[0].reshape(2, 3), requires_grad=True)
    np.testing.assert_array_equal(as_samples(tensor, NETWORK), X[:1])


@pytest.mark.parametrize(("name", "count"), [("samples", 12), ("tables", 9)])
def test_the_shared_files(shared_dir, name, count):
    folder, network = shared_dir / "cases" / name, load(DIGITS)
    with open(folder / "expected.csv") as table:
        cases = [case for case in csv.DictReader(table) if case.get("given_as", "DATA") == "DATA"]
    for case in cases:
        try:
            samples, labels = read_samples(folder / case["file"], network)
        except InputError:
            assert case["outcome"] != "read", case
        else:
            correct = "" if labels is None else (network(samples).argmax(axis=1) == labels).sum()
            assert (str(len(samples)), str(correct)) == (case["samples"], case["correct"]), case
    assert len(cases) == count


def table(header, *columns):
    rows = (",".join(f"{value:g}" for value in row) for row in np.column_stack(columns))
    return "\n".join([header, *rows])


PIXELS, CLASSES = np.c_[np.zeros(4), np.arange(20).reshape(4, 5) / 32], np.array([2, 0, 1, 1])
ID = np.arange(4)


@pytest.mark.parametrize(
    ("text", "labels", "summary"),
    [
        (table("", PIXELS, CLASSES), None, "with no header; labels in the last column"),
        (table("", CLASSES, PIXELS), None, "labels in the first column"),
        (table("", CLASSES, PIXELS), 0, "labels in the first column"),
        (table("", PIXELS[:, :2], CLASSES, PIXELS[:, 2:]), "2", "labels in column 2"),
        (table("# a,b,c,d,e,f,label", PIXELS, CLASSES), None, "header a, b, c and 4 more"),
        (table("label,1x1,1x2,1x3,2x1,2x2,2x3", CLASSES, PIXELS), None, "the column label"),
        (table("digit,1x1,1x2,1x3,2x1,2x2,2x3", CLASSES, PIXELS), "digit", "the column digit"),
        (table("0,1,2,3,4,5,digit", PIXELS, CLASSES), None, "the column digit"),
        (table("x,y,c,d,e,f,g", PIXELS, CLASSES), None, "the column g"),
        (table("id,a,b,c,d,e,f,y", ID, PIXELS, CLASSES), 7, "left out: the column id"),
        (table("Title\n,a,b,c,d,e,f,y", ID, PIXELS, CLASSES), None, r"\(1\), the row numbers"),
        (table("a,b,c,d,e,target", PIXELS), "none", "no labels"),
        (table("1x1,1x2,1x3,2x1,2x2,2x3", PIXELS), "none", "header 1x1, 1x2"),
        (table(",Unnamed: 0,a,b,c,d,e,f,y", ID, ID, PIXELS, CLASSES), None, "the row numbers"),
    ],
)
def test_a_table_says_how_it_was_read(tmp_path, text, labels, summary):
    (tmp_path / "a.csv").write_text(text)
    found = read_sample_file(tmp_path / "a.csv", NETWORK, labels)
    np.testing.assert_array_equal(found.samples, PIXELS)
    np.testing.assert_array_equal(found.labels, None if labels == "none" else CLASSES)
    assert re.match(f"4 rows .*{summary}", found.summary)


@pytest.mark.parametrize(
    ("text", "labels", "cause"),
    [
        (table("", PIXELS, CLASSES + 1), None, "last column run from 1 to 3, as if classes"),
        (table("", PIXELS, CLASSES * 7), None, "from 0 to 14, with 3 different values"),
        (table("", PIXELS, CLASSES + 0.5), None, "not clear which holds the labels"),
        (table("", PIXELS, CLASSES + 0.5), "last", "not whole numbers, such as 2.5"),
        (table("", PIXELS, CLASSES > 0), None, "not clear which holds the labels"),
        (table("", ID[:3], PIXELS[:3]), None, "not clear which holds the labels"),
        (table("", PIXELS, CLASSES), "digit", "no single column 'digit'"),
        (table("", ID, PIXELS, CLASSES), None, "has 8 columns"),
        (table("a,b,c,d,e,target", PIXELS), None, "5 columns beside its labels"),
        (table("label,a,b,c,d,e,f", CLASSES, PIXELS[:, :5]), None, "7 names, but .* 6 numbers"),
        (table("1,2,3,4,5,6", PIXELS), None, "may be numbers or the names 1, 2, 3"),
        (table("0,1,2,3,4,5", PIXELS * 32), None, "may be numbers or the names 0, 1, 2"),
        (table("0,1,2,3,4,5,0", PIXELS, CLASSES), None, "may be numbers or the names"),
        (table("a,b,c,d,e", ID + 3, PIXELS[:, 1:]), None, "may be a title.*--header"),
        ('"a" "b" "c" "d" "e"\n"1" 0 1 1 0 0\n"2" 0 0 1 1 1', None, "has 5 columns"),
        ("1,5,3,4,5,6,cat\n1,2,3,4,5,6,dog", None, "line 1, column 7: 'cat' .* not as text"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, text, labels, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_samples(tmp_path / "a.csv", NETWORK, labels)


@pytest.mark.parametrize("names", [np.arange(400, 460, 5), 4000 / np.linspace(1, 2, 12)])
def test_wavelengths_are_no_sample(tmp_path, names):
    spectra, network = np.random.default_rng(0).random((3, 12)), Network([np.eye(2, 12)])
    np.savetxt(path := tmp_path / "a.csv", [names, *spectra], delimiter=",")
    with pytest.raises(InputError, match="--header yes or no"):
        robust(network, path, radius=0.1)
    result = robust(network, path, radius=0.1, header=True)
    np.testing.assert_array_equal(result.proof.samples, spectra)
    assert len(read_sample_file(path, network, header=False).samples) == 4
    with pytest.raises(InputError, match="True, False or None"):
        read_sample_file(path, network, header="no")


def test_the_option_chooses_among_arrays(tmp_path):
    np.savez(path := tmp_path / "a.npz", x_train=-X, y_train=Y[::-1], x_test=X, y_test=np.eye(3)[Y])
    with pytest.raises(InputError, match="name the array of labels with --labels"):
        read_samples(path, NETWORK)
    samples, labels, summary = read_sample_file(path, NETWORK, "y_test")
    assert (samples.tolist(), labels.tolist()) == (X.tolist(), Y.tolist())
    assert summary.endswith("labels in array y_test; left out: array x_train, array y_train")


def test_a_large_table_takes_little_more_memory_than_its_numbers(tmp_path):
    row = ",".join(["3", *["0.5"] * 784])
    (tmp_path / "a.csv").write_text(f"{row}\n" * 1000)
    network = Network([np.ones((10, 784))])
    tracemalloc.start()
    samples, _ = read_samples(tmp_path / "a.csv", network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples.shape == (1000, 784)
    assert peak < 2 * samples.nbytes
