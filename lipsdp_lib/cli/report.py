"""What the command says, as labelled lines for people and as JSON fields for programs."""

import math
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

from lipsdp_lib._util.display import point_text, runs_text
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Ball, Boxes, Region
from lipsdp_lib.result import CUT_SHORT, LowerBound, Result
from lipsdp_lib.rewrites.question import Question
from lipsdp_lib.robustness import Robustness
from lipsdp_lib.status import Status
from lipsdp_lib.verifier.verdict import Verdict

if TYPE_CHECKING:
    from lipsdp_lib.bounds.program import Program

_LISTED = 8  # boxes of a union
_NOT_FOR_MOSEK = (
    'MOSEK cannot read this format: use bound --solver mosek, or solve("mosek") in Python'
)
_NOT_A_BOUND = (
    "not a bound: only tau = 0 certifies, except with method pairwise, "
    "and this value can be below the true constant"
)


class Report(NamedTuple):
    lines: list[tuple[str, str]]
    fields: dict[str, Any]


def of_network(network: Network, *, in_full: bool = False) -> Report:
    """What was read."""
    activations = [str(activation) for activation in network.activations]
    details = {"parameters": _parameters(network), "digest": network.digest()}
    lines = [
        ("network", network.name),
        *(("layer", row) for row in _layer_rows(network) if in_full),
        ("sizes", runs_text(map(str, network.sizes))),
        ("activations", runs_text(activations)),
        *[("read with", _flags(network))] * bool(network.read_with),
        *(("note", note) for note in network.notes),
        *((label, str(value)) for label, value in details.items() if in_full),
    ]
    fields = {
        "network": network.name,
        "sizes": list(network.sizes),
        "activations": activations,
        "layers": [layer._asdict() for layer in network.source_layers],
        "notes": list(network.notes),
        "read_with": dict(network.read_with),
        "output": network.selected_output,
    }
    return Report(lines, fields | details)


def of_result(result: Result, lower: LowerBound | None) -> Report:
    value, warning = result.exact_value.text(), _warning(result)
    certified = "certified" if result.question.center is None else "certified from the center only"
    lines = [
        ("question", str(result.question)),
        *(("scale", text) for text in result.question.scale_shapes()),
        *_region_lines(result.region),
        ("method", _method(result)),
        ("status", _status(result)),
        ("value", f"{value} ({warning})") if warning else ("upper bound", f"{value} ({certified})"),
        ("lower bound", _lower(lower)),
    ]
    if lower is not None and lower.bound.fraction() > result.exact_value.fraction():
        lines.append(("note", "the value is below the lower bound, so below the true constant"))
    if lower is not None and lower.cut_short:
        lines.append(("note", CUT_SHORT))
    lines += [("note", note) for note in (result.region.notes if result.region else ())]
    lines += [("note", note) for note in result.notes]
    fields = {
        **_number_fields("value", result.exact_value, upward=True),
        "certified": bool(result.certified),
        "warning": warning,
        "question": _question_field(result.question),
        "caveats": list(result.caveats),
        **_number_fields("lower_bound", None if lower is None else lower.bound, upward=False),
        "witness": None if lower is None else {"x": lower.x.tolist(), "y": lower.y.tolist()},
        "lower_bound_cut_short": lower is not None and lower.cut_short,
        "method": result.method,
        "method_notes": list(result.notes),
        "tau": int(result.tau),
        "solver": result.solver,
        "solved_by": result.solved_by,
        "status": str(result.status),
        "gap": _finite(result.gap),
        "iterations": int(result.iterations),
        "seconds": float(result.seconds),
        "region": _region_field(result.region),
    }
    return Report(lines, fields)


def of_export(found: "Program", path: str) -> Report:
    from lipsdp_lib.sdp.general.standard import suffix_warning

    claim = _NOT_A_BOUND if found.tau else "a solver's value is no proof"
    notes = [note for note in (suffix_warning(path), _NOT_FOR_MOSEK) if note]
    size = f"order {sum(found.sizes)}, unknowns {found.variables}, cliques {len(found.cliques)}"
    lines = [
        ("method", f"{found.method}, tau = {found.tau}"),
        ("program", f"{path} ({size})"),
        ("scale", found.scale_text),
        ("value", f"scale * sqrt(|optimum|) ({claim})"),
        *(("note", note) for note in notes),
    ]
    fields = {
        "method": found.method,
        "tau": found.tau,
        "file": path,
        "scale": _finite(found.scale) if found.scale > sys.float_info.min else None,
        "log2_scale": found.log2_scale,
        "warning": claim,
        "export_notes": notes,
        "caveats": list(found.network.caveats),
    }
    return Report(lines, fields)


