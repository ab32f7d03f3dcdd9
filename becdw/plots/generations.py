"""A population of differential evolution, on a function of two variables."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from .._support.checks import number
from ..de import Objective, Population
from ._shared import BACKDROP, frame, key, line
from .style import COLORS, axes

_MAP_POINTS = 331  # along each side
# Few enough shades for a PNG's palette of 256 colours, which keeps the file small.
_SHADES = mpl.colormaps["cividis"].resampled(90)


def generation(
    objective: Objective,
    population: Population,
    ax: Axes | None = None,
    *,
    previous: Population | None = None,
    reach: float = 3,
) -> Axes:
    """Draw a population of differential evolution on a map of its cost, in two dimensions.

    Parameters
    ----------
    objective
        The cost. It takes an array with one point (x, y) in each row, and gives a number for each.
    population
        The members to draw, from `becdw.de.populate` or `becdw.de.evolve`.
    ax
        The axes to draw on. By default, those of a new figure.
    previous
        An earlier population. A line then shows how each member has moved.
    reach
        The largest |x| and |y| on the map, above 0.

    Returns
    -------
    The axes.
    """
    now = population.members
    if now.shape[1] != 2:
        raise ValueError(f"population must have members of 2 dimensions, got {now.shape[1]}")
    reach = number("reach", reach, above=0)
    ax = axes(ax)
    if not any(image.get_gid() == BACKDROP for image in ax.images):
        _draw_map(ax, objective, reach)
    frame(ax, xlabel="$x$", ylabel="$y$", xlim=(-reach, reach), ylim=(-reach, reach))

    before = now if previous is None else previous.members
    pen_up = np.full_like(now, np.nan)  # a line breaks at NaN, so one can draw all the moves
    moves = np.stack([before, now, pen_up], axis=1).reshape(-1, 2)
    line(ax, moves[:, 0], moves[:, 1], COLORS["sky"], lw=1.4, label="last move")
    dots = {"ls": "", "mec": "black", "mew": 0.6}
    line(ax, now[:, 0], now[:, 1], "white", marker="o", ms=5.5, label="member", **dots)
    x, y = population.best
    line(ax, [x], [y], COLORS["red"], marker="*", ms=13, label="best", **dots)
    key(ax)
    return ax


def _draw_map(ax: Axes, objective: Objective, reach: float) -> None:
    side = np.linspace(-reach, reach, _MAP_POINTS)
    x, y = np.meshgrid(side, side)
    costs = np.reshape(objective(np.column_stack([x.ravel(), y.ravel()])), x.shape)
    box = -reach, reach, -reach, reach
    # The costs are interpolated, and not their colours, since blending those would add shades.
    image = ax.imshow(
        costs, _SHADES, origin="lower", extent=box, gid=BACKDROP, interpolation_stage="data"
    )
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.ax.set_title("cost")
