"""Certify and verify a few networks on the lowest versions that pyproject.toml allows.

`lowest_versions.py pins` lists those versions for pip. With no argument, it runs the checks.
"""

import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def floors() -> dict[str, str]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    return dict(line.split(">=") for line in project["dependencies"])


def write_bfloat16_files(folder: Path) -> list[Path]:
    """x ↦ 3x₁ + 4x₂, whose constant is 5. Before 1.19, onnx gave these weights as integers."""
    import ml_dtypes
    import numpy as np
    import onnx
    import safetensors.numpy
    from onnx import helper

    weight, kind = np.array([[3], [4]], ml_dtypes.bfloat16), onnx.TensorProto.BFLOAT16
    graph = helper.make_graph(
        [helper.make_node("MatMul", ["x", "w"], ["y"])],
        "net",
        [helper.make_tensor_value_info("x", kind, [1, 2])],
        [helper.make_tensor_value_info("y", kind, [1, 1])],
        [onnx.TensorProto(name="w", dims=[2, 1], data_type=kind, raw_data=weight.tobytes())],
    )
    onnx.save(helper.make_model(graph), folder / "net.onnx")
    safetensors.numpy.save_file({"0.weight": weight.T.copy()}, folder / "net.safetensors")
    return [folder / "net.onnx", folder / "net.safetensors"]


def check(folder: Path) -> None:
    from lipsdp_lib import (
        Ball,
        Box,
        estimate,
        load,
        lower_bound,
        save_certificate,
        save_network,
        verify,
    )

    def certified(source: object, **question: object) -> float:
        save_network(folder / "net.lipsdp", network := load(source))
        result = estimate(network, **question)
        save_certificate(folder / "proof.json", network, result)
        assert verify(load(folder / "net.lipsdp"), folder / "proof.json"), source
        assert lower_bound(network, region=question.get("region")).value <= result.value, source
        print(f"{network.name}: {result.value:.6g}, verified")
        return result.value

    for name, floor in floors().items():
        assert f"{metadata.version(name)}.".startswith(f"{floor}."), f"{name} is not {floor}"
    for path in write_bfloat16_files(folder):
        assert 5 <= certified(path) <= 5.001, path
    certified("W10-D5")
    certified("W10-D5", region=Box(-1, 1), gap=0.5)
    certified("W10-D5", region=Ball(0, 0.1))
    certified(PROJECT / "data/networks/digits_conv.onnx")
    certified(PROJECT / "tests/formats/keras/samples/series.h5")


if __name__ == "__main__":
    if sys.argv[1:] == ["pins"]:
        print(*(f"{name}=={floor}" for name, floor in floors().items()), sep="\n")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            check(Path(scratch))
