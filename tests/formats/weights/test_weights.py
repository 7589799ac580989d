"""Names, order and orientation, which all files of bare weights share; tested through .npz."""

import numpy as np
import pytest

from lipsdp_lib import InputError, Network
from lipsdp_lib.formats import load


@pytest.fixture
def save(tmp_path):
    def write(arrays):
        np.savez_compressed(tmp_path / "net.npz", **dict(sorted(arrays.items())))
        return tmp_path / "net.npz"

    return write


def named(network, weight="W{}", bias="b{}", names=None):
    names = names or range(1, network.depth + 1)
    arrays = {weight.format(k): w for k, w in zip(names, network.weights, strict=True)}
    return arrays | {bias.format(k): b for k, b in zip(names, network.biases, strict=True)}


@pytest.mark.parametrize(
    ("weight", "bias"),
    [
        ("W{}", "b{}"),
        ("w_{}", "b_{}"),
        ("{}.weight", "{}.bias"),
        ("fc{}_weight", "fc{}_bias"),
        ("model.layers.{}.weight", "model.layers.{}.bias"),
        ("dense_{}/kernel:0", "dense_{}/bias:0"),
        ("weights{}", "biases{}"),
        ("coefs_{}", "intercepts_{}"),
        ("layer{}Weights", "layer{}Bias"),
    ],
)
@pytest.mark.parametrize("transposed", [False, True])
def test_usual_names_in_numeric_order_either_way_round(
    save, make_network, weight, bias, transposed
):
    network = make_network(2, *[3] * 11, 4)
    arrays = {k: v.T if transposed else v for k, v in named(network, weight, bias).items()}
    assert load(save(arrays), activation="relu").digest() == network.digest()


def test_a_plain_list_of_arrays(tmp_path, make_network, refused):
    network, path = make_network(2, *[3] * 6, 1), tmp_path / "net.npz"
    np.savez(
        path, *(a.T for pair in zip(network.weights, network.biases, strict=True) for a in pair)
    )
    assert load(path, activation="relu").digest() == network.digest()
    np.savez(path, *network.weights, *network.biases)
    refused(path, "follow no matrix", activation="relu")


def test_square_layers_need_the_layout(save, make_network, refused):
    network = make_network(3, 3, 3)
    path = save(named(network, "coef{}", "intercept{}"))
    refused(path, "--layout", activation="relu")
    assert load(path, activation="relu", layout="out-in").digest() == network.digest()
    flipped = load(path, activation="relu", layout="in-out")
    np.testing.assert_array_equal(flipped.weights[0], network.weights[0].T)
    refused(save(named(make_network(2, 3, 4))), "they do with --layout out-in", layout="in-out")


def test_square_layers_in_the_projects_own_format_are_out_in(tmp_path, make_network):
    network, path = make_network(3, 3, 3), tmp_path / "net.npz"
    np.savez(path, **named(network))
    loaded = load(path, activation="relu")
    assert loaded.digest() == network.digest()
    assert any("--layout in-out" in note for note in loaded.notes)
    flipped = load(path, activation="relu", layout="in-out")
    np.testing.assert_array_equal(flipped.weights[0], network.weights[0].T)


def test_a_single_layer(save, make_network, refused):
    network = make_network(2, 3)
    assert load(save(named(network))).digest() == network.digest()
    assert load(save(named(network)), activation="relu").digest() == network.digest()
    assert load(save(named(network)), activation="relu,").activations[0].name == "relu"


def test_the_layout_is_asked_for_only_where_it_matters(save, refused):
    path = save({"W": np.ones((2, 3))})
    assert load(path).sizes == (3, 2)
    with pytest.raises(InputError, match="--layout"):
        load(path).select_output(0)
    assert load(path, layout="in-out").select_output(2).sizes == (2, 1)
    refused(path, "--layout", activation="relu,")
    assert load(save({"a.1.w": np.eye(2), "a.2.w": np.ones((2, 2))}), activation="relu").depth == 2


@pytest.mark.parametrize(
    ("names", "sizes"),
    [
        (["0.0", "1.0", "2.0", "3"], (3, 3, 3, 3, 3)),
        (["0", "1.0", "2.1", "3"], (3, 3, 3, 3, 3)),
        (["0.0", "0.2", "1.0", "1.2"], (5, 9, 7, 6, 2)),
    ],
)
def test_nested_names_form_one_chain(save, make_network, names, sizes):
    network = make_network(*sizes)
    path = save(dict(reversed(named(network, "{}.weight", "{}.bias", names).items())))
    assert load(path, activation="relu", layout="out-in").digest() == network.digest()


def test_names_that_give_no_order(save, make_network, refused):
    network = make_network(2, 3, 3, 1)
    path = save(named(network, "{}.weight", "{}.bias", ["fc1", "fc2", "out"]))
    refused(path, "--layers", activation="relu")
    refused(path, "not among fc1, fc2, out", activation="relu", layers="fc1,fc3")
    assert load(path, activation="relu", layers="fc1, fc2, out").digest() == network.digest()
    assert "fc2.weight" in load(path, activation="relu", layers=["fc1", "out"]).notes[-1]


