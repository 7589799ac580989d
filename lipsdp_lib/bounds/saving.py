"""From a result to its certificate file."""

from __future__ import annotations

import json
import os
from pathlib import Path

from lipsdp_lib._util import files
from lipsdp_lib.bounds.methods import METHODS
from lipsdp_lib.bounds.optimum.multipliers import has_multiplier
from lipsdp_lib.certificate.document import FORMAT, VERSION
from lipsdp_lib.certificate.numbers import encode
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.result import Result


def save_certificate(path: str | os.PathLike[str], network: Network, result: Result) -> None:
    """Write the proof behind `result`, which `estimate` returned for this same `network`.

    A network from `select_output` is recorded as such, so `verify` also takes the whole network.
    """
    require_network(network, "save_certificate(path, network, result)")
    if not isinstance(result, Result):
        raise InputError(f"the result must come from estimate, not be a {type(result).__name__}")
    require_certifiable(result.method, result.tau)
    if not result.certified:
        raise InputError("the result is not certified, so it has no certificate")
    if result.multipliers and len(result.multipliers.mantissas) != has_multiplier(network).sum():
        raise InputError(f"the result was not computed for {network.name}")
    document = {
        "format": FORMAT,
        "version": VERSION,
        "kind": "local" if result.partition and not result.partition.is_global else "global",
        "digest": network.digest(),
        "output": network.selected_output,
        "tau": 0,
        "bound": encode(result.exact_value),
        "value": result.exact_value.text(),
        "proof": result.payload(),
    }
    text = json.dumps(document, indent=None if result.partition else 1, allow_nan=False)
    require_writable(path)
    try:
        files.write_text(os.path.realpath(path), text + "\n")  # through a link, not over it
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_certifiable(method: str, tau: int) -> None:
    """Refuse a request that can have no certificate, whatever its solve would find."""
    if tau != 0:
        raise InputError(f"no certificate exists at tau = {tau}: only tau = 0 certifies")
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
