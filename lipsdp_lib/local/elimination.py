"""One box's program with its linear neurons eliminated, solved natively and proved.

The unknowns are the input increment x and one w for each nonlinear neuron. Every u and the output
are linear in them, and neuron i adds γ_i (p vᵀ + v pᵀ) to S with p = w_i − u_i and v = w_i + u_i.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats, Ints
from lipsdp_lib.proof.norms import EPSILON
from lipsdp_lib.local.closed_form import Proof
from lipsdp_lib.local.goal import RETREATS, Goal, interior_start
from lipsdp_lib.chain.rounding import FLOOR, Drift, sum_error
from lipsdp_lib.local.sectors import Layers, Sectors
from lipsdp_lib.proof.check import proves
from lipsdp_lib.status import Status
from lipsdp_lib.scaled import Scaled
from lipsdp_lib.solver.interior.program import Program, dense_program


@dataclass(frozen=True, eq=False)
class Eliminated:
    """The nonlinear neurons' u, then the output, as rows over (x, w)."""

    rows: Floats
    errors: Floats  # the Euclidean length of each row's error, at most
    inputs: int

    def program(self) -> Program:
        neurons = self.rows.shape[1] - self.inputs
        u, w = self.rows[:neurons], np.eye(neurons, self.rows.shape[1], self.inputs)
        return dense_program(w - u, w + u, self.rows[neurons:], self.inputs)  # u_i has no w_i

    def radii(self) -> list[tuple[Floats, Floats, Floats]]:
        neurons = self.rows.shape[1] - self.inputs
        entrywise = self.errors[:, None] * np.ones(self.rows.shape)
        return [(entrywise[:neurons], entrywise[:neurons], entrywise[neurons:])]

    def narrowed(self) -> Eliminated:
        """Without the input directions that no row sees. It rounds, so it is not for proofs."""
        if self.inputs <= len(self.rows):
            return self
        seen = np.transpose(np.linalg.qr(self.rows[:, : self.inputs].T, mode="r"))
        return Eliminated(np.hstack([seen, self.rows[:, self.inputs :]]), self.errors, len(seen))


@np.errstate(all="ignore")
def eliminate(layers: Layers, sectors: Sectors, units: Ints, output_unit: int) -> Eliminated:
    """Neuron i's u and w are measured in 2**units[i], and the output in 2**output_unit."""
    inputs = layers.inputs
    columns = inputs + int(sectors.nonlinear_counts()[0])
    z, error, exponent = np.eye(inputs, columns), np.zeros(inputs), 0
    used, drift, rows, errors = inputs, Drift(), [], []
    for weight, weight_exponent, (c,), (r,), unit in layers.walk(sectors, units):
        fresh = sum_error(len(z)) * (np.abs(weight) @ (np.linalg.norm(z, axis=1) + FLOOR))
        u, error = weight @ z, drift.advance(weight, fresh[None])[0]
        exponent += weight_exponent
        bent = np.flatnonzero(r)
        rows.append(np.ldexp(u[bent], exponent - unit[bent, None]))
        errors.append(np.ldexp(error[bent], exponent - unit[bent]))

        z = c[:, None] * u
        z[bent, used + np.arange(len(bent))] = np.ldexp(r[bent], unit[bent] - exponent)
        used += len(bent)
        shift = max(math.frexp(np.abs(z).max())[1], -400)  # no underflow is scaled above FLOOR
        z, factors, exponent = np.ldexp(z, -shift), np.ldexp(c, -shift), exponent + shift
        drift.scale(factors[None])
        error = np.abs(factors) * error + EPSILON * np.linalg.norm(z, axis=1) + FLOOR
    rows.append(np.ldexp(z, exponent - output_unit))
    errors.append(np.ldexp(error, exponent - output_unit))
    return Eliminated(np.vstack(rows), np.concatenate(errors) + FLOOR, inputs)


def solve_eliminated(
    layers: Layers, sectors: Sectors, start: Proof, goal: Goal
) -> tuple[Proof | None, Status]:
    """Improve on a closed-form proof for one box. None if no better point could be proved."""
    bent = np.hstack(sectors.radii)[0] > 0
    fractions, powers = np.frexp(start.mantissas)
    powers = powers + start.exponents
    units = -(powers // 2)  # these bring γ near 1
    first, output_unit = interior_start(start, np.ldexp(fractions, powers + 2 * units)[bent] / 2)
    eliminated = eliminate(layers, sectors, units, output_unit)
    if not (np.isfinite(eliminated.rows).all() and np.isfinite(eliminated.errors).all()):
        return None, Status.STALLED
    solution = goal.pursue(eliminated.narrowed().program(), first, output_unit)

    program, radii = eliminated.program(), eliminated.radii()
    for retreat in RETREATS:
        gamma = solution.gamma + retreat * (first - solution.gamma)
        if proves(program, gamma, radii):
            mantissas = np.zeros(len(bent))
            mantissas[bent] = 2 * gamma[:-1]
            bound = Scaled(float(gamma[-1]), 2 * output_unit).sqrt_above()
            short = solution.status is Status.OPTIMAL and retreat > goal.tolerance
            status = Status.STALLED if short else solution.status
            return Proof(bound, mantissas, -2 * units, float(gamma[-1])), status
    return None, Status.STALLED if solution.status is Status.OPTIMAL else solution.status
