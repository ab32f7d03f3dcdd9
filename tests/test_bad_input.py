"""Bad input gets an error that names its cause, and poor resolution a warning with the cure."""

import numpy as np
import pytest

import becdw
from becdw import AccuracyWarning, Control, Grid, Transfer, Trap, TwoMode, stationary_state

TRAP = becdw.double_well()
TRANSFER, TRIAL, X = Transfer(TRAP), becdw.trial_control(), TRAP.grid.x
TILTED = Trap({"tilt": lambda x: x}, fixed=lambda x: x**2 / 2, grid=Grid(64, 8))
MODEL = TwoMode(TRAP, u=1, v=10)


def simulate(psi=TRANSFER.start, control=TRIAL, **options):
    return becdw.simulate(TRAP, psi, control, **options)


TAKES_MASS = {
    "Transfer": lambda mass: Transfer(mass=mass),
    "TwoMode": lambda mass: TwoMode(TRAP, mass=mass, u=1, v=10),
    "stationary_state": lambda mass: stationary_state(TRAP, "ground", mass=mass, u=1, v=10),
}
TAKES_CONTROLS = {
    "potential": lambda w: TRAP.potential(**w),
    "modes": lambda w: TRAP.modes(2, **w),
    "energy": lambda w: TRAP.energy(TRANSFER.start, **w),
    "TwoMode": lambda w: TwoMode(TRAP, **w),
    "stationary_state": lambda w: stationary_state(TRAP, "ground", **w),
    "bifurcation_mass": lambda w: becdw.bifurcation_mass(TRAP, **w),
    "Transfer": lambda w: Transfer(ends=w),
    "simulate": lambda w: simulate(control=Control.from_functions(1, **w)),
}


@pytest.mark.parametrize("mass", [0, -1, np.nan, np.inf, "1", 1j, True])
@pytest.mark.parametrize("call", TAKES_MASS)
def test_bad_mass(call, mass):
    with pytest.raises(ValueError, match="^mass must be"):
        TAKES_MASS[call](mass)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"u": 0, "v": 10}, "^u .*must be greater than 0"),
        ({"u": -1, "v": 10}, "^u .*must be greater than 0"),
        ({"u": np.inf, "v": 10}, r"\bu\b.*finite"),
        ({"u": 1, "v": np.nan}, r"\bv\b.*finite"),
        ({"u": 1, "v": 1j}, r"\bv\b.*real"),
        ({"u": 1, "V": 10}, r"unknown control 'V' \(did you mean 'v'\?\)"),
        ({"u": 1}, "lacks the control 'v'"),
    ],
    ids=["zero", "negative", "infinite", "nan", "complex", "misspelt", "missing"],
)
@pytest.mark.parametrize("call", TAKES_CONTROLS)
def test_bad_control_values(call, values, message):
    with pytest.raises(ValueError, match=message):
        TAKES_CONTROLS[call](values)


@pytest.mark.parametrize("modes", [None, 3])
def test_u_may_not_pass_through_zero_on_the_way(modes):
    control = Control.from_functions(2, u=lambda t: 1 - 2 * np.sin(np.pi * t / 2), v=10)
    with pytest.raises(ValueError, match="u in control must be greater than 0"):
        TRANSFER.infidelity(control, modes=modes)


@pytest.mark.parametrize("method", ["de", "gradient"])
@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"u": (2, 5)}, "bounds for u.*end value, 1"),
        ({"v": (0, 9)}, "bounds for v.*end value, 10"),
        ({"v": (20, 0)}, "bounds for v"),
        ({"u": (0, 5)}, "u in bounds must be greater than 0"),
        ({"v": (0, np.inf)}, "v in bounds must be finite"),
        ({"w": (0, 1)}, "bounds has an unknown control 'w'"),
    ],
)
def test_bad_bounds(bounds, message, method):
    with pytest.raises(ValueError, match=message):
        becdw.optimize(TRANSFER, duration=2, method=method, bounds=bounds)


# Both bifurcation masses come from a separate Fourier solver.
@pytest.mark.parametrize(
    ("states", "mass", "threshold"),
    [("two-mode", 0.1, "0.105008"), ("exact", 0.1, "0.105695"), ("exact", 0.1053, "0.105695")],
)
def test_a_transfer_below_the_bifurcation_gives_that_mass(states, mass, threshold):
    with pytest.raises(ValueError, match=f"bifurcation mass, {threshold}.*got {mass}"):
        Transfer(mass=mass, states=states)


BAD_SHAPES = {
    "short": (lambda x: x[1:], "shape"),
    "scalar": (lambda x: 1.0, "shape"),
    "column": (lambda x: x[:, None], "shape"),
    "complex": (lambda x: 1j * x, "complex"),
    "infinite": (lambda x: 1 / x, "finite"),
    "nan": (np.sqrt, "finite"),
    "no return": (lambda x: None, "real numbers"),
    "scalar only": (lambda x: 0 if x < 0 else 1, "failed on the array x"),
    "array": (X**2, "function of x"),
}


@pytest.mark.parametrize("case", BAD_SHAPES)
def test_a_bad_potential_is_named(case):
    shape, cause = BAD_SHAPES[case]
    with pytest.raises(ValueError, match=f"^term 'bump'.*{cause}"):
        Trap({"u": np.square, "bump": shape})
    with pytest.raises(ValueError, match=f"^fixed.*{cause}"):
        Trap({"u": np.square}, fixed=shape)


