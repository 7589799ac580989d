"""Decide whether a certificate proves its claim about a network. Nothing in the file is trusted."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from numpy.typing import ArrayLike

from lipsdp_lib._util.progress import Steps, counting
from lipsdp_lib.certificate.document import Certificate, read_certificate
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Region, fitted
from lipsdp_lib.rewrites.question import Question, asked, require_within_limits
from lipsdp_lib.rewrites.twins import without_twins
from lipsdp_lib.verifier.demands import Demand
from lipsdp_lib.verifier.guard import require_no_steeper_pair
from lipsdp_lib.verifier.kinds import check_global, check_partition
from lipsdp_lib.verifier.robustness import check_robustness
from lipsdp_lib.verifier.verdict import Rejected, Verdict


def verify(
    network: Network,
    certificate_path: str | os.PathLike[str],
    *,
    progress: bool | Steps | None = None,
    at_most: float | str | None = None,
    region: Region | None = None,
    margin: Sequence[int] | None = None,
    output_scale: ArrayLike | None = None,
    input_scale: ArrayLike | None = None,
    input_norm: str | float = "2",
    from_center: bool = False,
) -> Verdict:
    """Check a certificate. The verdict is true only if its claim is proved.

    With no keywords, the claim is whatever the file says, and the verdict shows it. With `at_most`,
    a region or a question as in `estimate`, it must also answer that question, by default the
    Lipschitz constant on all inputs. A file that cannot be read raises `InputError`. `progress` is
    as in `estimate`, but a function gets the layers or boxes done and their total.
    """
    began = time.monotonic()
    require_network(network, "verify(network, certificate_path)")
    region = None if region is None else fitted(network, region)
    question = asked(network, region, margin, output_scale, input_scale, input_norm, from_center)
    demand = Demand.of(question, region, network.selected_output, at_most)
    try:
        with counting(progress, "verifying", "step") as report:
            verdict = _check(network, read_certificate(certificate_path), report)
        if demand is not None:
            demand.require_met_by(verdict)
    except Rejected as rejection:
        return Verdict(False, str(rejection))
    except InputError as error:
        raise InputError(f"{certificate_path}: {error}") from None
    return replace(verdict, seconds=time.monotonic() - began, caveats=network.caveats)


def _check(network: Network, certificate: Certificate, progress: Steps) -> Verdict:
    network, bound = _subject(network, certificate), certificate.bound
    if certificate.kind == "robust":
        counts, rule = check_robustness(network, certificate, progress)
        return Verdict(True, output=certificate.output, accuracy=counts, rule=rule)
    if certificate.tau != 0:
        raise Rejected(f"it has tau = {certificate.tau}: in the paper's T only tau = 0 certifies")
    if bound.mantissa < 0:
        raise Rejected("the claimed bound is negative")
    if Fraction(certificate.value) < bound.fraction():
        raise Rejected(f"the decimal value {certificate.value} is below the exact bound")
    question, region = _question(network, certificate.question), None
    rewritten = without_twins(network) if certificate.twins_merged else network
    claim = question.with_last_layers(rewritten), certificate.proof, bound, progress, question
    if certificate.kind == "local":
        region = check_partition(*claim)
        _require_source_covered(network, region, question)
    else:
        check_global(*claim)
    require_no_steeper_pair(network, region, question, bound)
    return Verdict(True, "", bound, certificate.output, region, question=question)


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


def _question(network: Network, read: Question) -> Question:
    try:
        fits = asked(
            network, None, read.margin, read.output_scale, read.input_scale, read.input_norm
        )
    except InputError as error:
        raise Rejected(f"its question does not fit the network: {error}") from None
    return replace(fits, center=read.center)


def _require_source_covered(network: Network, region: Region, question: Question) -> None:
    """A file that clips its inputs has limits, which are not in the digest."""
    try:
        fitted(network, region)
        if question.center is not None:
            require_within_limits(network, question.center[None], "the center")
    except InputError as error:
        raise Rejected(str(error)) from None
