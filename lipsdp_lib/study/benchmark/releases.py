"""The same work by this checkout and by an earlier one, each in a process of its own.

That process runs this file as a script, so it may use only what every release makes public.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import time
from typing import Any

GRID, COMMAND = "the paper's 50 networks", "lipsdp bound W30-D20"
GRID_NAMES = [f"W{width}-D{depth}" for width in range(10, 51, 10) for depth in range(5, 51, 5)]


def time_in_checkout(checkout: str, sources: list[str], tolerance: float | None) -> dict[str, Any]:
    """Solve these networks one after another. With none, time the whole `COMMAND`."""
    script = [__file__, json.dumps([sources, tolerance])]
    words = script if sources else ["-m", "lipsdp_lib", *COMMAND.split()[1:], "--json"]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-P", *words],
        env=os.environ | {"PYTHONPATH": checkout},
        capture_output=True,
        check=True,
    )
    seconds, found = time.perf_counter() - began, json.loads(done.stdout)
    kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    row = {"seconds": seconds, "peak_memory_mb": kilobytes * 1024 / 1e6}
    if sources:
        return row | found
    answer = {name: found[name] for name in ("status", "certified")}
    return row | answer | {"value": found["value_text"], "lower": found["lower_bound_text"]}


def _solve(sources: list[str], tolerance: float | None) -> dict[str, Any]:
    from lipsdp_lib import estimate, load

    estimate(load("W3-D3"))  # loads what is imported on first use
    networks = (load(s, activation="relu" if s.endswith(".npz") else None) for s in sources)
    results = [estimate(network, tolerance=tolerance) for network in networks]
    found = {
        "status": next((str(r.status) for r in results if r.status != "optimal"), "optimal"),
        "certified": all(result.certified for result in results),
        "seconds": sum(result.seconds for result in results),
    }
    if len(results) == 1:
        return found | {"value": results[0].exact_value.text(8)}
    return found | {"detail": " ".join(f"{result.seconds:.3g}" for result in results)}


if __name__ == "__main__":
    print(json.dumps(_solve(*json.loads(sys.argv[1]))))
