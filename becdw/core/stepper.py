"""Strang's splitting (Appendix A) for the GPE, i ψ_t = -½ ψ_xx + V ψ + g|ψ|² ψ.

The paper has g = `interaction` = 1.

The kinetic term alone can be solved exactly, and so can the other two terms alone. A splitting
takes the two solutions in turn. The last axis of `psi` is x, and any others hold a batch of states.
"""

from __future__ import annotations

import numpy as np
from numpy import ndarray as Array
from scipy import fft


def kinetic_turn(k: Array, h: float) -> Array:
    """The factor exp(-ihk²/2) by which the kinetic term turns each wavenumber k in a time h.

    Parameters
    ----------
    k
        The grid's wavenumbers, in the order of the FFT.
    h
        The length of time.

    Returns
    -------
    Array
        The `turn` that `drift` takes.
    """
    return np.exp(-0.5j * h * k**2)


def drift(psi: Array, turn: Array) -> Array:
    """The kinetic term alone (A.3): turn the phase of each Fourier component.

    Parameters
    ----------
    psi
        A wave, or a batch `psi[..., x]`.
    turn
        From `kinetic_turn`, which sets the length of the drift.

    Returns
    -------
    Array
        ψ after the drift.
    """
    return fft.ifft(turn * fft.fft(psi))


def kick(psi: Array, potential: Array | float, h: float, interaction: float = 1) -> Array:
    """The trap and the mean field alone (A.6): turn the phase at each point.

    For a fixed V this is exact, because turning a phase leaves the density as it is.

    Parameters
    ----------
    psi
        A wave, or a batch `psi[..., x]`.
    potential
        V on the grid.
    h
        The length of time.
    interaction
        The g in g|ψ|²ψ.

    Returns
    -------
    Array
        ψ after the kick.
    """
    density = psi.real**2 + psi.imag**2
    return psi * np.exp(-1j * h * (potential + interaction * density))


def strang_steps(
    psi: Array, potentials: Array, k: Array, h: float, interaction: float = 1
) -> Array:
    """Evolve a wave in the GPE by Strang's steps (A.2): half a drift, a kick, half a drift.

    Parameters
    ----------
    psi
        A wave, or a batch `psi[..., x]`.
    potentials
        One row for each step: V at the middle of that step.
    k
        The grid's wavenumbers, in the order of the FFT.
    h
        The length of a step.
    interaction
        The g in g|ψ|²ψ.

    Returns
    -------
    Array
        ψ after the last step.
    """
    half_turn = kinetic_turn(k, h / 2)
    for potential in potentials:
        psi = drift(psi, half_turn)
        psi = kick(psi, potential, h, interaction)
        psi = drift(psi, half_turn)
    return psi
