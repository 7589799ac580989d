"""Decide whether a certificate proves its claim about a network. Nothing in the file is trusted."""

from __future__ import annotations

import os
from collections.abc import Callable
from fractions import Fraction

from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.certificate.document import (
    Certificate,
    multiplier_count,
    read_certificate,
    read_multipliers,
)
from lipsdp_lib.verifier.verdict import Rejected, Verdict
from lipsdp_lib.scaled import Scaled

Steps = Callable[[int, int], None]  # called with the layers or boxes done, and their total


def verify(
    network: Network, certificate_path: str | os.PathLike[str], *, progress: Steps | None = None
) -> Verdict:
    """Check a certificate in ball arithmetic. The verdict is true only if its bound is proved.

    A file that cannot be read as a certificate raises `InputError`.
    """
    try:
        return _check(network, read_certificate(certificate_path), progress)
    except Rejected as rejection:
        return Verdict(False, str(rejection))
    except InputError as error:
        raise InputError(f"{certificate_path}: {error}") from None


def check_multipliers(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> None:
    """Raise `Rejected` unless the multipliers in `payload` prove `bound` for all inputs."""
    from lipsdp_lib.verifier.recursion import require_definite  # loads flint

    gamma_alpha, gamma_ell = read_multipliers(payload)
    if len(gamma_alpha) != (needed := multiplier_count(network)):
        raise Rejected(f"it has {len(gamma_alpha)} multipliers, and the network needs {needed}")
    if any(gamma.mantissa < 0 for gamma in (*gamma_alpha, gamma_ell)):
        raise Rejected("a multiplier is negative")
    if bound.fraction() ** 2 < gamma_ell.fraction():
        raise Rejected("the claimed bound is below the square root of gamma_ell")
    require_definite(network, gamma_alpha, gamma_ell, progress)


def _check(network: Network, certificate: Certificate, progress: Steps | None) -> Verdict:
    network, bound = _subject(network, certificate), certificate.bound
    if certificate.tau != 0:
        raise Rejected(f"it has tau = {certificate.tau}, and only tau = 0 certifies")
    if bound.mantissa < 0:
        raise Rejected("the claimed bound is negative")
    if Fraction(certificate.value) < bound.fraction():
        raise Rejected(f"the decimal value {certificate.value} is below the exact bound")
    region = None
    if certificate.kind == "global":
        check_multipliers(network, certificate.proof, bound, progress)
    else:
        from lipsdp_lib.local.verifier import verify_partition  # it builds on this package

        region = verify_partition(network, certificate.proof, bound, progress=progress)
    return Verdict(True, bound=bound, output=certificate.output, region=region)


def _subject(network: Network, certificate: Certificate) -> Network:
    """The network that the certificate speaks of: all of `network`, or one of its outputs."""
    output, selected = certificate.output, network.selected_output
    if output is not None and selected is None:
        if not 0 <= output < network.sizes[-1]:
            raise Rejected(f"it is for output {output}, which the network does not have")
        network = network.select_output(output)
    elif output != selected:
        covered = "all outputs" if output is None else f"output {output}"
        raise Rejected(f"it is for {covered}, not for output {selected}")
    if network.digest() != certificate.digest:
        raise Rejected("it is for another network: the weights, biases or activations differ")
    return network
