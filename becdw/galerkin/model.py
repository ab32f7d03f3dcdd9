"""The Galerkin model: the GPE confined to the first N modes of the trap of each moment.

With ψ = Σ c_n(t) φ_n(x; w(t)) (2.5), where n runs from 0 to N - 1, in any trap,

    i dc_m/dt = E_m c_m + g Σ Γ_mnpq conj(c_n) c_p c_q - i Σ ⟨φ_m, dφ_n/dt⟩ c_n.

`becdw.core` has the method. This module adds any trap and any g, checks, and the choice of a step.
Its `rate` and `integrate` keep a batch of pulses on the last axis, where a few modes run faster.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import core
from .._support import checks as check
from .._support.checks import Array, ModelWarning
from ..controls import Control
from ..core import project, runge_kutta
from ..eigenmodes import Modes
from ..run import Run
from ..run.recording import record
from ..run.schedule import Schedule
from ..trap import Trap, resolution


def cubic_term(phi: Array, c: Array, dx: float) -> Array:
    """Σ Γ_mnpq conj(c_n) c_p c_q, which is the projection of |ψ|²ψ."""
    psi = phi.T @ c
    return project(phi, abs(psi) ** 2 * psi, dx)


def rate(c: Array, energies: Array, motion: Array, cubic: Array) -> Array:
    """dc/dt, from E_m, the matrix `motion[m, n]` = ⟨φ_m, dφ_n/dt⟩, and g times the cubic term."""
    moving_basis = (motion * c).sum(axis=1)  # motion @ c, for each pulse on the last axis
    return -1j * (energies * c + cubic) - moving_basis


def overlaps(trap: Trap, modes: Modes) -> Array:
    """Γ[m, n, p, q] = ∫ φ_m φ_n φ_p φ_q dx: the γ of (2.7) and (B.3), where ‖φ‖⁴ means ∫ φ⁴."""
    return core.overlaps(modes.functions, trap.grid.dx)


def couplings(trap: Trap, modes: Modes) -> Array:
    """A[k, m, n] = ⟨φ_m, ∂φ_n/∂w_k⟩, so that ⟨φ_m, dφ_n/dt⟩ = Σ_k A[k, m, n] dw_k/dt.

    Differentiating (2.4) gives A[k, m, n] = ⟨φ_m|∂V/∂w_k|φ_n⟩ / (E_n - E_m), and 0 for m = n.
    """
    phi, energies, dx = modes.functions, modes.energies, trap.grid.dx
    slopes = trap.slopes_at(modes.controls)
    coupling = core.couplings(energies, phi, slopes, dx)
    # An element that parity forbids is only rounding. Make it zero: a doublet's gap is tiny too.
    elements = coupling * (energies[..., None, None, :] - energies[..., None, :, None])
    largest = (abs(slopes) @ phi.mT**2 * dx).max(axis=-1)  # no element of ∂V/∂w_k exceeds this
    return np.where(abs(elements) > _FORBIDDEN * largest[..., None, None], coupling, 0)


def integrate(
    c: Array,
    h: Array,
    w: Array,
    energies: Array,
    coupling: Array,
    cubic: Callable[[int, Array], Array],
) -> Array:
    """Classical Runge-Kutta steps of lengths `h`, for a batch along the last axis.

    The controls `w[i, k]`, `energies[i, m]` and `coupling[i, k, m, n]` are given at the start,
    middle and end of each step, and `cubic(i, c)` is the Γ term there. Returns c after each step.
    """
    motions = _motion(h, w, coupling)
    path = np.empty((len(h), *c.shape), complex)

    def slope(c: Array, i: int, motion: Array) -> Array:
        return rate(c, energies[i], motion, cubic(i, c))

    for n, dt in enumerate(h.tolist()):
        start, middle, end = enumerate(motions[n], start=2 * n)  # each an (i, motion)
        c = runge_kutta(slope, c, dt, start, middle, end)
        path[n] = c
    return path


def _motion(h: Array, w: Array, coupling: Array) -> Array:
    """⟨φ_m, dφ_n/dt⟩ at the start, middle and end of each step, as `[step, moment, m, n, pulse]`.

    dw/dt comes from the parabola through the step's three samples. So it needs no formula,
    and it adds up to the true change in w even across a kink.
    """
    samples: Array = np.arange(0, len(w) - 1, 2)[:, None] + [0, 1, 2]  # of each step
    speed = np.gradient(w[samples], axis=1, edge_order=2) / (h[:, None, None, None] / 2)
    motion = np.einsum("sikj,sikmnj->simnj", speed, coupling[samples])
    return motion.astype(complex)  # once here, and not at each product with c


_FORBIDDEN = 1e-9  # as a share of the largest matrix element
_NEAR_CROSSING = 0.1  # a gap, as a share of the mean spacing of the levels
_RAMP_LENGTH = 0.25
_ENOUGH = 0.9  # the share of a state that the modes should hold
_BLOCK_VALUES = 2**20  # of the modes, over a block of steps: this bounds the memory


def simulate(
    trap: Trap,
    psi: Array,
    control: Control,
    modes: int,
    *,
    hold: float = 0,
    frames: int = 257,
    step: float | None = None,
) -> Run:
    """Evolve the part of `psi` in the first `modes` modes, scaled back up to the full mass.

    The arguments are those of `becdw.simulate`, and `projections(modes)` of the result are
    the c_n(t). No table is involved: the modes are found at each step.
    """
    check.whole("modes", modes, least=1, limit=check.MAX_MODES - 2)  # two more reveal crossings
    crossings: list[str] = []
    solver = partial(_solve, count=modes, report=crossings.append)
    first = 2.0**-6 / max(1, modes // 4)  # higher modes turn faster
    try:
        return record(
            solver, trap, psi, control, hold=hold, frames=frames, step=step, first_step=first
        )
    finally:
        if crossings:  # every pass meets them, and one warning is enough
            check.warn(crossings[0], ModelWarning)


def smooth_modes(trap: Trap, count: int, w: Array, report: Callable[[str], None]) -> Modes:
    """Modes on a path or mesh of controls, with signs that do not jump between neighbours.

    `report` hears of it if two levels that the controls couple nearly cross.
    """
    found = trap.modes_at(count + 2, w)
    _look_for_crossings(trap, found.energies, w, report)
    phi = found.functions[..., :count, :]
    for axis in range(w.ndim - 1):
        line = np.moveaxis(phi, axis, 0)
        likeness = np.einsum("...x,...x", line[1:], line[:-1])
        flips = np.where(likeness < 0, -1, 1)
        line[1:] *= np.cumprod(flips, axis=0)[..., None]
    return Modes(found.energies[..., :count], phi, w)


def _look_for_crossings(
    trap: Trap, energies: Array, w: Array, report: Callable[[str], None]
) -> None:
    """`energies` hold two levels more than the model: its top level has neighbours too."""
    stride = 2 if trap.alternates_at(w) else 1  # to the next level that the controls couple
    count = energies.shape[-1] - 2
    gaps = energies[..., stride : count + stride] - energies[..., :count]
    closeness = gaps / np.diff(energies).mean(axis=-1, keepdims=True)
    if closeness.min() < _NEAR_CROSSING:
        *place, n = np.unravel_index(closeness.argmin(), gaps.shape)
        where = ", ".join(f"{k} = {x:.3g}" for k, x in zip(trap.names, w[*place], strict=True))
        report(
            f"levels {n} and {n + stride} nearly cross (gap {gaps[*place, n]:.2g} at {where}): "
            "the modes turn quickly there, so check the Galerkin model against the GPE"
        )


def amplitudes(trap: Trap, phi: Array, psi: Array) -> Array:
    """The projection of ψ on the modes φ, scaled to the mass of ψ."""
    c = project(phi, psi, trap.grid.dx).astype(complex)
    share = np.sum(np.abs(c) ** 2) / trap.grid.mass(psi)
    if share < _ENOUGH:
        message = f"the first {len(phi)} modes hold only {share:.0%} of the state: raise `modes`"
        if share < 1e-12:
            raise ValueError(message)
        check.warn(message, ModelWarning)
    return c / np.sqrt(share)


def _solve(
    trap: Trap, psi: Array, plan: Schedule, *, count: int, report: Callable[[str], None]
) -> tuple[Array, Array]:
    """The model's wave at each frame of `plan`, and the worst spill over the grid's limits."""
    plan = plan.slow_on_ramps(_RAMP_LENGTH)  # however short a ramp, the modes must be followed
    marks = np.append(0, np.cumsum(plan.steps))  # how many steps lie before each of plan.times
    frames = marks[plan.is_frame]
    states = np.empty((len(frames), len(psi)), complex)
    spill = np.zeros(2)
    block = max(16, _BLOCK_VALUES // (count * len(psi)))
    for first in range(0, marks[-1], block):
        last = min(first + block, marks[-1])
        half_steps = np.arange(2 * first, 2 * last + 1) / 2
        t = np.interp(half_steps, marks, plan.times)
        w = trap.vector(plan.values(t), "control")
        modes = smooth_modes(trap, count, w, report)
        phi = modes.functions[0]
        c = amplitudes(trap, phi, psi) if first == 0 else project(phi, psi, trap.grid.dx)
        with np.errstate(all="ignore"):  # too long a step overflows, and `record` says so
            waves = _follow(trap, modes, c, t, w)
            spill = np.maximum(spill, resolution.spill(trap.grid, waves[::8]))
        inside = (first <= frames) & (frames <= last)
        states[inside] = waves[frames[inside] - first]
        psi = waves[-1]
    return states, spill


def _follow(trap: Trap, modes: Modes, c: Array, t: Array, w: Array) -> Array:
    """The wave before and after each step, where `t`, `w` and `modes` come every half step."""
    phi = modes.functions

    def cubic(i: int, c: Array) -> Array:
        return trap.interaction * cubic_term(phi[i], c, trap.grid.dx)

    # `integrate` works on a batch of pulses, along a last axis. Here the batch is one pulse.
    energies = modes.energies[..., None]
    coupling = couplings(trap, modes)[..., None]
    path = integrate(c[:, None], np.diff(t[::2]), w[..., None], energies, coupling, cubic)
    return np.einsum("tn,tnx->tx", np.vstack([c, path[..., 0]]), phi[::2])
