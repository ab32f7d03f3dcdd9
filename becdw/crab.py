"""The paper's objective: the model infidelity (3.1) of pulses in the CRAB basis (3.5)."""

import math

import numpy as np

from ._support import checks as check
from ._support.checks import Array
from .controls import Control
from .core import crab_series, infidelity
from .core import sines as sines  # `crab.sines` is public too
from .galerkin.table import table_for
from .transfer import Transfer
from .transfer.search_space import SearchSpace
from .trap import Bounds

_MASS_DRIFT = 0.01  # more than this shows a pulse too abrupt for the time step
_ROUNDING = 1e-12
_BESIDE_A_RAMP = 0.2  # the paper's wide first draw would bury a ramp, which is a fair guess already


class CrabObjective:
    """w(t) = w_start(t) + w_b Σ_j ε_j sin(jπt/T) / j², and its score.

    Called on amplitudes ε of shape (candidates, size), which hold `terms` numbers for each
    control in turn, it returns each candidate's infidelity with `modes` modes. `start` is the
    trial pulse by default. w_b is the control's end value, or if that is 0, half its range.
    If the trap ends elsewhere, w_b is a fifth of that, or of the way that the control has to go.

    The paper does not say how a pulse keeps its `bounds`. There are three readings:

    - "cut": it is cut off at them.
    - "held": likewise, and a search holds the amplitudes within ±`limit`, which is 1.
    - "smooth": it is never cut. One that leaves them scores 1 plus its overshoot, and so loses.

    >>> import becdw
    >>> objective = CrabObjective(becdw.Transfer(), 2, modes=3)
    >>> objective(np.zeros((1, objective.size))).round(4)  # no correction: the trial pulse
    array([0.4831])
    """

    def __init__(
        self,
        transfer: Transfer,
        duration: float = 2,
        *,
        modes: int = 3,
        terms: int = 15,
        bounds: Bounds | None = None,
        start: Control | None = None,
        reading: str = "cut",
    ) -> None:
        check.one_of("reading", reading, ["cut", "held", "smooth"])
        self.reading = reading
        self.limit = 1 if reading == "held" else np.inf
        self.space = space = SearchSpace(transfer, duration, bounds, start)
        check.whole("terms", terms, least=1, limit=1000)
        self.size = len(space.names) * terms
        self._scale = _scales(space)

        trap = transfer.trap
        self._table = table = table_for(trap, modes, space.bounds, transfer.ends, transfer.final)
        self._start = table.amplitudes(transfer.start)
        self._target = table.amplitudes(transfer.target, final=True)
        # Runge-Kutta must follow the fastest sine, and the fastest phase among the modes.
        mean_field = abs(trap.interaction) * transfer.mass * table.peak_density
        fastest = table.level_spread / 2 + mean_field
        steps = max(4 * terms, math.ceil(4 * fastest * space.duration), 32)
        self._step_times = np.linspace(0, space.duration, 2 * steps + 1)

    def __call__(self, amplitudes: Array) -> Array:
        """The model infidelity of each row. A row that is not finite scores NaN.

        So does a pulse too abrupt for the time step, which shows as a change in the mass.
        """
        amplitudes = self._checked(amplitudes, 2)
        with np.errstate(all="ignore"):
            if self.reading != "smooth":
                return self._infidelities(amplitudes)
            overshoot = self._overshoot(self._pulses(amplitudes, self.space.times))
            costs = 1 + overshoot
            inside = overshoot < _ROUNDING
            if inside.any():
                costs[inside] = self._infidelities(amplitudes[inside])
            return costs

    def control(self, amplitudes: Array) -> Control:
        """The pulse that one row of amplitudes stands for, cut off if it leaves its bounds."""
        row = check.real_array("amplitudes", self._checked(amplitudes, 1))
        return self.space.control(lambda t: self._pulses(row, t))

    def _pulses(self, amplitudes: Array, t: Array) -> Array:
        """(3.5), with shape (candidates, times, controls)."""
        w = crab_series(amplitudes, self._scale, t, self.space.duration)
        w += np.asfortranarray(self.space.guess(t))  # laid out like w, which is much faster
        return w

    def _overshoot(self, w: Array) -> Array:
        below = self.space.low - w.min(axis=1)
        above = w.max(axis=1) - self.space.high
        return np.maximum(np.maximum(below, above), 0).sum(axis=-1)

    def _infidelities(self, amplitudes: Array) -> Array:
        space = self.space
        w = self._pulses(amplitudes, self._step_times)
        finite = np.isfinite(w).all(axis=(1, 2))
        w = np.clip(np.nan_to_num(w), space.low, space.high)
        final = self._table.evolve(self._start, w, space.duration)
        growth = np.linalg.norm(final, axis=1) / np.linalg.norm(self._start)
        valid = finite & (abs(growth - 1) < _MASS_DRIFT)
        return np.where(valid, infidelity(self._target, final), np.nan)

    def _checked(self, amplitudes: Array, dimensions: int) -> Array:
        amplitudes = np.asarray(amplitudes, float, order="C")
        if amplitudes.ndim != dimensions or amplitudes.shape[-1] != self.size:
            wanted = f"(candidates, {self.size})" if dimensions == 2 else f"({self.size},)"
            raise ValueError(f"amplitudes must have shape {wanted}, got {amplitudes.shape}")
        return amplitudes


def _scales(space: SearchSpace) -> Array:
    """w_b for each control."""
    w_b = np.where(space.ends == 0, (space.high - space.low) / 2, abs(space.ends))
    way = abs(space.final - space.ends)
    if way.any():
        w_b = _BESIDE_A_RAMP * np.where(way > 0, way, w_b)
    return np.where(space.low == space.high, 0, w_b)
