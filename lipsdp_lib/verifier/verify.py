"""Decide whether a certificate proves its claim about a network. Nothing in the file is trusted."""

from __future__ import annotations

import os
import time
from fractions import Fraction

from lipsdp_lib._util.progress import Steps, counting
from lipsdp_lib.certificate.document import Certificate, read_certificate
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import fitted
from lipsdp_lib.verifier.guard import require_no_steeper_pair
from lipsdp_lib.verifier.kinds import check_global, check_partition
from lipsdp_lib.verifier.verdict import Rejected, Verdict


def verify(
    network: Network,
    certificate_path: str | os.PathLike[str],
    *,
    progress: bool | Steps | None = None,
) -> Verdict:
    """Check a certificate. The verdict is true only if its bound is proved.

    A file that cannot be read as a certificate raises `InputError`. `progress` is True for a bar,
    or a function to call with the layers or boxes done and their total.
    """
    require_network(network, "verify(network, certificate_path)")
    try:
        with counting(progress, "verifying", "step") as report:
            return _check(network, read_certificate(certificate_path), report)
    except Rejected as rejection:
        return Verdict(False, str(rejection))
    except InputError as error:
        raise InputError(f"{certificate_path}: {error}") from None


def _check(network: Network, certificate: Certificate, progress: Steps | None) -> Verdict:
    began = time.monotonic()
    network, bound = _subject(network, certificate), certificate.bound
    if certificate.tau != 0:
        raise Rejected(f"it has tau = {certificate.tau}, and only tau = 0 certifies")
    if bound.mantissa < 0:
        raise Rejected("the claimed bound is negative")
    if Fraction(certificate.value) < bound.fraction():
        raise Rejected(f"the decimal value {certificate.value} is below the exact bound")
    region = None
    if certificate.kind == "local":
        region = check_partition(network, certificate.proof, bound, progress)
        try:
            fitted(network, region)
        except InputError as error:
            raise Rejected(str(error)) from None
    else:
        check_global(network, certificate.proof, bound, progress)
    require_no_steeper_pair(network, region, bound)
    return Verdict(
        True, "", bound, certificate.output, region, time.monotonic() - began, network.caveats
    )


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
