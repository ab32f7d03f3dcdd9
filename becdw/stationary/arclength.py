"""Following the branch of stationary states that grows out of a linear mode.

In a lattice the branch may turn back, and lose mass for a while. So its points are not found mass
by mass, but by steps along the curve itself: pseudo-arclength continuation.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg

from .._support.checks import Array
from .equation import Equation, NotFound

_SHORTEST, _LONGEST = 1e-9, 0.2  # the limits of a step's length along the branch
_GROWTH = 1.5  # after a step that succeeds, the next is longer by this factor
_MOST_STEPS = 2000
_MOST_CORRECTIONS = 6  # Newton's method needs more only if the step was too long
_STRAIGHT = 0.9  # the least cosine of the angle by which one step may turn
_CONVERGED = 1e-7


def grow(equation: Equation, level: int, phi: Array, mass: float) -> tuple[Array, float]:
    """Follow the branch that starts at the linear mode `phi` up to `mass`, and return ψ and μ.

    `level` is that mode's place among the levels of the `equation`, counted from 0.
    """
    mode = equation.expand(phi)
    energy = mode @ equation.linear @ mode
    # A point holds c and μ, in units in which each changes by about one along the way.
    mu_unit = 1 + abs(equation.g) * mass * np.max(phi**2)
    units = np.append(np.full(len(mode), math.sqrt(mass)), mu_unit)
    point = np.append(np.zeros_like(mode), energy) / units
    tangent = np.append(mode, 0)

    step = _LONGEST
    for _ in range(_MOST_STEPS):
        try:
            ahead, new_tangent = _back_onto_branch(equation, point + step * tangent, tangent, units)
            size, new_size = linalg.norm(point[:-1]), linalg.norm(ahead[:-1])
            if new_size >= 1:  # the mass that we want lies between the two points
                guess = point + (ahead - point) * (1 - size) / (new_size - size)
                psi, mu = equation.solve(equation.wave(guess[:-1]), mass)
                equation.check_level(level, psi, mu)
                return psi, mu
            state = ahead * units
            equation.check_level(level, equation.wave(state[:-1]), state[-1])
            point, tangent = ahead, new_tangent
            step = min(_GROWTH * step, _LONGEST)
        except NotFound:
            step /= 2
            if step < _SHORTEST:
                break
    raise NotFound(
        f"no state with so many nodes was found at mass = {mass:g}: pass a guess that has its "
        "nodes where you want them"
    )


def _back_onto_branch(
    equation: Equation, point: Array, tangent: Array, units: Array
) -> tuple[Array, Array]:
    """Newton's method, at right angles to the `tangent`. Returns the point and the next tangent."""
    for _ in range(_MOST_CORRECTIONS):
        state = point * units
        residual, slopes = equation.linearised(state[:-1], state[-1])
        factors = linalg.lu_factor(np.vstack([slopes * units, tangent]))
        change = linalg.lu_solve(factors, np.append(-residual, 0))
        point = point + change
        if linalg.norm(change) < _CONVERGED:
            along = linalg.lu_solve(factors, np.append(np.zeros_like(residual), 1))
            along /= linalg.norm(along)
            if along @ tangent > _STRAIGHT:
                return point, along
            break
    raise NotFound("the step is too long")
