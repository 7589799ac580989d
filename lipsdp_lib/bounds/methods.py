"""The methods, one entry each. Nothing else asks which method is in use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from lipsdp_lib.bounds import formulas
from lipsdp_lib.bounds.channels import solve as channels
from lipsdp_lib.bounds.optimum.everywhere import bound_everywhere
from lipsdp_lib.bounds.request import (
    COLD,
    INTERIOR,
    NATIVE,
    OWN_SOLVERS,
    Request,
    default_tolerance,
)
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Region
from lipsdp_lib.result import PAIRWISE, Result

DEFAULT, CHANNEL = "chordal", "channel"
_FROM_NORMS = (
    "has no multipliers to put in a certificate: use chordal, lipsdp, pairwise, layer, channel "
    "or fast"
)


@dataclass(frozen=True)
class Method:
    everywhere: Callable[[Network, Request], Result]
    # With a region or a gap, of which either may be None.
    locally: Callable[[Network, Region | None, float | None, Request], Result] | None = None
    is_papers: bool = False  # only the paper's two programs take a general solver
    takes_tau: bool = False
    own_solvers: tuple[str, ...] = (NATIVE,)
    tied: bool = False
    decomposed: bool = True
    takes_branches: bool = True
    takes_convolutions: bool = True
    merges_twins: bool = True
    takes_kernels: bool = False  # a network that is too large for matrices
    tolerance: Callable[[Network], float] = default_tolerance
    certifies: bool = True
    why_no_certificate: str | None = None
    progress_text: str = "step {steps}: {value} (not proved yet), {measure} {gap:.1e}"


# These import their modules on first use, since those load flint or SciPy's optimisers.


def _pairwise(network: Network, request: Request) -> Result:
    from lipsdp_lib.bounds.optimum.pairwise import bound_pairwise

    return bound_pairwise(network, request)


def _by_boxes(
    network: Network, region: Region | None, gap: float | None, request: Request
) -> Result:
    from lipsdp_lib.bounds.boxes.union import bound_by_boxes

    return bound_by_boxes(network, region, gap, request)


def _exactly(
    network: Network, region: Region | None, gap: float | None, request: Request
) -> Result:
    from lipsdp_lib.bounds.exact.enumeration import true_constant

    if request.question.changes_inputs:
        raise InputError("method exact takes no input scale, no other norm and no center")
    if gap is not None:
        raise InputError("method exact takes no gap: it visits every linear region")
    return true_constant(network, region, request)


METHODS = {
    DEFAULT: Method(
        bound_everywhere, _by_boxes, is_papers=True, takes_tau=True, own_solvers=OWN_SOLVERS
    ),
    "lipsdp": Method(
        bound_everywhere,
        is_papers=True,
        takes_tau=True,
        own_solvers=(NATIVE, INTERIOR, COLD),
        decomposed=False,
    ),
    PAIRWISE: Method(
        _pairwise,
        takes_tau=True,
        takes_branches=False,
        takes_convolutions=False,
        tolerance=lambda _: 1e-3,  # the choice of cuts costs about as much
        progress_text="step {steps}, roughly {share_done:.0%}: {value} (not proved yet)",
    ),
    "layer": Method(bound_everywhere, own_solvers=OWN_SOLVERS, tied=True),
    CHANNEL: Method(
        channels.bound_by_channels,
        merges_twins=False,
        takes_kernels=True,
        tolerance=channels.tolerance_for,
    ),
    "fast": Method(formulas.fast),
    "cp": Method(
        formulas.cp, takes_branches=False, merges_twins=False, why_no_certificate=_FROM_NORMS
    ),
    "naive": Method(
        formulas.naive, takes_kernels=True, merges_twins=False, why_no_certificate=_FROM_NORMS
    ),
    "exact": Method(
        lambda network, request: _exactly(network, None, None, request),
        _exactly,
        merges_twins=False,
        certifies=False,
        why_no_certificate="rests on floats, so it has no certificate: use --gap",
        progress_text="{steps} linear regions, roughly {share_done:.0%}: steepest so far {value}",
    ),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]
