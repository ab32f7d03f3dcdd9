"""Hψ + gψ³ = μψ for a real ψ, solved by Newton's method or by descending in energy."""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg, sparse

from .._support.checks import Array
from ..eigenmodes import kinetic_matrix, parity_basis
from ..grid import parity_of
from ..trap import Trap

_LONGEST_STEP = 0.3  # as a share of ‖ψ‖: far from a solution, a full step overshoots
_CONVERGED = 1e-7  # Newton's method converges quadratically: the next step would be rounding
_FLAT = 1e-8  # a smaller curvature of the energy counts as zero, as for a soliton free to slide
_VISIBLE = 1e-4  # below this share of its peak, a wrong sign of ψ may be an error of the grid


class NotFound(ValueError):
    """The search for a stationary state has failed."""


class Equation:
    """The equation in an orthonormal basis, where ψ is a vector c with c·c = M.

    The basis is the grid's points, or the trap's first `modes` modes. With a `parity`, it holds
    only the even or only the odd functions, so that rounding cannot break the symmetry.
    """

    def __init__(
        self, trap: Trap, values: dict[str, float], modes: int | None, parity: int | None = None
    ) -> None:
        grid = trap.grid
        self.g = trap.interaction
        self._root_dx = math.sqrt(grid.dx)
        self._fastest = np.max(grid.k**2) / 2
        if modes is not None:
            found = trap.modes(modes, **values)
            keep = slice(None) if parity is None else parity_of(found.functions) == parity
            self._basis = found.functions[keep] * self._root_dx
            self.linear = np.diag(found.energies[keep])
            return
        hamiltonian = kinetic_matrix(grid) + np.diag(trap.capped_at(trap.vector(values)))
        if parity is None:
            self._basis = sparse.eye_array(grid.points, format="csr")
        else:
            self._basis = parity_basis(grid.points, parity)
        self.linear = self._basis @ hamiltonian @ self._basis.T

    def expand(self, psi: Array) -> Array:
        """The vector c of a wave's coefficients in the basis."""
        return self._basis @ psi * self._root_dx

    def wave(self, c: Array) -> Array:
        """The wave for c, or for each of its rows."""
        return c @ self._basis / self._root_dx

    def operator(self, extra: Array) -> Array:
        """The matrix of H + extra(x)."""
        return self.linear + (self._basis * extra) @ self._basis.T

    def energy(self, c: Array) -> float:
        """The energy ⟨ψ, Hψ⟩ + ½g ∫ψ⁴ dx."""
        return float(c @ self.linear @ c + self.g / 2 * c @ self.expand(self.wave(c) ** 3))

    def residual(self, c: Array) -> tuple[Array, float]:
        """Hψ + gψ³ - μψ, and the μ that makes it least."""
        left_side = self.linear @ c + self.g * self.expand(self.wave(c) ** 3)
        mu = float(c @ left_side / (c @ c))
        return left_side - mu * c, mu

    def linearised(self, c: Array, mu: float) -> tuple[Array, Array]:
        """Hψ + gψ³ - μψ, and its slopes: a column for each part of c, and a last one for μ."""
        psi = self.wave(c)
        residual = self.linear @ c + self.g * self.expand(psi**3) - mu * c
        return residual, np.column_stack([self.operator(3 * self.g * psi**2 - mu), -c])

    def solve(self, guess: Array, mass: float) -> tuple[Array, float]:
        """ψ and μ near a guess, by Newton's method, with the mass as one more equation."""
        c = _with_mass(self.expand(guess), mass)
        _, mu = self.residual(c)
        for _ in range(100):
            residual, slopes = self.linearised(c, mu)
            errors = np.append(residual, (mass - c @ c) / 2)
            if np.linalg.norm(errors) < self._rounding(mu) * min(mass, math.sqrt(mass)):
                return self.wave(c), mu
            change = np.linalg.solve(np.vstack([slopes, np.append(-c, 0)]), -errors)
            size = np.linalg.norm(change[:-1]) / math.sqrt(mass)
            change *= _LONGEST_STEP / max(size, _LONGEST_STEP)
            c = c + change[:-1]
            mu = float(mu + change[-1])
            if size < _CONVERGED:
                return self.wave(c), mu
        raise NotFound(
            "Newton's method found no stationary state: try a closer guess, or another mass, "
            "as there may be no such state at this one"
        )

    def follow(self, guess: Array, start: float, mass: float) -> tuple[Array, float]:
        """Solve at the mass `start`, where the guess is good, and raise the mass by stages."""

        def climb(stages: int) -> tuple[Array, float]:
            psi = guess
            for stage in np.geomspace(mass, start, 1 + stages)[::-1]:
                psi, mu = self.solve(psi, stage)
            return psi, mu

        doublings = max(math.ceil(math.log2(mass / start)), 0)
        try:
            return climb(doublings)
        except NotFound:  # the branch bends sharply where μ meets a level of an emptier well
            return climb(16 * doublings)

    def descend(self, guess: Array, mass: float, signs: Array) -> tuple[Array, float]:
        """ψ and μ at a minimum of the energy, found by going downhill from a guess.

        Newton's method may stop at any stationary state, but a descent cannot stop at a saddle.
        `signs` are the signs that ψ(x) should have, which keeps it from gaining extra nodes.
        """
        c = _with_mass(self.expand(guess), mass)
        for _ in range(500):
            residual, mu = self.residual(c)
            rounding = self._rounding(mu)
            hessian = self._hessian(c, mu)
            [curvature], softest = linalg.eigh(hessian, subset_by_index=(0, 0))
            slope = np.linalg.norm(residual) / math.sqrt(mass)
            if slope < rounding and curvature > -_FLAT:
                return self.wave(c), mu

            # Newton's step, with the Hessian shifted to be positive, so that it leads downhill.
            # Near the minimum the shift tends to zero, and convergence is as fast as Newton's.
            shift = max(-2 * curvature, 0) + slope + _FLAT
            step = -np.linalg.solve(hessian + shift * np.eye(len(c)), residual)
            if curvature < -_FLAT:  # near a saddle, also step in the direction that curves down
                length = _LONGEST_STEP * math.sqrt(mass)
                step -= math.copysign(length, residual @ softest[:, 0]) * softest[:, 0]
            ceiling = self.energy(c) + rounding * mass
            while self.energy(_with_mass(c + step, mass)) > ceiling:
                step /= 2
            c = self._without_nodes(_with_mass(c + step, mass), signs, rounding)
        raise NotFound("the energy did not settle at a minimum: pass a guess, or raise `points`")

    def check_level(self, n: int, psi: Array, mu: float) -> None:
        """Raise NotFound unless μ is level n of H + gψ². By Sturm's theorem, n fixes the nodes."""
        [level] = linalg.eigvalsh(self.operator(self.g * psi**2), subset_by_index=(n, n))
        if not abs(level - mu) < _FLAT * max(1, abs(mu)):
            raise NotFound("the state lies on another branch")

    def _hessian(self, c: Array, mu: float) -> Array:
        """Half the energy's second derivative among states of one mass, and 1 along c itself."""
        matrix = self.operator(3 * self.g * self.wave(c) ** 2 - mu)
        unit = c / np.linalg.norm(c)
        cross = np.outer(unit, matrix @ unit)
        along = unit @ matrix @ unit
        return matrix - cross - cross.T + (along + 1) * np.outer(unit, unit)

    def _without_nodes(self, c: Array, signs: Array, rounding: float) -> Array:
        """|ψ| times `signs`, if ψ has other signs, and that costs no energy."""
        psi = self.wave(c)
        if np.min(signs * psi) > -_VISIBLE * np.abs(psi).max():
            return c
        mass = float(c @ c)
        folded = _with_mass(self.expand(signs * np.abs(psi)), mass)
        return folded if self.energy(folded) <= self.energy(c) + rounding * mass else c

    def _rounding(self, mu: float) -> float:
        """A tolerance for energies per unit mass, safely above their rounding errors."""
        return 1e-14 * (self._fastest + 100 * abs(mu))


def _with_mass(c: Array, mass: float) -> Array:
    length = np.linalg.norm(c)
    if not length > 0:
        raise ValueError("the guess has no part in these modes: raise `modes`")
    return c * (math.sqrt(mass) / length)
