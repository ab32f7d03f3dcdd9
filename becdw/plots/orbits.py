"""Orbits in a trap at rest: in the two-mode model, and in the GPE from the same start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import odeint

from .._support.checks import AccuracyWarning, Array, real_array, warn
from ..core import kick
from ..two_mode import TwoMode
from ._shared import frame, key, line
from .charts import Chart, imbalance_of
from .style import COLORS, axes

ORBIT_COLORS = [COLORS[name] for name in ("green", "purple", "orange", "sky")]
Starts = Sequence[tuple[float, float]]

_GPE_MODES, _MODES_WITH_ATTRACTION = 40, 64  # attraction makes narrow peaks
_TOP_SHARE = 1e-3  # warn if more than this share of the mass reaches the last four modes
_LINEAR_TURN = 2.5  # radians that the highest of those modes may gain on the lowest in a step
_MEAN_FIELD_TURN = 0.025  # radians that the mean field may turn the phase in a step


@dataclass(frozen=True, eq=False)
class Orbit:
    """A path through the disc, with its imbalance z = (|c_R|² - |c_L|²)/M."""

    kind: str  #: "Josephson oscillation", "self-trapped", "at rest", or "GPE"
    times: Array = field(repr=False)
    q: Array = field(repr=False)
    p: Array = field(repr=False)
    z: Array = field(repr=False)
    lost: Array = field(repr=False)  #: E_2 (2.16), the share of the mass outside the two modes
    gpe: Orbit | None = None  #: the GPE's orbit from the same start, if it was asked for


def follow(model: TwoMode, starts: Starts, gpe: bool) -> list[Orbit]:
    """The orbit from each (q, p), for the time `window(model)`."""
    points = real_array("orbits", starts)
    if not points.size:
        return []
    if points.shape[1:] != (2,):
        raise ValueError(f"orbits must be a list of pairs (q, p), got {starts!r}")
    amplitudes = model.amplitudes(*points.T)  # which refuses a point outside the disc
    end = window(model)
    times = np.linspace(0, end, max(400, int(5 * _fastest(model) * end)))
    twins = _in_the_gpe(model, amplitudes, times) if gpe else [None] * len(points)
    low, high = _balanced_energies(model)
    orbits = []
    for start, twin in zip(points, twins, strict=True):
        path = _path(model, start, times)
        if np.ptp(path, axis=0).max() < 1e-5 * model.mass**0.5:
            kind = "at rest"
        elif low <= model.hamiltonian(*start) <= high:
            kind = "Josephson oscillation"
        else:
            kind = "self-trapped"
        q, p = path.T
        z = imbalance_of(q, p, model.mass)
        orbits.append(Orbit(kind, times, q, p, z, np.zeros_like(z), twin))
    return orbits


def _balanced_energies(model: TwoMode) -> tuple[float, float]:
    """The least and greatest H of a state with z = 0. An orbit outside them is self-trapped."""
    balanced = [point for point in model.fixed_points() if point.name not in ("left", "right")]
    energies = model.hamiltonian([point.q for point in balanced], [point.p for point in balanced])
    return energies.min(), energies.max()


def window(model: TwoMode) -> float:
    """How long an orbit is followed: about three periods of a small Josephson oscillation."""
    frequency = np.sqrt((model.beta - model.alpha) * _fastest(model))
    return float(3 * 2 * np.pi / frequency)


def _fastest(model: TwoMode) -> float:
    """About the highest frequency of any orbit."""
    return model.beta - model.alpha + 2 * abs(model.gamma2) * model.mass


def _path(model: TwoMode, start: Array, times: Array) -> Array:
    """(q, p) at each time. Several times quicker than `model.orbit`, as a slider needs."""
    # The centre is at rest, and so is the whole rim, which is one state. Next to the centre,
    # at 1e-298 or less, odeint's numbers would underflow and it would return NaN.
    if not 0 < start @ start < model.mass * (1 - 1e-9):
        return np.tile(start, (len(times), 1))
    # This is `model.velocity` for plain floats, which are much faster than arrays of one point.
    b_q, b_p = model._b.tolist()  # noqa: SLF001
    (c_qq, c_qp), (c_pq, c_pp) = model._c.tolist()  # noqa: SLF001

    def velocity(point: Array, _: float) -> tuple[float, float]:
        q, p = point.tolist()
        return p * (b_p + c_pq * q * q + c_pp * p * p), -q * (b_q + c_qq * q * q + c_qp * p * p)

    return odeint(velocity, start, times, rtol=1e-8)


def _in_the_gpe(model: TwoMode, starts: Array, times: Array) -> list[Orbit]:
    """Strang's splitting in the trap's first modes, where the linear part is exact.

    The barrier then sets no limit on the step, and a long run costs about a fiftieth of what
    `becdw.simulate` would spend on it.
    """
    trap = model.trap
    count = _MODES_WITH_ATTRACTION if trap.interaction < 0 else _GPE_MODES
    modes = trap.modes_at(count, trap.vector(model.values))  # only a basis, so edges are unchecked
    phi = modes.functions
    mean_field = abs(model.gamma0) * model.mass
    rate = max(np.ptp(modes.energies) / _LINEAR_TURN, mean_field / _MEAN_FIELD_TURN)
    steps = math.ceil(times[1] * rate)
    h = times[1] / steps
    half_turn = np.exp(-0.5j * h * modes.energies)[:, None]
    c = np.zeros((count, len(starts)), complex)
    c[:2] = starts.T
    path, top_share = [c[:2]], 0.0
    for _ in times[1:]:
        for _ in range(steps):
            psi = _real_times_complex(phi.T, half_turn * c)
            psi = kick(psi, 0, h, trap.interaction)  # the potential is in the modes already
            c = half_turn * _real_times_complex(phi, psi) * trap.grid.dx
        path.append(c[:2])
        top_share = max(top_share, np.sum(abs(c[-4:]) ** 2, axis=0).max() / model.mass)
    if top_share > _TOP_SHARE:
        message = f"the GPE's orbits outgrow their {count} modes: use `becdw.simulate` at this mass"
        warn(message, AccuracyWarning)
    orbits = []
    for pairs in np.moveaxis(np.array(path), -1, 0):
        kept = np.sum(abs(pairs) ** 2, axis=1) / model.mass
        q, p = model.coordinates(pairs / np.sqrt(kept)[:, None])  # scaled back onto the disc
        orbits.append(Orbit("GPE", times, q, p, imbalance_of(q, p, model.mass), 1 - kept))
    return orbits


def _real_times_complex(matrix: Array, columns: Array) -> Array:
    """`matrix @ columns`, without making the matrix complex first."""
    return (matrix @ columns.view(float)).view(complex)


def imbalance(model: TwoMode, orbits: Starts, ax: Axes | None = None, *, gpe: bool = False) -> Axes:
    """Draw the imbalance z against time, for some orbits in a trap at rest.

    It is -1 if all the mass is in the left well, and 1 if all is in the right one. The legend
    says which kind of orbit each is.

    Parameters
    ----------
    model
        The two-mode model, with its trap and its mass.
    orbits
        The starts of the orbits to draw. Each is a pair (q, p), with q² + p² at most the mass.
    gpe
        Whether to run the GPE from the same starts, and add its projection on the two modes,
        dotted.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    The axes.
    """
    ax = axes(ax)
    draw_imbalance(ax, follow(model, orbits, gpe))
    ax.set(xlim=(0, window(model)), xlabel="time $t$")
    key(ax, 2)
    return ax


def draw_imbalance(ax: Axes, orbits: list[Orbit]) -> None:
    """z(t) of each orbit. The time axis and the legend are left to the caller."""
    frame(ax, ylabel="imbalance $z$", ylim=(-1.1, 1.1), yticks={-1: "−1", 0: "0", 1: "1"})
    for number, (orbit, color) in enumerate(zip(orbits, cycle(ORBIT_COLORS)), 1):
        line(ax, orbit.times, orbit.z, color, label=f"{number}: {orbit.kind}", lw=1.4)
        if orbit.gpe:
            dotted = {"ls": ":", "lw": 1.2, "zorder": 2.5, "gid": f"{number} GPE"}
            line(ax, orbit.times, orbit.gpe.z, darker(color), **dotted)


def draw_paths(ax: Axes, chart: Chart, orbits: list[Orbit]) -> None:
    """Each orbit on a phase portrait, from a numbered dot."""
    for number, (orbit, color) in enumerate(zip(orbits, cycle(ORBIT_COLORS)), 1):
        x, y = chart.curve(orbit.q, orbit.p)
        line(ax, x, y, color, lw=1.8, zorder=3, gid=f"{number} {orbit.kind}")
        if orbit.gpe:
            dotted = {"ls": ":", "lw": 1, "zorder": 3.5, "gid": f"{number} GPE"}
            line(ax, *chart.curve(orbit.gpe.q, orbit.gpe.p), darker(color), **dotted)
        ring = {"marker": "o", "ms": 10, "mfc": "white", "zorder": 5, "clip_on": False}
        line(ax, x[:1], y[:1], color, gid=f"{number} start", **ring)
        digit = {"marker": f"${number}$", "ms": 5.5, "mew": 0, "zorder": 6, "clip_on": False}
        line(ax, x[:1], y[:1], "black", gid=f"{number} start", **digit)  # drawn faster than text


def darker(color: str) -> str:
    """A shade that shows on top of `color`: each of its red, green and blue is halved."""
    halves = bytes(part // 2 for part in bytes.fromhex(color.removeprefix("#")))
    return "#" + halves.hex()
