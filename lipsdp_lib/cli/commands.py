"""What `bound`, `verify` and `info` do."""

import json
import os
from argparse import Namespace
from contextlib import suppress

from lipsdp_lib import formats
from lipsdp_lib.bounds import saving
from lipsdp_lib.cli import report, terminal
from lipsdp_lib.cli.region import FLAGS, read_region
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.result import LowerBound, Result
from lipsdp_lib.verifier.guard import require_above

SUCCESS, REJECTED = 0, 1


def run(options: Namespace) -> int:
    return {"bound": _bound, "verify": _verify, "info": _info}[options.command](options)


def _info(options: Namespace) -> int:
    network = _load(options, options.output)
    _print(options, report.of_network(network, in_full=True))
    return SUCCESS


def _bound(options: Namespace) -> int:
    from lipsdp_lib.bounds.estimate import estimate

    region = read_region(options)
    if options.certificate is not None:
        _require_certificate_possible(options)
    network = _load(options, options.output)
    result = estimate(
        network,
        method=options.method,
        tau=options.tau,
        solver=options.solver,
        tolerance=options.tolerance,
        time_limit=options.time_limit,
        region=region,
        gap=options.gap,
        progress=terminal.is_watched(),
    )
    witness = _witness(network, result)
    saved = None
    try:
        if options.certificate is not None:
            saving.save_certificate(options.certificate, network, result)
            saved = options.certificate
    finally:  # a disk that filled up during the solve must not cost the answer as well
        answer = report.of_result(result, witness, saved)
        if options.region is not None:
            answer.lines.append(("note", f"the output condition of {options.region} is not used"))
        _print(options, report.of_network(network), answer)
    return SUCCESS


def _verify(options: Namespace) -> int:
    from lipsdp_lib.verifier.verify import verify  # loads flint

    network = _load(options, None)
    verdict = verify(network, options.certificate, progress=terminal.is_watched())
    _print(options, report.of_network(network), report.of_verdict(verdict))
    if not verdict:
        terminal.complain(f"{options.certificate}: rejected: {verdict.reason}")
    return SUCCESS if verdict else REJECTED


def _load(options: Namespace, output: int | None) -> Network:
    network = formats.load(
        options.network,
        activation=options.activation,
        layout=options.layout,
        layers=options.layers,
        head=options.head,
        scaling=not options.no_scaling,
    )
    return network if output is None else network.select_output(output)


def _require_certificate_possible(options: Namespace) -> None:
    """Whatever would stop the certificate is found before the solve, not after it."""
    saving.require_certifiable(options.method.lower(), options.tau)
    for source in filter(None, (getattr(options, name) for name in ("network", *FLAGS))):
        with suppress(OSError):  # one of the two is not a file
            if os.path.samefile(source, options.certificate):
                raise InputError(f"the certificate would overwrite the input file {source}")
    saving.require_writable(options.certificate)
    # A model can keep its weights in further files, which only its reader knows.
    with suppress(OSError), open(options.certificate, "rb") as existing:
        if b"\0" in existing.read(2**20):
            raise InputError(f"the certificate would overwrite {existing.name}, a binary file")


def _witness(network: Network, result: Result) -> LowerBound | None:
    """It comes before anything is printed or saved, since it is also a check on the bound."""
    from lipsdp_lib.bounds.lower.search import lower_bound

    if result.lower_bound is not None or not network.can_evaluate:
        return result.lower_bound
    known = "upper bound" if result.certified else "value"
    waiting = f"{known} {result.exact_value.text()}; now searching for a lower bound"
    # After Ctrl-C the upper bound is still worth printing.
    with suppress(KeyboardInterrupt), terminal.meanwhile(waiting):
        witness = lower_bound(network, region=result.region)
        if result.certified:
            require_above(result.exact_value, witness.bound)
        return witness
    return None


def _print(options: Namespace, *parts: report.Report) -> None:
    if options.json:
        fields = {name: value for part in parts for name, value in part.fields.items()}
        terminal.show([json.dumps(fields, allow_nan=False)])
    else:
        terminal.show(f"{label:<13}{text}" for part in parts for label, text in part.lines)
