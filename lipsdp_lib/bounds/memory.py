"""The memory that a solve needs, worked out from the sizes before anything is allocated."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import psutil

from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.programs import program_bytes
from lipsdp_lib.solver.interior.panels import cheapest_plan, even_plan

# Matrices of a clique's order that are alive at once, counted with a memory profiler.
_SOLVER_BLOCKS, _PROOF_BLOCKS = 28, 12
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(network: Network, method: str, tau: int, solver: str) -> None:
    """Refuse a solve that cannot fit, naming a method that does."""
    needed, free = needed_bytes(network, method, tau, solver), available_bytes()
    if needed <= free:
        return
    cheaper = next(
        (name for name in ("chordal", "fast") if needed_bytes(network, name, 0, "native") <= free),
        "naive",
    )
    raise InputError(
        f"{network.name}: method {method} at τ = {tau} with solver {solver} needs about "
        f"{needed / 1e9:.3g} GB of memory, but {free / 1e9:.3g} GB is available; "
        f"try --method {cheaper}"
        + (" with --tau 0 and --solver native" if tau or solver != "native" else "")
    )


def needed_bytes(network: Network, method: str, tau: int, solver: str) -> int:
    """The peak of the solve and the proof, beyond the process itself."""
    sizes = program_sizes(network)
    proof = 0 if tau else 8 * _PROOF_BLOCKS * sum(len(span) ** 2 for span in cliques(sizes, 0))
    if method == "fast":
        return proof
    if solver != "native":
        return max(proof, program_bytes(sizes, tau, method == "chordal", solver))
    sizes = (min(sizes[0], (*sizes, network.sizes[-1])[1]), *sizes[1:])  # the narrowed input
    spans = [range(sum(sizes))] if method == "lipsdp" else cliques(sizes, tau)
    neurons = [*sizes[1 : len(spans)], sum(sizes[len(spans) :])]
    counts = [1 if method == "layer" else count * (1 + tau) for count in neurons]
    separators = [here.stop - after.start for here, after in pairwise(spans)]
    if method == "layer":
        plan = even_plan(counts, [*separators, 0], 1)
    else:
        plan = cheapest_plan(counts, [*separators, 0])
    floats = _SOLVER_BLOCKS * sum(len(span) ** 2 for span in spans) + plan.floats
    floats += 4 * max(counts) ** 2 + 12 * sum(counts) * max([0, *separators])
    return max(proof, int(8 * floats))


def program_sizes(network: Network) -> tuple[int, ...]:
    """n_1, …, n_K once linear layers are folded."""
    layers = zip(network.sizes[1:], network.activations, strict=True)
    return (network.sizes[0], *(size for size, phi in layers if not phi.is_linear))


def available_bytes() -> int:
    """What the machine has free, within the limits of the container and of this process."""
    free, process = psutil.virtual_memory().available, psutil.Process()
    used = process.memory_info()
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            free = min(free, int(Path(path).read_text()) - used.rss)
    if hasattr(process, "rlimit"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free = min(free, limit - used.vms)
    return max(int(free), 0)
