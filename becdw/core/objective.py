"""What a search varies and what it minimises (§3): the CRAB series and the infidelity."""

from __future__ import annotations

import numpy as np
from numpy import ndarray as Array


def sines(terms: int, t: Array, duration: float) -> Array:
    """The CRAB basis (3.5), sin(jπt/T) / j².

    Parameters
    ----------
    terms
        How many sines: j runs from 1 to this.
    t
        A row of times.
    duration
        The length T of the pulse.

    Returns
    -------
    Array
        One row for each j.
    """
    j = np.arange(1, terms + 1)[:, None]
    return np.sin(j * t * np.pi / duration) / j**2


def crab_series(amplitudes: Array, scales: Array, t: Array, duration: float) -> Array:
    """What (3.5) adds to a trial pulse: w_b Σ_j ε_j sin(jπt/T) / j².

    Every sine is zero at t = 0 and t = T, so the pulse keeps its end values.

    Parameters
    ----------
    amplitudes
        The last axis holds the ε_j of each control in turn, and any others hold a batch.
    scales
        `scales[k]` is the w_b of control k.
    t, duration
        A row of times, and the length T of the pulse.

    Returns
    -------
    Array
        `series[..., time, k]`.
    """
    epsilon = amplitudes.reshape(*amplitudes.shape[:-1], len(scales), -1)  # [..., k, j]
    basis = sines(epsilon.shape[-1], t, duration)  # [j, time]
    series = (scales[:, None] * epsilon) @ basis  # [..., k, time]
    return series.swapaxes(-1, -2)


def infidelity(target: Array, state: Array) -> Array:
    """J = 1 - |⟨target, state⟩|² / (M_target M_state): (3.1) for the c_n, and (3.2) for ψ.

    It is 0 if the two differ only by a constant factor, and 1 if they are orthogonal. The paper's
    masses M are 1. The grid's spacing cancels between numerator and denominator.

    Parameters
    ----------
    target, state
        Waves or amplitudes along the last axis. Any others hold a batch.

    Returns
    -------
    Array
        One number for each state.
    """
    overlap = np.vecdot(target, state)  # Σ conj(target) · state, along the last axis
    masses = np.vecdot(target, target).real * np.vecdot(state, state).real
    return 1 - abs(overlap) ** 2 / masses
