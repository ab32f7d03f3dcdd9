"""What every simulation shares: checks of its arguments, step control, and warnings."""

import numpy as np

from .._support import checks as check
from .._support.checks import AccuracyWarning, Array
from ..controls import Control
from ..trap import Trap, resolution
from ..trap.waves import as_wave
from .run import Run, Solver, distance
from .schedule import Schedule, schedule

# Halving the step must move the final state by less than this, in relative L2 norm. A
# fourth-order result is then several times closer still, which puts infidelities within 1e-5.
_SETTLED = 5e-5
_MOST_HALVINGS = 5
_MASS_DRIFT = 0.01
_PHASE_ERROR = 1e-4  # what a potential too sharp for the grid may add to the phase, in all
_CHECKED_FRAMES = 9


def record(
    solver: Solver,
    trap: Trap,
    psi: Array,
    control: Control,
    *,
    hold: float,
    frames: int,
    step: float | None,
    first_step: float,
) -> Run:
    """Run `solver` with the given `step`, or else from `first_step` until the result settles."""
    check.instance("trap", trap, Trap)
    check.instance("control", control, Control)
    psi = as_wave("psi", psi, trap.grid)
    hold = check.number("hold", hold, least=0)
    check.whole("frames", frames, least=3 if hold else 2, limit=check.MAX_FRAMES)
    size = 16 * frames * trap.grid.points
    check.fits_in_memory(f"{frames:,} frames", size, "lower `frames` or `points`")
    trap.vector(control(0 if control.times is None else control.times), "control")

    if step is None:
        plan = schedule(control, hold, frames, first_step, exact=False)
        plan, states, spill = _settle(solver, trap, psi, plan)
    else:
        plan = schedule(control, hold, frames, check.number("step", step, above=0), exact=True)
        states, spill = solver(trap, psi, plan)
    run = Run(trap, plan, states, solver)
    _check_mass(run)
    # Too long a step also throws mass to short wavelengths, and from there to the edge.
    alternative = "" if step is None else f", or lower `step` ({step:g})"
    if not resolution.warn_of_spill(trap.grid, spill, "the wave", alternative):
        _check_potential(run)
    return run


def _settle(
    solver: Solver, trap: Trap, psi: Array, plan: Schedule
) -> tuple[Schedule, Array, Array]:
    """Halve the steps until the final state stays put."""
    states, spill = solver(trap, psi, plan)
    for _ in range(_MOST_HALVINGS):
        previous = states[-1].copy()
        del states  # two sets of frames need not fit in memory
        plan = plan.halved()
        states, spill = solver(trap, psi, plan)
        change = distance(states[-1], previous)
        if change < _SETTLED:
            return plan, states, spill
    message = (
        f"the time step has not settled: halving it to {plan.step:.1e} still moves the "
        f"final state by {change:.1e}; pass a smaller `step`, or shorten the run"
    )
    check.warn(message, AccuracyWarning)
    return plan, states, spill


@np.errstate(all="ignore")
def _check_mass(run: Run) -> None:
    """Warn if the mass has changed. A splitting keeps it, but Runge-Kutta steps may not."""
    first, last = run.trap.grid.mass(run.states[[0, -1]])
    drift = abs(last / first - 1)
    if not drift < 1:
        raise ValueError(f"the solution has blown up: lower `step` (now {run.step:g})")
    if drift > _MASS_DRIFT:
        message = f"the mass has drifted by {drift:.0%}: lower `step` (now {run.step:g})"
        check.warn(message, AccuracyWarning)


def _check_potential(run: Run) -> None:
    """Warn of a step or a kink in the potential, where the wave feels it."""
    chosen = np.unique(np.linspace(0, len(run.times) - 1, _CHECKED_FRAMES).astype(int))
    w = run.trap.vector(run.control(run.times[chosen]))
    error = max(map(run.trap.spacing_error, run.states[chosen], w))  # one by one, to save memory
    if error * run.times[-1] > _PHASE_ERROR:
        resolution.warn_of_spacing(run.trap.grid, "the wave", error)
