import numpy as np
import pytest
from safetensors.numpy import save_file

from lipsdp_lib.formats import load


def test_numpy_file_with_its_activation_in_the_metadata(tmp_path, make_network, refused):
    network, path = make_network(3, 3, 3, activations="tanh"), tmp_path / "net.safetensors"
    arrays = {f"fc{k}.weight": weight for k, weight in enumerate(network.weights)}
    arrays |= {f"fc{k}.bias": bias for k, bias in enumerate(network.biases)}
    save_file(arrays, path, {"activation": "tanh", "format": "pt"})
    assert load(path).digest() == network.digest()
    path.write_bytes(path.read_bytes()[:-1])
    refused(path, "cut short")


@pytest.mark.parametrize("dtype", ["float16", "bfloat16", "float32"])
def test_against_torch(tmp_path, torch, rng, dtype):
    from safetensors.torch import save_model

    nn = torch.nn
    model = nn.Sequential(nn.Linear(4, 4), nn.SiLU(), nn.Linear(4, 4)).to(getattr(torch, dtype))
    save_model(model, str(tmp_path / "net.safetensors"))
    x = rng.normal(size=(5, 4))
    expected = model.double()(torch.tensor(x)).detach()
    np.testing.assert_allclose(load(tmp_path / "net.safetensors", activation="silu")(x), expected)
