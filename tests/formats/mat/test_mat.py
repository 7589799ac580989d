import h5py
import numpy as np
import pytest
from scipy import io, sparse

from lipsdp_lib import Network
from lipsdp_lib.formats import load


def cells(items):
    array = np.empty(len(items), dtype=object)
    for k, item in enumerate(items):
        array[k] = item
    return array


def save_v73(path, variables):
    hdf5storage = pytest.importorskip("hdf5storage")
    path.unlink(missing_ok=True)
    hdf5storage.savemat(str(path), variables, store_python_metadata=False)


WRITERS = {
    "v5": io.savemat,
    "v7": lambda path, variables: io.savemat(path, variables, do_compression=True),
    "v7.3": save_v73,
}


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def write(**variables):
        WRITERS[request.param](tmp_path / "net.mat", variables)
        return tmp_path / "net.mat"

    return write


def test_lipsdp_cell_array(save, make_network):
    network = Network(make_network(2, *[3] * 10, 4).weights)
    assert (
        load(save(weights=cells(network.weights)), activation="relu").digest() == network.digest()
    )


def test_square_matrices_keep_the_orientation_that_matlab_shows(save, make_network):
    network = Network(make_network(3, 3, 3).weights)
    loaded = load(save(weights=cells(network.weights)), activation="relu", layout="out-in")
    assert loaded.digest() == network.digest()


def test_nnv_cells_with_activations(save, make_network):
    network = make_network(2, 3, 3, 1, activations="relu,tanh,none")
    names = cells(["poslin", "tansig", "linear"])
    path = save(W=cells(network.weights), b=cells(network.biases), act_fcns=names)
    assert load(path).digest() == network.digest()


def test_struct_with_other_variables(save, make_network):
    network = make_network(2, 3, 4)
    fields = {"W2": network.weights[1].T, "W1": network.weights[0].T}
    fields |= {"b1": network.biases[0], "b2": network.biases[1]}
    loaded = load(save(net=fields, loss=np.ones(5), nothing=np.zeros((0, 0))), activation="relu")
    assert loaded.digest() == network.digest()
    assert "loss" in loaded.notes[-1]


def test_struct_array(save, make_network):
    network = make_network(2, 3, 4)
    layers = np.empty((1, 2), dtype=[("W", object), ("b", object)])
    for k in range(2):
        layers[0, k] = network.weights[k], network.biases[k]
    assert load(save(layers=layers), activation="relu").digest() == network.digest()


def test_refusals(save, refused):
    refused(save(W1=np.full((2, 3), 1j)), "complex")
    refused(save(W=cells([np.ones((2, 2))] * 4).reshape(2, 2)), "no order")
    path = save(W1=np.arange(600.0).reshape(20, 30))
    path.write_bytes(path.read_bytes()[:-40])
    refused(path, "cut short")


@pytest.mark.usefixtures("small_limit")
def test_limit(save, refused):
    refused(save(W1=np.zeros((400, 400))), "limit")


@pytest.mark.parametrize("depth", [1, 2])
def test_equal_shapes_saved_as_one_cell_a_number(tmp_path, make_network, depth):
    network = Network(make_network(*[3] * (depth + 1)).weights)
    io.savemat(tmp_path / "net.mat", {"weights": np.array(network.weights, dtype=object)})
    loaded = load(tmp_path / "net.mat", activation="relu", layout="out-in")
    assert loaded.digest() == network.digest()


def test_padded_names_and_sparse_weights(tmp_path, make_network):
    network = make_network(2, 3, 1, activations="relu,sigmoid")
    variables = {"W": cells([sparse.csc_array(w) for w in network.weights])}
    variables |= {"b": cells(network.biases), "act_fcns": ["relu", "sigmoid"]}
    io.savemat(tmp_path / "net.mat", variables)
    assert load(tmp_path / "net.mat").digest() == network.digest()


def test_sparse_weights_in_v73(tmp_path):
    path, matrix = tmp_path / "net.mat", sparse.csc_array([[0, 2.0, 0], [3, 0, 4]])
    save_v73(path, {"b1": np.zeros(2)})
    with h5py.File(path, "a") as file:
        group = file.create_group("W1")
        group.attrs["MATLAB_sparse"] = 2
        group.update(data=matrix.data, ir=matrix.indices, jc=matrix.indptr)
    np.testing.assert_array_equal(load(path).weights[0], [[0, 2, 0], [3, 0, 4]])


@pytest.mark.usefixtures("small_limit")
def test_a_sparse_matrix_counts_at_its_dense_size(tmp_path, refused):
    io.savemat(tmp_path / "net.mat", {"W1": sparse.eye_array(2000).tocsc()})
    refused(tmp_path / "net.mat", "limit")


@pytest.mark.parametrize(("position", "byte"), [(176, 0), (176, 14), (176, 200), (145, 8)])
def test_tags_that_would_crash_scipy(tmp_path, refused, position, byte):
    """A wrong type on the numbers, and a complex flag with no imaginary part."""
    io.savemat(path := tmp_path / "net.mat", {"W1": np.ones((2, 3)), "b1": np.ones(2)})
    data = bytearray(path.read_bytes())
    data[position] = byte
    path.write_bytes(data)
    refused(path, "do not fit together")