REFUSED = {
    "points must be even": lambda: Grid(511),
    "points must be a whole number": lambda: Grid(512.5),
    "half_width must be greater than 0": lambda: Grid(512, 0),
    "sharpness must be greater than 0": lambda: becdw.double_well(-1),
    "grid must be a becdw.Grid": lambda: becdw.double_well(grid=512),
    "terms must map at least one name": lambda: Trap({}),
    "a trap cannot have a control called 'mass'": lambda: Trap({"mass": np.square}),
    "modes must be a whole number": lambda: TRAP.modes(0, u=1, v=10),
    "duration must be greater than 0": lambda: becdw.trial_control(0),
    "control 'u' must be finite": lambda: Control.from_functions(2, u=lambda t: 1 / (t - 1)),
    "times must be .* increase": lambda: Control.from_samples([0, 1, 1], u=[1, 2, 3]),
    r"u must have shape \(2,\), one for each time": lambda: Control.from_samples(
        [0, 1], u=[1, 2, 3]
    ),
    r"psi must have shape \(512,\), like x": lambda: simulate(np.ones(100)),
    "psi must be finite": lambda: simulate(X * np.nan),
    "psi must be .* not zero": lambda: simulate(0 * X),
    "control must be a becdw.Control": lambda: simulate(control={"u": 1, "v": 10}),
    "hold must be at least 0": lambda: simulate(hold=-1),
    "frames must be a whole number": lambda: simulate(frames=1),
    "step must be greater than 0": lambda: simulate(step=0),
    "order must be one of 2, 4": lambda: simulate(order=3),
    "order belongs to the GPE": lambda: TRANSFER.simulate(TRIAL, modes=3, order=4),
    "no frame is at t = 1": lambda: simulate(frames=2, step=becdw.PAPER_STEP).at(1),
    "which must be one of": lambda: stationary_state(TRAP, "lfet", u=1, v=10),
    "the guess must be real": lambda: stationary_state(TRAP, np.exp(1j * X - X**2), u=1, v=10),
    "'left' needs a symmetric trap": lambda: stationary_state(TILTED, "left", tilt=1),
    "no left or right state .* raise the barrier": lambda: stationary_state(TRAP, "left", u=1, v=0),
    "trap must be a becdw.Trap, got str": lambda: stationary_state("left", TRAP),
    "trap must be a becdw.Trap, got Transfer": lambda: TwoMode(TRANSFER, u=1, v=10),
    "trap must be symmetric": lambda: TwoMode(TILTED, tilt=1),
    "must lie in the disc": lambda: MODEL.wave(0.8, 0.8),
    "q must be a finite real number": lambda: MODEL.orbit([0.1, 0.2], 0, [0, 1]),
    "interaction must be a finite real": lambda: becdw.double_well(interaction="yes"),
    "the number of nodes must be a whole": lambda: stationary_state(TRAP, -1, u=1, v=10),
    "3 nodes needs more `modes`": lambda: stationary_state(TRAP, 3, modes=3, u=1, v=10),
    "jumps must be times from 0 to 2": lambda: Control.from_functions(2, u=1, jumps=[3]),
    "jumps must be at least": lambda: Control.from_functions(2, u=1, jumps=[1, 1 + 1e-12]),
    r"u must have shape \(2,\), one for each step": lambda: Control.from_steps(
        [0, 1, 2], u=[1, 2, 3]
    ),
    "states must be one of": lambda: Transfer(states="Exact"),
    "states must be a pair": lambda: Transfer(TILTED, ends={"tilt": 1}),
    "states have masses 1 and 4": lambda: Transfer(states=(TRANSFER.start, 2 * TRANSFER.target)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(ValueError, match=message):
        REFUSED[message]()


def fly(trap, speed, duration):
    still = Control.from_functions(duration, u=1, v=0)
    return becdw.simulate(trap, lambda x: np.exp(1j * speed * x - x**2 / 2), still, frames=2)


SOFT = becdw.double_well(1, grid=Grid(128, 6))
UNRESOLVED = {
    "coarse barrier": (lambda: becdw.double_well(grid=Grid(128, 10)), "points"),
    "sharp barrier": (lambda: becdw.double_well(100), "points"),
    "tight trap": (lambda: TRAP.modes(2, u=1e7, v=0), "points"),
    "quick wave": (lambda: fly(SOFT, 30, 0.01), "points"),
    "weak trap": (lambda: TRAP.modes(2, u=1e-3, v=10), "half_width"),
    "small box": (lambda: Transfer(becdw.double_well(grid=Grid(192, 3))), "half_width"),
    "heavy cloud": (lambda: stationary_state(SOFT, "ground", mass=150, u=1, v=0), "half_width"),
    "wave that visits the edge and returns": (lambda: fly(SOFT, 3.5, np.pi), "half_width"),
}


@pytest.mark.parametrize("case", UNRESOLVED)
def test_a_warning_names_the_one_thing_to_raise(case):
    call, remedy = UNRESOLVED[case]
    with pytest.warns(AccuracyWarning) as caught:
        call()
    assert all(f"raise `{remedy}`" in str(warning.message) for warning in caught)


def test_too_long_a_step_warns():
    with pytest.warns(AccuracyWarning, match="lower `step`"):
        TRANSFER.infidelity(TRIAL, step=0.1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: becdw.Transfer(becdw.double_well(grid=becdw.Grid(256, 3))),
        lambda: becdw.double_well(grid=becdw.Grid(64, 8)).modes(2, u=1, v=10),
        lambda: becdw.Transfer().infidelity(becdw.Control.from_functions(1, u=2, v=10)),
        lambda: becdw.Lab(
            atomic_mass=1e-25,
            scattering_length=5e-9,
            axial_frequency=10,
            radial_frequency=1000,
            atoms=3,
        ),
    ],
)
def test_a_warning_points_at_the_users_line(call):
    with pytest.warns(UserWarning) as caught:
        call()
    assert {warning.filename for warning in caught} == {__file__}
