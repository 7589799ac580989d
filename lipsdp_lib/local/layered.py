"""One box's program on the chain of cliques, for when most of a deep network is nonlinear.

Eliminating a few linear neurons would then make a large program dense. They stay instead, with a
least radius that keeps their multipliers finite. The solver only suggests γ: the closed form
proves it, on the true slopes.
"""

from __future__ import annotations

import numpy as np

from lipsdp_lib.local.closed_form import Proof, prove_closed_form
from lipsdp_lib.local.goal import RETREATS, Goal, interior_start
from lipsdp_lib.local.power import suggest
from lipsdp_lib.local.sectors import Layers, Sectors
from lipsdp_lib.status import Status
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.solver.interior.build import chain_program, with_narrow_input

_LEAST_RADIUS = 1e-6  # relative to the centre
_START_LOAD = 0.7


def solve_layered(layers: Layers, sectors: Sectors, goal: Goal) -> tuple[Proof | None, Status]:
    pairs = zip(sectors.centres, sectors.radii, strict=True)
    wide = Sectors(sectors.centres, [np.maximum(r, _LEAST_RADIUS * np.abs(c)) for c, r in pairs])
    wishes = suggest(layers, wide, 16).log2_multipliers
    (start,) = prove_closed_form(layers, wide, wishes, _START_LOAD)
    if start is None:
        return None, Status.STALLED

    # γ (w² − u²) is γ / (2r²) times the paper's term. Units that bring that near 1 scale the chain.
    radii = np.hstack(wide.radii)[0]
    live = radii > 0
    log2_weights, units = np.zeros(len(live)), np.zeros(len(live), dtype=np.int64)
    log2_weights[live] = 2 * np.log2(radii[live]) + 1
    log2_paper = (np.log2(start.mantissas[live]) + start.exponents[live]) - log2_weights[live]
    units[live] = -np.round(log2_paper / 2)
    first, output_unit = interior_start(start, np.exp2(log2_paper + 2 * units[live]))

    chain = with_narrow_input(_chain(layers, wide, units, output_unit))
    solution = goal.pursue(chain_program(chain), first, output_unit)
    # At the very boundary rounding costs more than a small step back, so several are proved.
    gammas = solution.gamma + np.array(RETREATS)[:, None] * (first - solution.gamma)
    wishes = np.tile(log2_weights - 2 * units, (len(gammas), 1))
    wishes[:, live] += np.log2(gammas[:, :-1] / gammas[:, -1:])
    copies = sectors.take(np.zeros(len(gammas), dtype=np.int64))
    proofs = filter(None, prove_closed_form(layers, copies, wishes, most_load=1.0))
    return min(proofs, key=lambda proof: proof.log2_bound, default=None), solution.status


def _chain(layers: Layers, sectors: Sectors, units: np.ndarray, output_unit: int) -> Chain:
    """The live neurons of every layer, the last included, followed by an identity."""
    weights, lower, upper = [], [], []
    kept, exponents = np.ones(layers.inputs, dtype=bool), [np.zeros(layers.inputs, dtype=np.int64)]
    for weight, exponent, (c,), (r,), unit in layers.walk(sectors, units):
        columns, kept = kept, r > 0
        powers = exponent + exponents[-1] - unit[kept, None]
        weights.append(np.ldexp(weight[kept][:, columns], powers))
        lower.append((c - r)[kept])
        upper.append((c + r)[kept])
        exponents.append(unit[kept])
    weights.append(np.diag(np.ldexp(1.0, exponents[-1] - output_unit)))
    exponents.append(np.full(len(exponents[-1]), output_unit))
    errors = tuple(np.zeros_like(weight) for weight in weights)
    return Chain(tuple(weights), errors, tuple(lower), tuple(upper), tuple(exponents))
