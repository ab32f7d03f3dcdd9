"""Choosing the times at which straight lines stand in for a control."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from . import checks as check
from .checks import AccuracyWarning, Array

Curves = Callable[[Array], Array]  # from times to values, with shape (controls, times)

MAX_ADDED_SAMPLES = 2**20
_MAX_HALVINGS = 40
_PROBES = 0.5, 0.2113, 0.8  # shares of a gap, uneven so that no sine can vanish at all three
_ROUND_RATES = [digit * 10**power for power in range(10) for digit in (1, 2, 5)]  # in Hz
_MAX_ADVISED_ROWS = 10**6

# How far straight lines may stray from a control, as an area over time and a share of its range.
# At a fixed rate the area is signed, since a condensate averages over errors that alternate.
_MAX_AREA = 1e-6
_MAX_SIGNED_AREA = 1e-4


def refine(curves: Curves, times: Array) -> Array:
    """`times`, with more wherever straight lines between them stray from the curves."""
    limit = len(times) + MAX_ADDED_SAMPLES
    for _ in range(_MAX_HALVINGS):
        areas = _stray_areas(curves, times)
        if areas.sum() <= _MAX_AREA:
            return times
        worst = areas > max(areas.mean() / 2, _MAX_AREA / len(areas))
        if len(times) + worst.sum() > limit:
            break
        middles = times[:-1] + np.diff(times) / 2
        times = np.union1d(times, middles[worst])
    message = f"{len(times):,} samples joined by straight lines do not resolve this pulse"
    check.warn(message, AccuracyWarning)
    return times


def _stray_areas(curves: Curves, times: Array) -> Array:
    """For each gap, the area between the worst of the curves and its straight line."""
    values, gaps = curves(times), np.diff(times)
    heights = np.zeros_like(values[:, 1:])
    for share in _PROBES:
        line = values[:, :-1] + share * np.diff(values)
        heights = np.maximum(heights, np.abs(curves(times[:-1] + share * gaps) - line))
    return np.max(heights / ranges_of(values), axis=0) * gaps * 2 / 3  # as under a parabola


def at_rate(curves: Curves, fine: Array, unit: float, rate: float) -> tuple[Array, bool]:
    """Times in ms at `rate` Hz, and whether they resolve the curves as the times `fine` do.

    One unit of `fine`, and of the curves' time, lasts `unit` ms.
    """
    rate = check.number("sample_rate", rate, above=0)
    end = fine[-1] * unit
    ticks = _ticks(end, rate)
    if _resolves(curves, ticks / unit, fine):
        return ticks, True
    worth_trying = [r for r in _ROUND_RATES if r > rate and r * end / 1e3 < _MAX_ADVISED_ROWS]
    enough = next((r for r in worth_trying if _resolves(curves, _ticks(end, r) / unit, fine)), None)
    advice = f"use {enough:,} Hz or more" if enough else "smooth the pulse, or leave the rate out"
    message = f"sample_rate {rate:,g} Hz is too coarse for this pulse: {advice}"
    check.warn(message, AccuracyWarning)
    return ticks, False


def _ticks(end: float, rate: float) -> Array:
    """Times in ms at `rate` Hz, and then the `end` itself."""
    count = check.step_count(end, 1e3 / rate, "rows at sample_rate", check.MAX_LINES)
    return np.append(np.arange(count) * 1e3 / rate, end)


def _resolves(curves: Curves, coarse: Array, fine: Array) -> bool:
    times = np.union1d(fine, coarse)
    exact = curves(times)
    lines = np.array([np.interp(times, coarse, values) for values in curves(coarse)])
    areas = cumulative_trapezoid((lines - exact) / ranges_of(exact), times)
    return bool(np.abs(areas).max() <= _MAX_SIGNED_AREA)


def ranges_of(values: Array) -> Array:
    """The range of each row, as a column, with a floor under which there is only rounding."""
    floor = 1e-3 * np.abs(values).max(axis=1, keepdims=True) + 1e-300
    return np.maximum(np.ptp(values, axis=1, keepdims=True), floor)
