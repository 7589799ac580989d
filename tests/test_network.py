import copy
import pickle

import numpy as np
import pytest
from scipy import sparse

from lipsdp_lib import Activation, InputError, Network, paper_network


def test_the_papers_networks_come_from_the_authors_stream():
    assert paper_network("W10-D5").weights[0][0] == pytest.approx([0.23571758, -0.59548785])
    assert paper_network("w50-d50").weights[-1][-1, -1] == -0.04743778228807887
    assert paper_network("W30-D20").sizes == (2, *[30] * 19, 2)


def test_the_jacobian_matches_finite_differences():
    network, x = paper_network("W10-D5", "tanh,gelu,sigmoid,elu,softplus"), np.array([0.3, -0.2])
    differences = (network(x + 1e-6 * np.eye(2)) - network(x - 1e-6 * np.eye(2))).T / 2e-6
    assert network.jacobian(x) == pytest.approx(differences, rel=1e-6)
    assert network.jacobian([x, x])[1] == pytest.approx(differences, rel=1e-6)


def test_selecting_an_output():
    network, x = paper_network("W10-D5"), [0.3, -0.2]
    assert network.select_output(1)(x) == pytest.approx(network(x)[1:])
    with pytest.raises(InputError, match="from 0 to 1"):
        network.select_output(2)


def test_the_digest_depends_on_the_function_alone():
    base = Network([[[1.0, 0.0]], [[2.0]]], name="a").digest()
    assert Network([[[1, -0.0]], [[2]]], name="b").digest() == base
    others = [
        Network([[[1.0, 5e-324]], [[2.0]]]),
        Network([[[1.0, 0.0]], [[2.0]]], [[1.0], None]),
        Network([[[1.0, 0.0]], [[2.0]]], None, "tanh"),
    ]
    assert len({base, *(network.digest() for network in others)}) == 4


def test_sparse_weights_and_passed_neurons():
    """(x, y) ↦ (x + 2 prelu(y − x), prelu(3x)), written out by hand."""
    first = sparse.coo_array(([1.0, 1, -0.5, -0.5, 0], ([0, 1, 1, 1, 0], [0, 1, 0, 0, 1])))
    second = sparse.csc_matrix([[1, 2], [3, 0]])
    phi = Activation("prelu", (0.5,), passed=1)
    network = Network([first, second], None, [phi, phi])
    x = np.array([[[-1.0, -3], [1, 2]]])
    np.testing.assert_array_equal(network(x), [[[-3, -1.5], [3, 3]]])
    np.testing.assert_array_equal(network.jacobian(x), [[[[0, 1], [1.5, 0]], [[-1, 2], [3, 0]]]])
    for output in (0, 1):
        np.testing.assert_array_equal(network.select_output(output)(x), network(x)[..., [output]])
    np.testing.assert_array_equal(network.slopes[0], [[1, 0.5], [1, 1]])
    assert network.weights[0].data.tolist() == [1, -1, 1]
    with pytest.raises(ValueError, match="read-only"):
        network.weights[0].data[0] = 2


def test_the_digest_covers_structure_and_passed_neurons():
    eye, swap = np.eye(2), np.eye(2)[::-1]
    networks = [
        Network([eye], None, ["relu"]),
        Network([eye], None, [Activation("relu", passed=1)]),
        Network([sparse.csr_array(eye)], None, ["relu"]),
        Network([sparse.csr_array(swap)], None, ["relu"]),
    ]
    assert len({network.digest() for network in networks}) == 4
    assert [network.is_plain for network in networks] == [True, False, False, False]
    assert Network([sparse.dia_array(eye)], None, ["relu"]).digest() == networks[2].digest()


def test_a_network_does_not_follow_its_source():
    weight = np.ones((1, 1))
    network = Network([weight])
    weight[0, 0] = 2
    assert network([1.0]) == [1.0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "at least one layer"),
        (([[1.0, 2.0]],), "W1 must be a nonempty matrix"),
        (([[[np.nan]]],), "W1 holds NaN"),
        (([sparse.csr_array([[np.inf]])],), "W1 holds NaN"),
        (([np.eye(2)], None, [Activation("relu", passed=2)]), "cannot pass 2 of 2"),
        (([[[1j]]],), "W1 is not an array of real numbers"),
        (([np.ones((3, 2)), np.ones((1, 2))],), "W1 has 3 outputs, but W2 has 2 inputs"),
        (([np.ones((3, 2))], [np.ones(2)]), "b1 has shape"),
        (([np.eye(2)] * 2, None, "relu,relu,relu"), "3 activations for 2 layers"),
        (([np.eye(2)] * 2, None, "rellu"), "unknown activation"),
    ],
)
def test_bad_networks_name_their_fault(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Network(*arguments)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n))])
def test_a_copy_is_read_only_and_keeps_what_was_read(duplicate):
    weights = [sparse.eye_array(6), np.ones((2, 6))]
    original = Network(weights, notes=["a note"], caveats=["on logits"], input_shape=(2, 3))
    original.input_limits = np.zeros(6), np.ones(6)
    network = duplicate(original.select_output(1))
    first, last = network.weights
    arrays = (first.data, first.indices, first.indptr, last, *network.biases, *network.input_limits)
    assert not any(array.flags.writeable for array in arrays)
    assert network.digest() == original.select_output(1).digest()
    assert (network.caveats, network.input_shape) == (("on logits",), (2, 3))
    assert network.notes[:2] == ("a note", "on logits")


def test_the_input_shape_must_hold_the_inputs():
    with pytest.raises(InputError, match="not a shape of the 6 inputs"):
        Network([np.eye(6)], input_shape=(2, 2))


def test_the_table_in_a_notebook_keeps_text_as_text():
    html = Network([np.eye(2)], name="<b>net", caveats=["a < b"])._repr_html_()
    assert "&lt;b&gt;net" in html
    assert "a &lt; b" in html
    assert "2-2" in html


def test_tensors_that_need_gradients_are_taken():
    torch = pytest.importorskip("torch", reason="torch is an optional extra")
    layer = torch.nn.Linear(3, 2).to(torch.bfloat16)
    x = torch.ones(3, requires_grad=True)
    expected = layer.weight.double().sum(1) + layer.bias.double()
    np.testing.assert_allclose(Network([layer.weight], [layer.bias])(x), expected.detach())
