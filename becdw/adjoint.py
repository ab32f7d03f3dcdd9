"""The GPE infidelity of spline pulses, and its exact gradient by the adjoint of Strang's step."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import lsq_linear

from ._support import checks as check
from ._support.checks import Array
from .controls import Control
from .core import drift, kinetic_turn
from .gpe import PAPER_STEP
from .grid import Grid
from .transfer import Transfer
from .transfer.search_space import SearchSpace
from .trap import Bounds


def infidelity_gradient(
    grid: Grid,
    potentials: Array,
    start: Array,
    target: Array,
    h: float,
    interaction: float | Array = 1,
) -> tuple[Array, Array]:
    """J after Strang steps of length h, and s[n](x) such that δJ = Σ_n ∫ s[n] δV[n] dx.

    `potentials[n]` is V at the middle of step n. Axes between that one and x hold an ensemble.
    Notebook 12 derives each line.
    """
    half, full = kinetic_turn(grid.k, h / 2), kinetic_turn(grid.k, h)

    # Forwards: `core.strang_steps`, but keep each kick's phase factor and the state just after it.
    factors, kicked = np.empty((2, *potentials.shape), complex)
    psi = start
    for n, potential in enumerate(potentials):
        psi = drift(psi, half if n == 0 else full)
        factors[n] = np.exp(-1j * h * (potential + interaction * abs(psi) ** 2))
        psi = psi * factors[n]
        kicked[n] = psi
    psi = drift(psi, half)

    # The infidelity, (3.2) over M², and the adjoint λ such that δJ = Re ⟨λ, δψ⟩ at the end.
    overlap = grid.inner(target, psi)
    masses = grid.mass(target) * grid.mass(start)
    infidelity = 1 - abs(overlap) ** 2 / masses
    adjoint = -2 * (overlap / masses)[..., None] * target

    # Backwards: carry λ through each drift and each kick, and read off what V did there.
    # A kick changes its result ψ' by δψ' = factor δψ - ihψ' (δV + 2g Re(conj(ψ) δψ)).
    # In Re ⟨λ, δψ'⟩, the term in δV is the sensitivity, and the other two are the new λ.
    half_back, full_back = half.conj(), full.conj()
    sensitivity = np.empty(potentials.shape)
    last = len(potentials) - 1
    for n in range(last, -1, -1):
        adjoint = drift(adjoint, half_back if n == last else full_back)
        sensitivity[n] = h * (adjoint.conj() * kicked[n]).imag
        through_mean_field = 2 * interaction * sensitivity[n] * kicked[n]
        adjoint = (adjoint + through_mean_field) * factors[n].conj()
    return infidelity, sensitivity


_FEWEST_KNOTS = 48
_KNOTS_PER_TIME = 16
_KNOTS_PER_PERIOD = 48
_MOST_KNOTS = 1000
_STEPS_PER_PERIOD = 200


class SplineObjective:
    """The mean infidelity over `transfer` and `ensemble` of cubic splines with `knots` knots.

    Called on `size` parameters, it returns that mean, plus ½ `smoothness` Σ_k ∫ (dw_k/dt)² dt,
    and the gradient of the sum. The parameters are each control's inner B-spline coefficients,
    scaled so that 0 and 1 are its bounds. A spline stays between its least and greatest
    coefficient, so a pulse keeps its bounds at every time. `first` is the fit to the first guess.
    `grid` and `step` set how finely the GPE is solved. By default the step is the paper's, and
    there are 16 knots to a unit of time, and at least 48. A trap from a function also gets at
    least 48 knots and 200 steps to a period of its own oscillation.

    >>> import becdw
    >>> objective = SplineObjective(becdw.Transfer(), 2)
    >>> value, gradient = objective(objective.first)
    >>> round(value, 3), gradient.shape
    (0.603, (96,))
    """

    def __init__(
        self,
        transfer: Transfer,
        duration: float = 2,
        *,
        knots: int | None = None,
        bounds: Bounds | None = None,
        start: Control | None = None,
        ensemble: Sequence[Transfer] = (),
        grid: Grid | None = None,
        step: float | None = None,
        smoothness: float = 0,
    ) -> None:
        self.space = space = SearchSpace(transfer, duration, bounds, start)
        usual_knots, usual_step = _default_resolution(transfer, space.duration)
        knots = usual_knots if knots is None else knots
        self.knots = check.whole("knots", knots, least=2, limit=_MOST_KNOTS)
        self.step = check.number("step", usual_step if step is None else step, above=0)
        self.size = len(space.names) * knots
        self.smoothness = check.number("smoothness", smoothness, least=0)
        self._grid = transfer.trap.grid if grid is None else grid
        check.instance("grid", self._grid, Grid)

        members = _members(transfer, ensemble)
        steps = check.step_count(space.duration, self.step)
        size = 32 * steps * max(len(members) * self._grid.points, knots)
        check.fits_in_memory("the adjoint's stored steps", size, "raise `step`, or lower `points`")
        self._h = space.duration / steps
        self._traps = [member.trap.on(self._grid) for member in members]
        self._interaction = np.array([[trap.interaction] for trap in self._traps])
        self._start = np.array([m.trap.grid.resample(m.start, self._grid) for m in members])
        self._target = np.array([m.trap.grid.resample(m.target, self._grid) for m in members])

        # There are knots + 2 B-splines. The first and the last fix the values at the ends.
        self._mesh = np.pad(np.linspace(0, space.duration, knots), 3, mode="edge")
        self._splines = BSpline(self._mesh, np.eye(knots + 2), 3)
        self._basis = self._splines(self._h * (np.arange(steps) + 0.5))
        self._stiffness = _stiffness(self._splines)
        self._range = space.high - space.low
        self.first = self._fit_guess()

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        """The cost, and its derivative by each parameter."""
        infidelity, gradient = self.infidelity(parameters)
        by_coefficient = self.smoothness * self._stiffness @ self._coefficients(parameters)
        return infidelity + self.penalty(parameters), gradient + self._by_parameter(by_coefficient)

    def infidelity(self, parameters: Array) -> tuple[float, Array]:
        """The same, without the penalty."""
        w = self._basis @ self._coefficients(parameters)
        potentials = np.stack([trap.potential_at(w) for trap in self._traps], axis=1)
        infidelities, sensitivity = infidelity_gradient(
            self._grid, potentials, self._start, self._target, self._h, self._interaction
        )
        # The chain rule: from V to the controls, to the coefficients, and to the parameters.
        by_control = np.zeros_like(w)
        for member, trap in enumerate(self._traps):
            by_control += (trap.slopes_at(w) @ sensitivity[:, member, :, None])[..., 0]
        by_control *= self._grid.dx / len(self._traps)
        return float(infidelities.mean()), self._by_parameter(self._basis.T @ by_control)

    def penalty(self, parameters: Array) -> float:
        """The part of the cost that comes from `smoothness`."""
        coefficients = self._coefficients(parameters)
        return float(self.smoothness / 2 * np.sum(coefficients * (self._stiffness @ coefficients)))

    def control(self, parameters: Array) -> Control:
        """The pulse that the parameters stand for."""
        return self.space.control(BSpline(self._mesh, self._coefficients(parameters), 3))

    def _coefficients(self, parameters: Array) -> Array:
        """The coefficient of each B-spline, with one column for each control."""
        parameters = check.real_array("parameters", parameters)
        if parameters.shape != (self.size,):
            raise ValueError(f"parameters must have shape ({self.size},), got {parameters.shape}")
        inner = self.space.low + self._range * parameters.reshape(-1, self.knots).T
        return np.vstack([self.space.ends, inner, self.space.final])

    def _by_parameter(self, by_coefficient: Array) -> Array:
        return (by_coefficient[1:-1] * self._range).T.ravel()

    def _fit_guess(self) -> Array:
        """The parameters whose pulse is nearest to the first guess, by least squares."""
        space = self.space

        def scaled(w: Array) -> Array:
            return np.clip((w - space.low) / np.where(self._range > 0, self._range, 1), 0, 1)

        t = np.linspace(0, space.duration, 8 * self.knots)
        basis = self._splines(t)
        from_ends = basis[:, [0, -1]] @ scaled(np.array([space.ends, space.final]))
        rest = scaled(space.guess(t)) - from_ends
        fits = [lsq_linear(basis[:, 1:-1], w, (0, 1), method="bvls").x for w in rest.T]
        return np.clip(np.concatenate(fits), 0, 1)


def _default_resolution(transfer: Transfer, duration: float) -> tuple[int, float]:
    """The knots and the step. Those of a sum of terms stay put, so that old checkpoints resume."""
    trap = transfer.trap
    knots = max(_FEWEST_KNOTS, math.ceil(_KNOTS_PER_TIME * duration))
    if trap.terms:
        return min(knots, _MOST_KNOTS), PAPER_STEP
    levels = trap.modes_at(3, trap.vector(transfer.ends)).energies
    period = 2 * np.pi / np.diff(levels).mean()
    knots = max(knots, round(_KNOTS_PER_PERIOD * duration / period))
    step = min(PAPER_STEP, duration / math.ceil(_STEPS_PER_PERIOD * duration / period))
    return min(knots, _MOST_KNOTS), step


def _stiffness(splines: BSpline) -> Array:
    """∫ B_i' B_j' dt. Three Gauss points between two knots give it exactly."""
    knots = np.unique(splines.t)
    places, weights = np.polynomial.legendre.leggauss(3)
    half_gap = (knots[1] - knots[0]) / 2
    t = np.add.outer(knots[:-1], half_gap * (1 + places)).ravel()
    slopes = splines(t, nu=1)
    all_weights = half_gap * np.tile(weights, len(knots) - 1)
    return slopes.T @ (all_weights[:, None] * slopes)


def _members(transfer: Transfer, ensemble: Sequence[Transfer]) -> list[Transfer]:
    """The transfer and its ensemble, if one pulse can serve them all."""
    if not isinstance(ensemble, Sequence):
        raise ValueError(f"ensemble must be a list of Transfers, got {type(ensemble).__name__}")
    for member in ensemble:
        if not isinstance(member, Transfer) or member.ends != transfer.ends:
            raise ValueError(f"ensemble must hold Transfers with the ends {transfer.ends}")
        if member.final != transfer.final:
            raise ValueError(f"ensemble must hold Transfers with the final {transfer.final}")
        if member.trap.names != transfer.trap.names:
            raise ValueError(f"ensemble must list its controls in the order {transfer.trap.names}")
    return [transfer, *ensemble]
