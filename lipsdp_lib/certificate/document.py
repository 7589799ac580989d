"""The certificate file: versioned JSON, tied to the weights, with every number exact."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lipsdp_lib import files
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.proof import exact
from lipsdp_lib.result import Multipliers, Result
from lipsdp_lib.scaled import Scaled

FORMAT = "lipsdp-certificate"
VERSION = 1
MAX_BYTES = 2**30
_FIELDS = ("format", "version", "kind", "digest", "output", "tau", "bound", "value", "proof")
_DECIMAL = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?(e-?(1[0-2][0-9]{5}|[0-9]{1,6}))?")


@dataclass(frozen=True)
class Certificate:
    """A file's claim, well formed but not yet believed."""

    kind: str
    digest: str
    output: int | None
    tau: int
    bound: Scaled
    value: str  # the bound in decimal, for people
    proof: dict[str, Any]


def save_certificate(path: str | os.PathLike[str], network: Network, result: Result) -> None:
    """Write the proof behind `result`, which `estimate` returned for this same `network`.

    A network from `select_output` is recorded as such, so `verify` also takes the whole network.
    """
    require_certifiable(result.method, result.tau)
    if not result.certified:
        raise InputError("the result is not certified, so it has no certificate")
    if result.partition is not None:
        kind, proof = "local", result.partition.payload()
    elif result.multipliers is not None:
        kind, proof = "global", multipliers_payload(result.multipliers)
        if len(result.multipliers.mantissas) != multiplier_count(network):
            raise InputError(f"the result was not computed for {network.name}")
    else:
        raise InputError("the result holds no multipliers, so it has no certificate")
    document = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind,
        "digest": network.digest(),
        "output": network.selected_output,
        "tau": 0,
        "bound": exact.encode(result.exact_value),
        "value": result.exact_value.text(),
        "proof": proof,
    }
    text = json.dumps(document, indent=1 if kind == "global" else None, allow_nan=False)
    require_writable(path)
    try:
        files.write_text(os.path.realpath(path), text + "\n")  # through a link, not over it
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_certifiable(method: str, tau: int) -> None:
    """Refuse a request that can have no certificate, whatever its solve would find."""
    if tau != 0:
        raise InputError(f"no certificate exists at tau = {tau}: only tau = 0 certifies")
    if method in ("cp", "naive"):
        raise InputError(
            f"method {method} has no multipliers to put in a certificate: "
            "use chordal, lipsdp, layer or fast"
        )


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


def multiplier_count(network: Network) -> int:
    layers = zip(network.weights, network.activations, strict=True)
    return sum(len(weight) for weight, phi in layers if not phi.is_linear)


def multipliers_payload(multipliers: Multipliers) -> dict[str, Any]:
    pairs = zip(multipliers.mantissas.tolist(), multipliers.exponents.tolist(), strict=True)
    return {
        "gamma_ell": exact.encode(multipliers.gamma_ell),
        "gamma_alpha": [exact.encode(Scaled(mantissa, exponent)) for mantissa, exponent in pairs],
    }


def read_multipliers(payload: object) -> tuple[list[Scaled], Scaled]:
    """γ_α and γ_ℓ from what `multipliers_payload` wrote."""
    fields = _with_fields(payload, ("gamma_ell", "gamma_alpha"), "the proof")
    if not isinstance(fields["gamma_alpha"], list):
        raise InputError("gamma_alpha must be a list")
    return [exact.decode(text) for text in fields["gamma_alpha"]], exact.decode(fields["gamma_ell"])


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Parse strictly. An unknown or repeated field could carry a claim that nothing checks."""
    document = _read_json(Path(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("it is not a lipsdp certificate")
    version = document.get("version")
    if type(version) is not int or version != VERSION:
        raise InputError(f"it has format version {version!r:.20}, and this lipsdp reads {VERSION}")
    fields = _with_fields(document, _FIELDS, "the certificate")
    kind, digest, output, tau, bound, value, proof = (fields[name] for name in _FIELDS[2:])
    expectations = {
        "kind must be 'global' or 'local'": kind in ("global", "local"),
        "digest must be text": isinstance(digest, str),
        "output must be an integer or null": output is None or type(output) is int,
        "tau must be an integer": type(tau) is int,
        "value must be a decimal in quotes": isinstance(value, str) and _DECIMAL.fullmatch(value),
        "proof must be an object": isinstance(proof, dict),
    }
    for message, met in expectations.items():
        if not met:
            raise InputError(message)
    return Certificate(kind, digest, output, tau, exact.decode(bound), value, proof)


def _read_json(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"it is larger than {MAX_BYTES // 2**30} GiB")
        with path.open("rb") as file:
            data = file.read(path.stat().st_size or MAX_BYTES)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not data.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("it is not valid JSON: cut short, or not a certificate") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {name!r:.40} appears twice")
        fields[name] = value
    return fields


def _refuse_constant(name: str) -> None:
    raise InputError(f"it holds {name}")


def _with_fields(document: object, names: tuple[str, ...], label: str) -> Mapping[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"{label} must be an object")
    if missing := [name for name in names if name not in document]:
        raise InputError(f"{label} lacks the field {missing[0]!r}")
    if unknown := [name for name in document if name not in names]:
        raise InputError(f"{label} has an unknown field {unknown[0]!r:.40}")
    return document
