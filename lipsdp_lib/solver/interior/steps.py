"""How far a direction can be followed inside the cones.

A Cholesky factorisation costs a tenth of an eigenvalue, so the boundary is found by bisection.
"""

from collections.abc import Callable

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import cholesky
from lipsdp_lib.solver.interior.factor import factorise
from lipsdp_lib.solver.interior.iterate import Direction, Iterate

_SHORTEST = 1e-8


def longest_steps(
    point: Iterate, direction: Direction, limits: tuple[float, float], precision: float
) -> tuple[float, float]:
    """Steps up to `limits` for γ and for (X, x): inside the cones, and within `precision`."""
    program = point.program
    S, change = point.S, program.linear_part(direction.gamma)

    def slack_is_inside(step: float) -> bool:
        summands = (block + step * delta for block, delta in zip(S, change, strict=True))
        return factorise(program, summands) is not None

    primal = _bisect(slack_is_inside, _orthant(point.gamma, direction.gamma, limits[0]), precision)
    dual = _orthant(point.x, direction.x, limits[1])
    # X can be completed if each block is positive definite. Few blocks shorten the step so far.
    for block, delta in zip(point.X, direction.X, strict=True):
        dual = _bisect(_block_is_inside(block, delta), dual, precision)
    return primal, dual


def _block_is_inside(block: Floats, delta: Floats) -> Callable[[float], bool]:
    return lambda step: cholesky(block + step * delta, overwrite=True) is not None


def _orthant(values: Floats, change: Floats, limit: float) -> float:
    return 1 / max(1 / limit, float(np.max(-change / values)))


def _bisect(is_inside: Callable[[float], bool], outer: float, precision: float) -> float:
    if is_inside(outer):
        return outer
    inner = 0.75 * outer
    while not is_inside(inner):
        outer, inner = inner, inner / 2
        if inner < _SHORTEST:
            raise np.linalg.LinAlgError("the direction leaves the cone at once")
    while outer - inner > precision * outer:
        middle = (inner + outer) / 2
        inner, outer = (middle, outer) if is_inside(middle) else (inner, middle)
    return inner
