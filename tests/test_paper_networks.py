import numpy as np
import pytest

from lipsdp_lib import InputError, load, paper_network


@pytest.mark.parametrize(
    ("name", "key"), [("W12-D7", (12, 7, 0)), ("w10-d5-s3", (10, 5, 3)), ("W1-D1", (1, 1, 0))]
)
def test_other_sizes_and_seeds_come_from_the_documented_stream(name, key):
    width, depth, _ = key
    network = load(name)
    assert network.name == name.upper()
    assert network.sizes == (2, *[width] * (depth - 1), 2)
    drawn = np.concatenate([array.ravel() for array in (*network.weights, *network.biases)])
    expected = np.random.RandomState([1234, *key]).normal(0, 0.5, len(drawn))
    np.testing.assert_array_equal(drawn, expected)


def test_seed_0_is_the_papers():
    assert paper_network("W20-D5-S0").digest() == paper_network("W20-D5").digest()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("W0-D5", "positive"),
        ("net", "W30-D20"),
        (f"W2-D2-S{2**32}", "below"),
        ("W9999999-D9", "GB"),
    ],
)
def test_a_name_that_cannot_be_drawn_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        paper_network(name)


def test_a_network_beyond_the_memory_of_the_process_is_refused_before_it_is_drawn(monkeypatch):
    monkeypatch.setattr("lipsdp_lib._util.memory.available_bytes", lambda: 10**6)
    monkeypatch.delattr("lipsdp_lib.paper_networks._draw")
    with pytest.raises(InputError, match=r"drawing W1000-D3 needs about 0.016\d GB"):
        paper_network("W1000-D3")
