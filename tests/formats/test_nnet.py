import numpy as np
import pytest

from lipsdp_lib import Activation, Ball, Box, InputError, paper_network
from lipsdp_lib.formats import load, write_nnet
from lipsdp_lib.regions import fitted

TEXT = """// a comment, café
2,2,1,3,
2,3,1,
0,
-10.0,-10.0,
10.0,10.0,
0.5,-1.5,7.0,
3.0,0.1,20.0,
1.0,-2.0,
0.25,0.5,
-1.5,1e-1,
0.1,
0.2,
0.3,
1.0,2.0,-3.0,
0.75,
"""


def unscaled(x):
    hidden = np.maximum(x @ [[1, 0.25, -1.5], [-2, 0.5, 0.1]] + [0.1, 0.2, 0.3], 0)
    return hidden @ [[1], [2], [-3]] + 0.75


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "net.nnet").write_bytes(text.encode(encoding))
        return tmp_path / "net.nnet"

    return write


def test_scaling_is_applied_unless_left_out(save, rng):
    x, network = rng.normal(size=(20, 2)), load(save(TEXT))
    np.testing.assert_allclose(network(x), 20 * unscaled((x - [0.5, -1.5]) / [3, 0.1]) + 7)
    assert "clipping" in network.notes[0]
    bare = load(save(TEXT), scaling=False)
    np.testing.assert_allclose(bare(x), unscaled(x))
    assert "scaling is left out" in bare.notes[1]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(save, encoding):
    assert load(save(TEXT, encoding)).digest() == load(save(TEXT)).digest()


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", "\r\n"), ("\n", "\r"), ("\n", "\n\n \n"), (",\n", "\n"), (",", " ,, "), (",", "\t")],
)
def test_spelling(save, old, new):
    assert load(save(TEXT.replace(old, new))).digest() == load(save(TEXT)).digest()


def test_irregular_header(save, rng):
    lines = TEXT.splitlines()
    network = load(save("\n".join([lines[1], "2, 3, 1, 1", *"00000", *lines[8:]])))
    x = rng.normal(size=(5, 2))
    np.testing.assert_allclose(network(x), unscaled(x))


def test_another_activation_is_obeyed_and_noted(save):
    network = load(save(TEXT), activation="tanh", scaling=False)
    assert network.activations[0].name == "tanh"
    assert "replaces the ReLU" in network.notes[-1]


def test_a_passed_neuron_skips_the_activation(save):
    network = load(save(TEXT), activation=Activation("relu", passed=1), scaling=False)
    # At (0, 1) the hidden layer gets (−1.9, 0.7, 0.4), and ReLU would zero the first.
    assert network([0, 1]) == pytest.approx([-1.9 + 2 * 0.7 - 3 * 0.4 + 0.75])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.25,0.5", "nan,0.5", "line 10: NaN"),
        ("0.25,0.5", "1e999,0.5", "infinity"),
        ("0.25,0.5", "0,25,0,5", "need 2 number(s) a line, not 4"),
        ("0.25,0.5", "2_5,0.5", "no number"),
        ("0.75,\n", "0.75,\n1,\n", "go on after"),
        ("2,3,1,", "2,3,2,", "sizes do not fit"),
        ("2,2,1,3", "2.5,2,1,3", "whole numbers"),
        ("3.0,0.1,20.0", "3.0,0,20.0", "range of 0"),
        ("3.0,0.1,20.0", "3.0,0.1", "--no-scaling"),
    ],
)
def test_refusals(save, refused, old, new, cause):
    refused(save(TEXT.replace(old, new)), cause)


def test_a_cut_anywhere_is_refused(save, refused):
    for length in range(TEXT.index("0,\n"), len(TEXT) - 1):
        refused(save(TEXT[:length]), "cut short" if TEXT[length - 1] not in "-e" else "no number")


def test_written_files_read_back_exactly(tmp_path):
    network, path = paper_network("W10-D5"), tmp_path / "net.nnet"
    write_nnet(network, path)
    assert load(path).digest() == network.digest()
    assert load(path).notes == ()
    # Other readers drop whatever follows a line's last comma.
    rows = [line.split(",")[:-1] for line in path.read_text().splitlines()[1:]]
    assert [list(map(int, row)) for row in rows[:3]] == [[5, 2, 2, 10], [2, 10, 10, 10, 10, 2], [0]]
    np.testing.assert_array_equal(np.array(rows[7:17], float), network.weights[0])


def test_writing_folds_linear_layers(save, tmp_path, rng):
    network, x = load(save(TEXT)), rng.normal(size=(5, 2))
    write_nnet(network, tmp_path / "out.nnet")
    assert load(tmp_path / "out.nnet").sizes == (2, 3, 1)
    np.testing.assert_allclose(load(tmp_path / "out.nnet")(x), network(x))


@pytest.mark.parametrize("activations", ["tanh", "relu,relu"])
def test_writing_refuses_what_the_format_cannot_hold(tmp_path, make_network, activations):
    with pytest.raises(InputError, match="only ReLU"):
        write_nnet(make_network(2, 3, 1, activations=activations), tmp_path / "net.nnet")
    with pytest.raises(InputError, match="cannot be written"):
        write_nnet(make_network(2, 3, 1), tmp_path / "missing" / "net.nnet")
    assert not list(tmp_path.iterdir())


def test_a_region_beyond_the_limits_of_the_header_is_refused(save, tmp_path):
    network = load(save(TEXT))
    assert "clipping" in network.caveats[0]
    write_nnet(network, tmp_path / "copy.nnet")
    for subject in network, network.select_output(0), load(tmp_path / "copy.nnet"):
        assert fitted(subject, Box(9, 11)).upper.tolist() == [11, 11]
        for region in Box([0, 10.5], [1, 11]), Ball([0, 10.5], 1):
            with pytest.raises(InputError, match=r"in input 1 .* limits \[-10.0, 10.0\]"):
                fitted(subject, region)
    bare = load(save(TEXT), scaling=False)
    np.testing.assert_allclose(bare.input_limits, [[-3.5, -85], [9.5 / 3, 115]])


def test_limits_that_cross_are_refused(save, refused):
    refused(save(TEXT.replace("-10.0,-10.0", "-10.0,11.0")), "minimum of input 1 exceeds")