def test_two_networks_in_one_file(save, make_network, refused):
    actor, other = make_network(2, 3, 2), make_network(2, 3, 2)
    arrays = named(actor, "actor.{}.w", "actor.{}.b") | named(other, "critic.{}.w", "critic.{}.b")
    refused(save(arrays), "--head", activation="relu")
    refused(save(arrays), "begins none", activation="relu", head="act")
    loaded = load(save(arrays), activation="relu", head="actor")
    assert loaded.digest() == actor.digest()
    assert "critic.1.w" in loaded.notes[-1]


def test_numbered_networks_are_not_chained_into_one(save, make_network, refused):
    first, second = make_network(2, 3, 2), make_network(2, 3, 2)
    arrays = named(first, "q1.{}.w", "q1.{}.b") | named(second, "q2.{}.w", "q2.{}.b")
    refused(save(arrays), "--head", activation="relu")
    assert load(save(arrays), activation="relu", head="q2").digest() == second.digest()


def test_uneven_numbers_need_one_activation_a_layer(save, make_network, refused):
    network = make_network(2, 3, 3, 1, activations="none,relu,none")
    path = save(named(network, "{}.weight", "{}.bias", [0, 1, 3]))
    refused(path, "one entry a layer", activation="relu")
    assert load(path, activation="none,relu,none").digest() == network.digest()


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"W0": np.ones((2, 1, 3, 3))}, "convolution does: W0"),
        ({"W3": np.ones(4)}, "W3 has shape (4,)"),
        ({"b3": np.ones(4)}, "b3 has no weight"),
        ({"skip": np.ones((4, 2))}, "skip, of shape (4, 2), may be a layer"),
        ({"bn.running_mean": np.ones(3)}, "batch normalisation"),
        ({"gamma1": np.ones(3)}, "gamma1 has one entry for each neuron"),
        ({"1.gain": np.ones(3)}, "not a plain dense layer"),
        ({"rnn.weight_hh_l0": np.ones((4, 4))}, "recurrent"),
        ({"w1": np.ones((3, 2))}, "same place"),
        ({"W2": np.full((4, 3), np.nan)}, "W2 holds NaN"),
        ({"b1": np.full(3, np.inf)}, "b1 holds NaN or infinity"),
        ({"W2": np.ones((4, 3), complex)}, "complex"),
        ({"W2": np.ones((4, 3), np.int8)}, "quantised"),
        ({"W2": np.ones((4, 5))}, "shapes do not chain"),
        ({"W2": np.array([None, 1])}, "nothing is unpickled"),
    ],
)
def test_refusals(save, make_network, refused, extra, cause):
    refused(save(named(make_network(2, 3, 4)) | extra), cause, activation="relu")


def test_whatever_is_left_out_is_named(save, make_network):
    arrays = named(make_network(2, 3, 4)) | {"input_mean": np.ones(2)}
    del arrays["b2"]
    notes = " ".join(load(save(arrays), activation="relu").notes)
    assert "input_mean" in notes
    assert "no bias is stored for W2" in notes


def test_stored_activations(save, make_network, refused):
    network = make_network(2, 3, 3, 4, activations="tanh,relu,none")
    arrays = named(network)
    refused(save(arrays), "--activation")
    path = save(arrays | {"activations": ["tansig", "ReLU ", "softmax"]})
    assert load(path).digest() == network.digest()
    assert "logits" in load(path).notes[-1]
    refused(path, "contradicts", activation="relu")

    path = save(arrays | {"activation": "LeakyReLU"})
    refused(path, "leaky_relu:SLOPE")
    assert load(path, activation="leaky_relu:0.3").activations[1].parameters == (0.3,)

    path = save(arrays | {"activation": "relu", "output_activation": "sigmoid"})
    refused(path, "one entry a layer", activation="relu")
    assert "in place of" in load(path, activation="relu,relu,sigmoid").notes[-1]
    refused(save(arrays | {"activation": "relu"}), "contradicts", activation="tanh", layers="1,2")


def test_half_precision_is_read_exactly(save, make_network):
    arrays = {k: v.astype(np.float16) for k, v in named(make_network(2, 3, 4)).items()}
    expected = Network([arrays["W1"], arrays["W2"]], [arrays["b1"], arrays["b2"]])
    assert load(save(arrays), activation="relu").digest() == expected.digest()


def test_cut_short(save, make_network, refused):
    path = save(named(make_network(2, 3, 4)))
    path.write_bytes(path.read_bytes()[:300])
    refused(path, "cut short", activation="relu")


@pytest.mark.usefixtures("small_limit")
def test_the_limit_counts_arrays_as_float64(save, refused):
    refused(save({"W1": np.zeros((500, 500), np.float16)}), "limit")
