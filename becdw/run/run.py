"""A simulation's stored frames, and what can be measured on them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.checks import Array, ModelWarning
from ..controls import Control, curves
from ..grid import Grid
from ..trap import Trap, resolution
from .schedule import Schedule

# A solver gives the frames, and the worst `resolution.spill` that it met on the way.
Solver = Callable[[Trap, Array, Schedule], tuple[Array, Array]]

_BLOCK = 512  # frames at a time, to bound the memory
_CONTROL_SAMPLES = 1025
_CHANGED = (
    "a function of this run's control has changed since the run (in a loop, bind the loop's "
    "variable, as in lambda t, a=a: ...)"
)


class ErrorEstimate(NamedTuple):
    """How far the final state moves, in relative L2 norm, under each refinement."""

    step: float  #: with half the time step
    points: float  #: with half the spacing
    half_width: float  #: with twice the box, at the same spacing; 0 for a ring


class Run:
    """What a simulation returns: the stored states, and what can be measured on them.

    Attributes
    ----------
    times
        The time of each stored frame.
    states
        The wave ψ, with shape (frames, points).
    trap
        The trap, whose `grid.x` holds the positions.
    step
        The longest time step that was taken.
    """

    def __init__(self, trap: Trap, plan: Schedule, states: Array, solver: Solver) -> None:
        self.trap = trap
        self.times = plan.times[plan.is_frame]
        self.states = states
        self.step = plan.step
        self._plan = plan
        self._solver = solver
        self._applied = _samples_of(plan)  # a user's function may give other values later
        self._projections = np.empty((0, 0))

    def __repr__(self) -> str:
        return f"Run({len(self.times)} frames to t = {self.times[-1]:g}, step {self.step:.3g})"

    @property
    def control(self) -> Control:
        """The control, or if its functions have changed since, samples of what it was."""
        if self._control_has_changed():
            check.warn(f"{_CHANGED}: samples of it stand in", ModelWarning)
            return self._applied
        return self._plan.control

    @property
    def density(self) -> Array:
        """|ψ|², with shape (frames, points)."""
        return np.abs(self.states) ** 2

    @property
    def mass(self) -> Array:
        """The mass (2.2) in each frame."""
        return self.trap.grid.mass(self.states)

    @property
    def energy(self) -> Array:
        """The energy in each frame, in the trap of that moment."""
        return self.trap.energy(self.states, **self._applied(self.times))

    @property
    def populations(self) -> tuple[Array, Array]:
        """The shares of the mass in the left and right wells, in each frame."""
        return self.trap.grid.populations(self.states)

    def at(self, t: float) -> Array:
        """The state at one of the stored times.

        Parameters
        ----------
        t
            One of the `times`. The end of the pulse is always among them.

        Returns
        -------
        Array
            ψ on the grid.
        """
        index = np.abs(self.times - check.number("t", t)).argmin()
        if abs(self.times[index] - t) > 1e-9 * self.times[-1]:
            raise ValueError(f"no frame is at t = {t:g}; the nearest is at {self.times[index]:g}")
        return self.states[index]

    def projections(self, modes: int) -> Array:
        """The amplitudes c_n(t) = ⟨φ_n, ψ⟩ of each state, in the modes of the trap of that moment.

        Parameters
        ----------
        modes
            The number N of modes, from 1 to 64.

        Returns
        -------
        Array
            Complex amplitudes, with shape (frames, modes).
        """
        if self._projections.shape[1] < check.whole("modes", modes, least=1):
            self._projections = np.vstack([c for c, _ in self._project(modes)])
        return self._projections[:, :modes].copy()

    def projected(self, modes: int) -> Array:
        """The part of each state that lies in the lowest modes of that moment (2.15).

        Parameters
        ----------
        modes
            The number N of modes, from 1 to 64.

        Returns
        -------
        Array
            Waves, with shape (frames, points).
        """
        return np.vstack([psi for _, psi in self._project(modes)])

    def errors(self, modes: int) -> Array:
        """The share of the mass that lies outside the lowest modes: the error ℰ_N(t) of (2.16).

        Parameters
        ----------
        modes
            The number N of modes, from 1 to 64.

        Returns
        -------
        Array
            One number from 0 to 1 for each frame.
        """
        inside = np.sum(abs(self.projections(modes)) ** 2, axis=1)
        return np.maximum(1 - inside / self.mass, 0)

    def error_estimate(self) -> ErrorEstimate:
        """Repeat the run with a finer step, a finer grid and a wider box, one at a time.

        Returns
        -------
        ErrorEstimate
            How far the final state moves under each, as `step`, `points` and `half_width`.
        """
        if self._control_has_changed():
            raise ValueError(f"{_CHANGED}: the run cannot be repeated")
        grid = self.trap.grid
        finer = replace(grid, points=2 * grid.points)
        wider = replace(finer, half_width=2 * grid.half_width)
        return ErrorEstimate(
            step=self._change(grid, self._plan.halved()),
            points=self._change(finer, self._plan),
            half_width=0.0 if grid.ring else self._change(wider, self._plan),
        )

    def _change(self, grid: Grid, plan: Schedule) -> float:
        """How far the final state moves on another grid, or with another plan."""
        start, final = self.trap.grid.resample(self.states[[0, -1]], grid)
        states, _ = self._solver(self.trap.on(grid), start, plan)
        return distance(states[-1], final)

    def _control_has_changed(self) -> bool:
        times: Any = self._applied.times
        now, before = curves(self._plan.control, times), curves(self._applied, times)
        return not np.allclose(now, before, rtol=1e-9, atol=1e-12)

    def _project(self, modes: int) -> Iterator[tuple[Array, Array]]:
        """The amplitudes and the projected waves, for one block of frames after another."""
        trap, grid = self.trap, self.trap.grid
        for start in range(0, len(self.times), _BLOCK):
            block = slice(start, start + _BLOCK)
            phi = trap.modes_at(modes, trap.vector(self._applied(self.times[block]))).functions
            resolution.warn_of_spill(grid, resolution.spill(grid, phi), "a mode")
            c = np.einsum("tnx,tx->tn", phi, self.states[block]) * grid.dx
            yield c, np.einsum("tn,tnx->tx", c, phi)


def _samples_of(plan: Schedule) -> Control:
    """The plan's control as samples: at each frame, at each edge, and evenly in between."""
    control = plan.control
    if control.times is not None:
        return control
    even = np.linspace(0, control.duration, _CONTROL_SAMPLES)
    times = np.union1d(even, plan.times[plan.times < control.duration])
    return Control.from_samples(times, **control(times))


@np.errstate(all="ignore")  # a pass with too long a step may have overflowed
def distance(psi: Array, other: Array) -> float:
    """‖psi - other‖ / ‖psi‖."""
    return float(np.linalg.norm(psi - other) / np.linalg.norm(psi))
