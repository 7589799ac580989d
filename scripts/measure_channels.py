"""Measure method channel on ONNX files that have one image as their input.

    python scripts/measure_channels.py denoiser.onnx denoiser.onnx:128

The columns are the bound, the gap, seconds to load and to certify, the peak in GB, seconds to
verify, and the peak after that.

A number after the colon replaces the image's height and width. Each row has a process of its own,
so that its peak memory is its own too.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import onnx

import lipsdp_lib as lipsdp


def resized(path: str, side: int, folder: Path) -> Path:
    model = onnx.load(path)
    for axis in model.graph.input[0].type.tensor_type.shape.dim[2:]:
        axis.dim_value = side
    model.graph.ClearField("value_info")
    model.graph.output[0].type.tensor_type.ClearField("shape")
    onnx.save(model, folder / "resized.onnx")
    return folder / "resized.onnx"


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def measure(case: str, folder: Path) -> None:
    path, _, side = case.partition(":")
    source, began = resized(path, int(side), folder) if side else path, time.monotonic()
    network = lipsdp.load(source)
    loading, result = time.monotonic() - began, lipsdp.estimate(network, method="channel")
    found = f"{result.exact_value.text()} | {result.gap:.2g} | {loading:.1f} | {result.seconds:.1f}"
    print(f"| `{Path(case).name}` | {found} | {peak_gigabytes():.2f} |", end="", flush=True)
    lipsdp.save_certificate(folder / "proof.json", network, result)
    verdict = lipsdp.verify(network, folder / "proof.json")
    checked = f"{verdict.seconds:.1f}" if verdict else verdict.reason
    print(f" {checked} | {peak_gigabytes():.2f} |")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[1], Path(scratch))
    else:
        for each in sys.argv[1:]:
            subprocess.run([sys.executable, __file__, each], check=True)
