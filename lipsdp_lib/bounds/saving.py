"""From a result to its certificate file."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from lipsdp_lib._util import files
from lipsdp_lib.bounds.methods import METHODS
from lipsdp_lib.bounds.optimum.multipliers import has_multiplier
from lipsdp_lib.certificate import cuts
from lipsdp_lib.certificate.document import FORMAT
from lipsdp_lib.certificate.numbers import encode
from lipsdp_lib.certificate.question import question_fields
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.result import Multipliers, Result, papers_tau
from lipsdp_lib.robustness import Robustness


def save_certificate(
    path: str | os.PathLike[str], network: Network, result: Result | Robustness
) -> None:
    """Write the proof behind `result`, which `estimate` or `robust` gave for this same `network`.

    A network from `select_output` is recorded as such, so `verify` also takes the whole network.
    """
    require_network(network, "save_certificate(path, network, result)")
    if isinstance(result, Robustness):
        if result.proof.samples.shape[1] != network.sizes[0]:
            raise InputError(f"the result was not computed for {network.name}")
        newer = {} if result.norm == "2" else {"version": 3, "norm": result.norm}
        proof = {"proof": result.proof.payload()}
        return _write(path, network, "robust", result.twins_merged, newer | proof)
    if not isinstance(result, Result):
        raise InputError(f"the result must come from estimate, not be a {type(result).__name__}")
    require_certifiable(result.method, result.tau)
    if not result.certified:
        raise InputError("the result is not certified, so it has no certificate")
    neurons = has_multiplier(network).sum() + network.sizes[0] * (
        result.question.input_norm == "inf"
    )
    if isinstance(result.multipliers, Multipliers) and len(result.multipliers.mantissas) != neurons:
        raise InputError(f"the result was not computed for {network.name}")
    # Where the global bound was the better one, it needs no region and no centre.
    is_local = result.partition is not None and not result.partition.is_global
    # Several boxes prove the Lipschitz constant on their region, so they need no centre either.
    is_one_box = is_local and result.partition is not None and len(result.partition.parts) == 1
    question = result.question if is_one_box else replace(result.question, center=None)
    payload = result.payload()
    claim = {
        **({"version": 3} if question.mixes_inputs else {}),
        **({"version": cuts.SINCE_VERSION} if "cuts" in payload else {}),
        "question": question_fields(question),
        "tau": 0,
        "bound": encode(result.exact_value),
        "value": result.exact_value.text(),
        "proof": payload,
    }
    _write(path, network, "local" if is_local else "global", result.twins_merged, claim)


def _write(
    path: str | os.PathLike[str],
    network: Network,
    kind: str,
    is_merged: bool,
    claim: dict[str, Any],
) -> None:
    document = {
        "format": FORMAT,
        "version": 2,  # unless the claim needs a later one, so that release 0.3.0 can check it
        "kind": kind,
        "digest": network.digest(),
        "read_with": dict(network.read_with),
        "output": network.selected_output,
        "twins_merged": is_merged,
        **claim,
    }
    is_short = "gamma_ell" in claim["proof"] and "cuts" not in claim["proof"]
    text = json.dumps(document, indent=1 if is_short else None, allow_nan=False)
    write_file(path, text + "\n")


def write_file(path: str | os.PathLike[str], text: str) -> None:
    require_writable(path)
    try:
        files.write_text(os.path.realpath(path), text)  # through a link, not over it
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_certifiable(method: str, tau: int) -> None:
    """Refuse a request that can have no certificate, whatever its solve would find."""
    if papers_tau(method, tau):
        raise InputError(
            f"no certificate exists at tau = {tau}: only tau = 0 certifies, "
            "except with method pairwise"
        )
    if method in METHODS and (reason := METHODS[method].why_no_certificate):
        raise InputError(f"method {method} {reason}")


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path at which an atomic write would fail, or would replace a device or a pipe."""
    target = Path(os.path.realpath(path))
    try:
        if os.fspath(path).endswith(os.sep) or (Path(path).exists() and not target.is_file()):
            raise InputError(f"{path}: cannot be written: it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        probe = target.with_name(f".{os.urandom(8).hex()}")
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
