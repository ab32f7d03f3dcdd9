"""A wave function from what a user hands in: an array, a function of x, or a stationary state."""

from typing import Any

import numpy as np
from scipy import fft

from .. import core
from .._support import checks as check
from .._support.checks import Array
from .._support.functions import sample, warn_if_for_one_x
from ..grid import Grid
from . import resolution

_ALIASED = 2e-5  # the share of a spectrum that may move when its wave is sampled more finely


def as_wave(name: str, given: Any, grid: Grid, *, rough: bool = False) -> Array:
    """ψ on the grid, checked. The grid must resolve a function, unless that is a `rough` guess."""
    values = sample(name, given, grid.x) if callable(given) else given
    psi = values_on(grid, name, values)
    if psi.shape != (grid.points,):
        raise ValueError(f"{name} must be {grid.points} numbers, like x, got shape {psi.shape}")
    if not np.isfinite(psi).all() or not grid.mass(psi) > 0:
        raise ValueError(f"{name} must be finite, and not zero everywhere")
    if callable(given) and np.array_equal(sample(name, given, grid.x), psi):  # it is not random
        warn_if_for_one_x(name, given, grid.x, psi)
        if not rough and _aliased_share(given, psi, grid) > _ALIASED:
            finding = (
                f"{name} has wavenumbers above {np.pi / grid.dx:.3g}, which the grid cannot hold"
            )
            resolution.warn_of_points(grid, finding)
    return psi


def values_on(grid: Grid | None, name: str, given: Any) -> Array:
    """An array as it is, or the ψ of a stationary state that was found on the same points."""
    own = getattr(given, "_grid", None)
    if own and grid and not np.array_equal(own.x, grid.x):
        raise ValueError(
            f"{name} was found on {own}, but is used on {grid}: find it again on that grid, or "
            "pass old_grid.resample(state.psi, new_grid)"
        )
    return check.waves(name, getattr(given, "psi", given))


def _aliased_share(function: Any, psi: Array, grid: Grid) -> float:
    """The share of the spectrum of ψ that moves, if its function is sampled more finely.

    Samples cannot tell the wavenumber k from k + 2π/dx. The finer grid is no multiple of this
    one, so that the two do not make the same mistake.
    """
    x = np.linspace(-grid.half_width, grid.half_width, 2 * grid.points + 6, endpoint=False)
    try:
        finer = abs(fft.fftshift(fft.fft(sample("it", function, x))))
    except ValueError:  # it holds an array of the grid's size
        return 0
    own = np.pad(abs(fft.fftshift(fft.fft(psi))), (len(x) - grid.points) // 2)
    return float(core.infidelity(own, finer))
