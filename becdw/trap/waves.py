"""A wave function from what a user hands in: an array, a function of x, or a stationary state."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from .. import core
from .._support import checks as check
from .._support.checks import Array
from .._support.functions import as_meant, sample, snapshot
from ..grid import Grid
from . import resolution

_ALIASED = 2e-5  # the share of a wave that may change when its function is sampled elsewhere
_SHIFT = 0.382  # as a share of the spacing: no small multiple of it is a whole number


def as_wave(name: str, given: Any, grid: Grid, *, rough: bool = False) -> Array:
    """ψ on the grid, checked. The grid must resolve a function, unless that is a `rough` guess."""
    psi = _sampled(name, given, grid, rough) if callable(given) else values_on(grid, name, given)
    check.shaped(name, psi, (grid.points,), "like x")
    if not np.isfinite(psi).all() or not grid.mass(psi) > 0:
        raise ValueError(f"{name} must be finite, and not zero everywhere")
    return psi


def values_on(grid: Grid | None, name: str, given: Any) -> Array:
    """An array as it is, or the ψ of a stationary state that was found on the same points."""
    own = getattr(given, "_grid", None)
    if own and grid and (own.points != grid.points or not np.allclose(own.x, grid.x, atol=0)):
        raise ValueError(
            f"{name} was found on {own}, but is used on {grid}: find it again on that grid, or "
            "pass old_grid.resample(state.psi, new_grid)"
        )
    return check.waves(name, getattr(given, "psi", given))


def _sampled(name: str, function: Callable, grid: Grid, rough: bool) -> Array:
    """A function's values. One that uses something up, such as a random number, is called once."""
    before = snapshot(function)
    psi = check.waves(name, sample(name, function, grid.x))
    if snapshot(function) != before:
        return psi
    if (meant := as_meant(function, grid.x)) is not function:
        psi = check.waves(name, meant(grid.x))
    if not rough and _is_aliased(meant, psi, grid):
        finding = f"{name} has wavenumbers above {np.pi / grid.dx:.3g}, which the grid cannot hold"
        resolution.warn_of_points(grid, finding)
    return psi


@np.errstate(all="ignore")
def _is_aliased(function: Callable, psi: Array, grid: Grid) -> bool:
    """Whether the samples ψ of a function mistake a wavenumber k for k ± 2π/dx.

    If they do, they mispredict the function both on a finer grid and on a shifted one. One of
    the two is not enough: a function that counts points, as np.roll does, differs on a finer grid.
    """
    fine = np.linspace(-grid.half_width, grid.half_width, 2 * grid.points + 6, endpoint=False)
    shift = _SHIFT * grid.dx
    try:
        again, shifted, finer = [sample("it", function, x) for x in (grid.x, grid.x + shift, fine)]
    except ValueError:  # it holds an array of the grid's size, and works on no other
        return False
    if not np.array_equal(again, psi) or np.array_equal(shifted, psi):
        return False  # it is random, or does not depend on the positions
    spectrum = fft.fft(psi)
    padded = np.pad(fft.fftshift(spectrum), (len(fine) - grid.points) // 2)
    on_finer = core.infidelity(abs(padded), abs(fft.fftshift(fft.fft(finer))))
    # An alias turns by the wrong angle in a shift. `infidelity` would overlook that, as a phase.
    predicted = fft.ifft(np.exp(1j * grid.k * shift) * spectrum)
    on_shifted = grid.mass(shifted / grid.mass(shifted) ** 0.5 - predicted / grid.mass(psi) ** 0.5)
    return bool(on_finer > _ALIASED and on_shifted > _ALIASED)
