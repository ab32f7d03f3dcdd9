"""A transfer under one pulse: how it ends, and how it looks at one moment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .._support.checks import Array, number
from ..run import Run
from ._shared import frame, key, line
from .dynamics import controls, draw_map, right_axis
from .style import COLORS, axes, reach_of, room_for

_COLUMNS = 200  # of a density map


def shades(top: float = 1) -> ScalarMappable:
    """The colours of |ψ|²/M, from 0 to `top`."""
    return ScalarMappable(Normalize(0, top), "magma")


def clock(end: float = 1) -> dict[str, Any]:
    """A time axis in units of the pulse's duration."""
    return {"xlabel": "time $t/T$", "xlim": (0, end), "xticks": {0: "0", 0.5: "0.5", 1: "1"}}


def pulse_outcome(gpe: Run, model: Run, target: Array) -> Figure:
    """Draw a pulse, the density under it in the GPE and in a model, and where each run ends.

    Parameters
    ----------
    gpe, model
        Two runs under that pulse: in the GPE, and in a model with a few modes.
    target
        The wave that they should reach, on the grid of `gpe`.

    Returns
    -------
    A new figure, with four panels in a row.
    """
    figure, panels = plt.subplots(1, 4, figsize=(9, 3.2), layout="constrained")
    controls(gpe.control, ax=panels[0])
    reach = reach_of(gpe.trap.grid, np.vstack([gpe.density, abs(target) ** 2]))
    top = room_for(gpe.density.max() / gpe.mass[0], 1)
    draw_history(panels[1], gpe, reach, top, title="GPE", ylabel="position $x$")
    draw_history(panels[2], model, reach, top, title="Model")
    draw_ending(panels[3], gpe, model, target, reach)
    label = r"density $|\psi|^2/M$"
    figure.colorbar(shades(top), ax=panels[1:3], extend="max", label=label, location="bottom")
    return figure


def draw_history(ax: Axes, run: Run, reach: float, top: float = 1, **labels: Any) -> None:
    """|ψ|²/M against t/T and x, for |x| ≤ `reach`, in colours that end at `top`."""
    times = run.times / run.control.duration
    style = {"cmap": "magma", "vmax": top, "interpolation": "nearest", "gid": "density / M"}
    draw_map(ax, run.trap.grid, times, run.density / run.mass[0], reach, _COLUMNS, **style)
    frame(ax, ylim=(-reach, reach), **clock(times[-1]), **labels)


def draw_ending(ax: Axes, gpe: Run, model: Run, target: Array, reach: float) -> None:
    """The final |ψ|²/M of each run beside the target's, with x upwards."""
    x, mass = gpe.trap.grid.x, gpe.mass[0]
    wanted = abs(target) ** 2 / mass
    reached, modelled = gpe.density[-1] / mass, model.density[-1] / mass
    ax.fill_betweenx(x, wanted, color="#d8d8d8", label="target")
    line(ax, reached, x, "black", label="GPE")
    line(ax, modelled, model.trap.grid.x, COLORS["green"], ls="--", label="model")
    peak = max(wanted.max(), reached.max(), modelled.max())
    width = room_for(peak, 1.5, steps=1)
    frame(ax, xlabel=r"final $|\psi|^2/M$", xlim=(0, width), ylim=(-reach, reach))
    key(ax, 2, columnspacing=0.6)


def snapshot(run: Run, t: float, ax: Axes | None = None, *, target: Array | None = None) -> Axes:
    """Draw a run's density at one moment, in the potential of that moment.

    The scales suit the whole run, so that several snapshots can make a film.

    Parameters
    ----------
    run
        What a simulation returned.
    t
        A time from 0 to the run's end. The nearest of `run.times` is drawn.
    ax
        The axes to draw on. By default, those of a new figure.
    target
        A wave on the run's grid, whose density is added as a dashed curve.

    Returns
    -------
    The axes.
    """
    if not 0 <= number("t", t) <= run.times[-1] * (1 + 1e-9):
        raise ValueError(f"t must be from 0 to {run.times[-1]:g}, got {t:g}")
    ax = axes(ax)
    Stage(ax, [run], target).draw(run, int(abs(run.times - t).argmin()))
    return ax


class Stage:
    """Axes for a density and a potential, with scales that suit every frame of `runs`."""

    def __init__(self, ax: Axes, runs: Sequence[Run], target: Array | None) -> None:
        self.ax, self.target = ax, target
        peaks = np.max([run.density.max(axis=0) for run in runs], axis=0)
        top = 1.1 * peaks.max()
        shown = peaks if target is None else np.vstack([peaks, abs(target) ** 2])
        reach = reach_of(runs[0].trap.grid, shown)
        # The potential's scale starts at its minimum, and puts the cloud's energy a third way up.
        floor = min(run.trap.potential(**run.control(run.times)).min() for run in runs)
        energy = max(_energy_per_mass(run).max() for run in runs)
        stretch = top / (3 * (energy - floor))
        frame(ax, xlabel="position $x$", ylabel=r"density $|\psi|^2$")
        ax.set(xlim=(-reach, reach), ylim=(0, top))
        self._scale = right_axis(ax, floor, stretch, "potential $V$")

    def draw(self, run: Run, index: int) -> None:
        """Draw the run's frame with this index."""
        ax, x, density = self.ax, run.trap.grid.x, abs(run.states[index]) ** 2
        ax.fill_between(x, density, color=COLORS["sky"], alpha=0.45, lw=0, gid="shading")
        line(ax, x, density, COLORS["blue"], label="density")
        potential = run.trap.potential(**run.control(run.times[index]))
        line(ax, x, potential, COLORS["grey"], lw=1.2, label="potential").set_transform(self._scale)
        if self.target is not None:
            line(ax, x, abs(self.target) ** 2, COLORS["red"], ls="--", lw=1.1, label="target")
        key(ax)


def _energy_per_mass(run: Run) -> Array:
    """The energy per mass, leaving out attraction, which could take it below the potential."""
    attraction = min(run.trap.interaction, 0) / 2 * run.trap.grid.mass(run.density)
    return (run.energy - attraction) / run.mass
