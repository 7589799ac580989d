"""What a child process computes for a user's own method, and the check of what that claims."""

import math
import tempfile
from numbers import Real
from pathlib import Path
from typing import Any

from lipsdp_lib.bounds.saving import save_certificate
from lipsdp_lib.errors import InputError
from lipsdp_lib.result import Result
from lipsdp_lib.status import Status
from lipsdp_lib.study.clocks import clocked
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.own import OwnMethod
from lipsdp_lib.verifier.verify import verify


def measure(method: OwnMethod, case: SweepCase, tolerance: float) -> dict[str, Any]:
    """Columns of runs.csv, never `certified`. A result that claims so is the entry `claim`."""
    function, network = method.load(), case.network.load()
    found, times = clocked(lambda: function(network, case.tau, tolerance))
    if isinstance(found, Result):
        columns = {name: getattr(found, name) for name in ("status", "value", "gap", "iterations")}
        claim = found if found.certified and not case.tau else None
        return columns | times | {"claim": claim}
    if getattr(found, "ndim", None) == 0:  # an array or a tensor of one number
        found = found.item()
    if isinstance(found, bool) or not isinstance(found, Real) or not 0 <= float(found) < math.inf:
        raise InputError(
            f"{method.name} must return a Result or a finite number of at least 0, "
            f"not {found!r:.60}"
        )
    return {"status": Status.OPTIMAL, "value": float(found), **times}


def fault_in(claim: Result, case: SweepCase) -> str:
    """Why this is no proved bound on the case's constant, or nothing if it is one.

    Its proof may be for something else, such as a region or a pruned copy of the network.
    """
    network = case.network.load()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            save_certificate(path := Path(scratch, "proof.json"), network, claim)
        except InputError as error:
            return str(error)
        # With a limit, the verifier demands the Lipschitz constant on all inputs.
        return verify(network, path, at_most=claim.exact_value.text(), progress=False).reason
