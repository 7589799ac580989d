import numpy as np
import onnx
import pytest
from onnx_steps import model_of

from lipsdp_lib import InputError, Network
from lipsdp_lib.formats import load, unpacking


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def make_network(rng):
    def make(*sizes, activations="relu"):
        shapes = list(zip(sizes[1:], sizes, strict=False))
        weights = [rng.normal(size=shape) for shape in shapes]
        return Network(weights, [rng.normal(size=rows) for rows, _ in shapes], activations)

    return make


@pytest.fixture
def refused():
    """Assert that loading fails with one line that names the file and matches `cause`."""

    def check(path, cause, **options):
        with pytest.raises(InputError) as caught:
            load(path, **options)
        message = str(caught.value)
        assert message.startswith(f"{path}: ")
        assert message.isprintable()
        assert cause in message.removeprefix(f"{path}: ")

    return check


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(unpacking, "LIMIT", 2**20)


@pytest.fixture(scope="session")
def torch():
    module = pytest.importorskip("torch", reason="torch is an optional extra")
    module.manual_seed(0)
    return module


@pytest.fixture
def save(tmp_path):
    """`save(*steps)` writes an ONNX graph and returns its path."""

    def write(*steps, shape=("N", 3), **settings):
        onnx.save(model_of(steps, shape, **settings), tmp_path / "net.onnx")
        return tmp_path / "net.onnx"

    return write
