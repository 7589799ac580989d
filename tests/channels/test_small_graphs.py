"""Seeded small graphs, against ONNX Runtime, the per-neuron optimum, a witness and the verifier.

For a long campaign, run this file with the first seed and the number of seeds.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from small_graphs import RandomGraph

import lipsdp_lib as lipsdp
from lipsdp_lib.network import Network, as_dense
from lipsdp_lib.verifier.witness import witnessed_ratio


def least_optimum(network):
    """The dual bound of the program with one multiplier a neuron."""
    result = lipsdp.estimate(network, tolerance=1e-3)
    return result.value * np.sqrt(1 - result.gap)


def check(seed, folder):
    graph = RandomGraph(seed)
    (path := folder / "graph.onnx").write_bytes(graph.model(graph.output))
    network = lipsdp.load(path)
    if network.why_no_kernels:
        return network.why_no_kernels.partition(" (")[0]
    kernels = network.as_kernels or network
    for x in np.float32(graph.normal(2, network.sizes[0])):
        expected = graph.run(graph.output, x).ravel()
        assert kernels(x) == pytest.approx(expected, rel=1e-4, abs=1e-4)
        assert (
            kernels.jacobian(x) == pytest.approx(network.jacobian(x), abs=1e-9) or graph.has_maxima
        )

    result = lipsdp.estimate(network, method="channel")
    assert result.certified
    # Max pooling has more than one spelling in ReLUs, and each has its own optimum.
    spelt_out = Network(list(map(as_dense, kernels.weights)), kernels.biases, kernels.activations)
    assert result.value >= least_optimum(spelt_out if graph.has_maxima else network) * (1 - 1e-9)
    witness = lipsdp.lower_bound(kernels, effort=0.1)
    assert witness.value == pytest.approx(
        witnessed_ratio(spelt_out, witness.x, witness.y).float_below(), rel=1e-5, abs=1e-12
    )
    assert witness.value <= min(result.value, lipsdp.estimate(kernels, method="naive").value)

    lipsdp.save_certificate(folder / "proof.json", network, result)
    verdict = lipsdp.verify(network, folder / "proof.json")
    assert verdict, verdict.reason
    return str(result.status)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_above_the_optimum_and_the_witness(seed, tmp_path):
    assert check(seed, tmp_path) in ("optimal", "stalled")


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(first, first + count):
            try:
                outcomes[check(seed, Path(scratch))] += 1
            except Exception as error:
                outcomes["FAILED"] += 1
                print(f"seed {seed}: {type(error).__name__}: {str(error)[:200]}", flush=True)
    print(dict(outcomes))
    sys.exit(outcomes["FAILED"] > 0)
