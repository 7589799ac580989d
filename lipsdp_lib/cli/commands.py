"""What `bound`, `robust`, `verify`, `export` and `info` do."""

import json
import os
import time
import warnings
from argparse import Namespace
from contextlib import suppress
from typing import Any

from lipsdp_lib import formats
from lipsdp_lib.bounds import saving
from lipsdp_lib.certificate.document import read_certificate
from lipsdp_lib.cli import report, terminal
from lipsdp_lib.cli.question import FILE_FLAGS, read_question
from lipsdp_lib.cli.region import FLAGS, read_region
from lipsdp_lib.cli.terminal import BAD_INPUT, REJECTED, SUCCESS
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.result import LowerBound, Result
from lipsdp_lib.robustness import Robustness
from lipsdp_lib.status import Status
from lipsdp_lib.verifier.guard import require_above

_LEAST_SHARE_FOR_WITNESS = 0.1  # of the time limit, even where the solve has used it all


def run(options: Namespace) -> int:
    commands = {
        "bound": _bound,
        "robust": _robust,
        "verify": _verify,
        "export": _export,
        "info": _info,
    }
    return commands[options.command](options)


def _info(options: Namespace) -> int:
    network = _load(options, options.output)
    _print(options, report.of_network(network, in_full=True))
    return SUCCESS


def _bound(options: Namespace) -> int:
    from lipsdp_lib.bounds.estimate import estimate

    region = read_region(options)
    if options.certificate is not None:
        saving.require_certifiable(options.method.lower(), options.tau)
        _require_room(options, options.certificate, "certificate")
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
        **read_question(options),
    )
    witness = _witness(network, result, options.time_limit)
    answer = report.of_result(result, witness)
    if witness is None and network.can_evaluate:
        answer.lines.append(("note", "Ctrl-C or the time limit left no time for a lower bound"))
    if options.region is not None:
        answer.lines.append(("note", f"the output condition of {options.region} is not used"))
    return _save_and_print(options, network, result, answer)


def _export(options: Namespace) -> int:
    from lipsdp_lib.bounds.program import program

    _require_room(options, options.file, "program")
    network = _load(options, options.output)
    found = program(network, options.tau, options.method)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the report has it
        found.export(options.file)
    _print(options, report.of_network(network), report.of_export(found, options.file))
    return SUCCESS


def _robust(options: Namespace) -> int:
    from lipsdp_lib.bounds.robust.accuracy import robust

    if options.certificate is not None:
        _require_room(options, options.certificate, "certificate")
    network = _load(options, None)
    result = robust(
        network,
        options.data,
        options.labels,
        radius=options.radius,
        norm=options.norm,
        time_limit=options.time_limit,
        header=options.header,
        last_step=options.last_step.replace("-", " "),
        progress=terminal.is_watched(),
    )
    return _save_and_print(options, network, result, report.of_robustness(result, network))


def _save_and_print(
    options: Namespace, network: Network, result: Result | Robustness, answer: report.Report
) -> int:
    """A disk that filled up during the solve must not cost the answer as well."""
    saving_report, failure = report.Report([], {"certificate": None}), None
    if (path := options.certificate) is not None:
        try:
            saving.save_certificate(path, network, result)
            saving_report = report.Report([("certificate", path)], {"certificate": path})
        except InputError as error:
            failure = saving_report.fields["error"] = str(error)
    _print(options, report.of_network(network), answer, saving_report)
    if failure is not None:
        terminal.complain(failure)
    return SUCCESS if failure is None else BAD_INPUT


def _verify(options: Namespace) -> int:
    from lipsdp_lib.verifier.verify import verify  # loads flint

    network = _load_as_certified(options)
    verdict = verify(
        network,
        options.certificate,
        progress=terminal.is_watched(),
        at_most=options.at_most,
        region=read_region(options),
        **read_question(options),
    )
    _print(options, report.of_network(network), report.of_verdict(verdict))
    if not verdict:
        terminal.complain(f"{options.certificate}: rejected: {verdict.reason}")
    return SUCCESS if verdict else REJECTED


def _load(
    options: Namespace, output: int | None, recorded: dict[str, Any] | None = None
) -> Network:
    """A flag wins over the option that a certificate has `recorded`."""
    flags = {name: getattr(options, name) for name in ("activation", "layout", "layers", "head")}
    given = {name: value for name, value in flags.items() if value is not None}
    given |= {"scaling": False} if options.no_scaling else {}
    network = formats.load(options.network, **((recorded or {}) | given))
    return network if output is None else network.select_output(output)


def _load_as_certified(options: Namespace) -> Network:
    """With `--at-most`, the certificate may not choose the network where the flags settle it."""
    try:
        recorded = read_certificate(options.certificate).read_with
    except InputError:
        recorded = {}  # `verify` says what is wrong with it
    first, second = ({}, recorded) if options.at_most is not None else (recorded, {})
    if first != second:
        with suppress(InputError):
            return _load(options, options.output, first)
    return _load(options, options.output, second)


def _require_room(options: Namespace, path: str, what: str) -> None:
    """Whatever would stop the writing is found before the solve, not after it."""
    for source in (
        getattr(options, name, None) for name in ("network", "data", *FLAGS, *FILE_FLAGS)
    ):
        with suppress(OSError):  # one of the two is not a file
            if isinstance(source, str) and os.path.samefile(source, path):
                raise InputError(f"the {what} would overwrite the input file {source}")
    saving.require_writable(path)
    # A model can keep its weights in further files, which only its reader knows.
    with suppress(OSError), open(path, "rb") as existing:
        if b"\0" in existing.read(2**20):
            raise InputError(f"the {what} would overwrite {existing.name}, a binary file")


def _witness(network: Network, result: Result, time_limit: float | None) -> LowerBound | None:
    """It comes before anything is printed or saved, since it is also a check on the bound."""
    from lipsdp_lib.bounds.lower.search import find_witness, seconds_to_check

    if result.lower_bound is not None or not network.can_evaluate:
        return result.lower_bound
    if result.status is Status.INTERRUPTED:  # whoever pressed Ctrl-C wants the answer now
        return None
    deadline = None
    if time_limit is not None:
        seconds = max(time_limit - result.seconds, _LEAST_SHARE_FOR_WITNESS * time_limit)
        if seconds < seconds_to_check(network):
            return None
        deadline = time.monotonic() + seconds
    known = "upper bound" if result.certified else "value"
    waiting = f"{known} {result.exact_value.text()}; now searching for a lower bound"
    # After Ctrl-C the upper bound is still worth printing.
    with suppress(KeyboardInterrupt), terminal.meanwhile(waiting):
        witness = find_witness(network, result.region, result.question, deadline=deadline)
        if result.certified:
            require_above(result.exact_value, witness.bound)
        return witness
    return None


def _print(options: Namespace, *parts: report.Report) -> None:
    if options.json:
        fields = {name: value for part in parts for name, value in part.fields.items()}
        fields["path"] = options.network
        terminal.show([json.dumps(fields, allow_nan=False)])
    else:
        terminal.show(f"{label:<13}{text}" for part in parts for label, text in part.lines)