def of_verdict(verdict: Verdict) -> Report:
    lines = [("question", verdict.question_text)] * (verdict.bound is not None)
    lines += [("scale", text) for text in verdict.question.scale_shapes()]
    lines += _region_lines(verdict.region)
    if verdict.output is not None:
        lines.append(("output", f"{verdict.output} only"))
    lines.append(("certificate", "accepted" if verdict else "rejected"))
    if verdict.bound is not None:
        where = "" if verdict.region is None else " on the region only"
        where = where if verdict.anchor is None else f" from {verdict.anchor} only"
        lines.append(("upper bound", f"{verdict.bound.text()} (certified{where})"))
    counts = {}
    if verdict.accuracy is not None:
        lines += [("class", str(verdict.rule)), ("certified", str(verdict.accuracy))]
        counts = verdict.accuracy._asdict() | {"norm": verdict.accuracy.norm, "rule": verdict.rule}
    question = _question_field(verdict.question) | {"text": verdict.question_text}
    fields = {
        **counts,
        "question": None if verdict.bound is None else question,
        "accepted": verdict.accepted,
        "reason": verdict.reason or None,
        **_number_fields("value", verdict.bound, upward=True),
        "output": verdict.output,
        "region": _region_field(verdict.region),
    }
    return Report(lines, fields)


def of_robustness(result: Robustness, network: Network) -> Report:
    lines = [*result.rows(), *(("note", c) for c in result.caveats if c not in network.notes)]
    names = "radius", "samples", "correct", "certified", "certified_by_step", "upper_limit"
    fields = {
        **{name: getattr(result, name) for name in (*names, "norm", "undecided", "rule", "data")},
        **{name: getattr(result, name).tolist() for name in ("classes", "verdicts", "radii")},
        "caveats": list(result.caveats),
        "status": str(result.status),
        "seconds": result.seconds,
    }
    return Report(lines, fields)


def _question_field(question: Question) -> dict[str, Any]:
    return {"text": str(question), "from_center": question.center is not None, **question.fields()}


def _flags(network: Network) -> str:
    given = network.read_with
    return " ".join("--no-scaling" if name == "scaling" else f"--{name} {v}" for name, v in given)


def _parameters(network: Network) -> int:
    """A convolution's matrix repeats its kernel, so there the file's own count is taken."""
    if network.source_layers and not network.is_plain:
        return sum(layer.parameters for layer in network.source_layers)
    return sum(array.size for array in (*network.weights, *network.biases))


def _layer_rows(network: Network) -> list[str]:
    """The layers as their file has them, in columns: kind, shape of the output, name."""
    layers = network.source_layers
    shapes = ["x".join(map(str, layer.shape)) for layer in layers]
    kind_width = max((len(layer.kind) for layer in layers), default=0)
    shape_width = max(map(len, shapes), default=0)
    return [
        f"{layer.kind:<{kind_width}}  {shape:<{shape_width}}  {layer.name}"
        for layer, shape in zip(layers, shapes, strict=True)
    ]


def _warning(result: Result) -> str | None:
    if result.certified:
        return None
    if result.method != "exact":
        return _NOT_A_BOUND if result.tau else "not a bound: the proof did not pass"
    if result.status is Status.OPTIMAL:
        return "not certified: the true constant, as computed in floats"
    return "not a bound: the steepest linear region so far, and others were not visited"


def _method(result: Result) -> str:
    program = [result.method, *[f"tau = {result.tau}"] * (result.solver is not None)]
    return ", ".join([*program, *[f"solved by {result.solved_by}"] * bool(result.solved_by)])


def _status(result: Result) -> str:
    parts = [str(result.status)]
    if result.iterations:
        unit = "iterations" if result.lower_bound is None and not result.partition else "boxes"
        unit = "linear regions" if result.method == "exact" else unit
        parts.append(f"{unit} {result.iterations}")
    if _finite(result.gap) is not None:
        parts.append(f"{'duality gap' if result.lower_bound is None else 'gap'} {result.gap:.2g}")
    return ", ".join([*parts, f"{result.seconds:.2f} s"])


def _lower(lower: LowerBound | None) -> str:
    return "none" if lower is None else f"{lower.bound.text(upward=False)} (witnessed)"


def _number_fields(name: str, number: Scaled | None, *, upward: bool) -> dict[str, Any]:
    """A number as a float, as its logarithm and as text, each rounded the same safe way."""
    value = log10 = text = None
    if number is not None:
        text = number.text(upward=upward)
        if number.fraction() <= sys.float_info.max:
            value = number.float_above() if upward else number.float_below()
        if number.mantissa:
            log10 = number.log10()
            slack = 8 * math.ulp(abs(log10) + abs(math.log10(number.mantissa)))
            log10 += slack if upward else -slack
    return {name: value, f"log10_{name}": log10, f"{name}_text": text}


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _region_field(region: Region | None) -> dict[str, Any] | None:
    if region is None:
        return None
    if isinstance(region, Boxes):
        return {"union": list(map(_region_field, region.boxes))}
    if isinstance(region, Ball):
        return {"center": region.center.tolist(), "radius": region.radius}
    return {"lower": region.lower.tolist(), "upper": region.upper.tolist()}


def _region_lines(region: Region | None) -> list[tuple[str, str]]:
    if region is None:
        return []
    if isinstance(region, Boxes):
        note = f"the bound holds within each of the {len(region.boxes)} boxes, not between them"
        lines = [line for box in region.boxes[:_LISTED] for line in _region_lines(box)]
        if len(region.boxes) > _LISTED:
            lines.append(("region", f"and {len(region.boxes) - _LISTED} more boxes"))
        return [*lines, ("note", note)]
    if isinstance(region, Ball):
        return [
            ("region", f"within {region.radius!r} of {point_text(region.center)} in the l2 norm")
        ]
    return [("region", f"from {point_text(region.lower)} to {point_text(region.upper)}")]
