"""Controls, objectives and the paper's transfer.

Infidelities and errors E_N under the trial control come from a separate Fourier solver.
"""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import becdw
from becdw import Control, Grid, Transfer, Trap

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)
TRANSFER, EXACT, TRIAL = Transfer(), Transfer(states="exact"), becdw.trial_control()


def test_the_trial_control_is_the_papers():
    t = np.linspace(0, 2, 17)
    assert_allclose(TRIAL(t)["u"], 1 + 2 * np.sin(np.pi * t / 2))
    assert_allclose(TRIAL(t)["v"], 10 * np.cos(np.pi * t / 2) ** 4, atol=1e-14)


def test_a_control_may_be_written_for_one_time_at_a_time():
    control = Control.from_functions(2, u=math.exp, v=lambda t: 1 if t < 1 else 2)
    assert_allclose(list(control([-1, 0.5, 9]).values()), [np.exp([0, 0.5, 2]), [1, 1, 2]])


def test_samples_are_joined_by_straight_lines():
    control = Control.from_samples([0, 1, 3], u=[1, 3, 2])
    assert_allclose(control([0.5, 2, 4])["u"], [2, 2.5, 2])


@seeded
@given(seed=st.integers(0, 10**6), mass=st.floats(0.01, 100))
def test_objectives_follow_their_definitions(seed, mass):
    pair = np.random.default_rng(seed).normal(size=(2, 3, 2)) @ [1, 1j]
    a, b = pair * np.sqrt(mass) / np.linalg.norm(pair, axis=1, keepdims=True)
    assert becdw.infidelity(a, b) == pytest.approx(1 - abs(np.vdot(a, b)) ** 2 / mass**2)
    best = minimize_scalar(lambda s: np.sum(abs(a - np.exp(1j * s) * b) ** 2) / mass)
    assert becdw.least_squares(a, b) == pytest.approx(best.fun, abs=1e-9)
    assert 0 <= becdw.infidelity(a, np.exp(1j * seed) * a) < 1e-14


def test_least_squares_lies_above_the_infidelity():
    reached = np.sqrt([1 - 0.0501, 0.0501])
    assert becdw.least_squares(np.array([1, 0]), reached) == pytest.approx(0.0507, abs=5e-5)
    expected = 2 * (1 - np.sqrt(1 - 0.5169137))
    assert TRANSFER.least_squares(TRIAL, modes=2) == pytest.approx(expected, abs=1e-6)


def test_trial_infidelity_on_the_papers_grid_and_step():
    transfer = Transfer(becdw.double_well(grid=becdw.PAPER_GRID))
    assert transfer.infidelity(TRIAL, step=becdw.PAPER_STEP) == pytest.approx(0.6027153, abs=1e-7)


def test_converged_trial_infidelities():
    assert TRANSFER.infidelity(TRIAL) == pytest.approx(0.6023715, abs=1e-6)
    assert EXACT.infidelity(TRIAL) == pytest.approx(0.6071627, abs=1e-6)


def test_errors_of_the_projections():
    run = TRANSFER.simulate(TRIAL, frames=3)
    expected = [
        [0, 0, 0, 0, 0],
        [0.219455, 0.042499, 0.005938, 0.002500, 0.000717],
        [0.473916, 0.299183, 0.209942, 0.105475, 0.093088],
    ]
    assert_allclose(np.transpose([run.errors(n) for n in range(2, 7)]), expected, rtol=0, atol=1e-6)


def test_error_of_three_modes_at_a_small_mass():
    run = Transfer(mass=0.2).simulate(TRIAL, frames=2)
    assert run.errors(3)[-1] == pytest.approx(0.243989, abs=1e-6)


@pytest.mark.parametrize("mass", [0.3, 4])
def test_default_infidelities_hold_to_1e_5_for_a_rough_pulse(mass):
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 12)
    u, v = [1, *rng.uniform(0.2, 5, 10), 1], [10, *rng.uniform(0, 24, 10), 10]
    control = Control.from_samples(times, u=u, v=v)
    finer = Transfer(becdw.double_well(grid=Grid(1024, 14)), mass=mass)
    truth = finer.infidelity(control, step=1 / (11 * 128), order=4)  # a step ends on each kink
    assert Transfer(mass=mass).infidelity(control) == pytest.approx(truth, abs=1e-5)


def test_the_two_mode_states_are_near_the_exact_ones():
    assert becdw.infidelity(EXACT.start, TRANSFER.start) == pytest.approx(0.003996, abs=1e-6)
    assert becdw.infidelity(EXACT.target, TRANSFER.target) == pytest.approx(0.003996, abs=1e-6)
    left, _ = TRANSFER.trap.grid.populations(np.array([TRANSFER.start, TRANSFER.target]))
    assert left[0] > 0.99 and left[1] < 0.01


def test_an_exact_state_rests_and_a_two_mode_state_breathes():
    still = Control.from_functions(1.5, u=1, v=10)
    exact, paper = (t.simulate(still, frames=2).states for t in (EXACT, TRANSFER))
    assert becdw.infidelity(*exact) < 1e-9
    assert becdw.infidelity(*paper) > 0.01


def test_half_a_harmonic_period_mirrors_a_faint_cloud():
    trap = Trap({"u": lambda x: x**2 / 2}, grid=Grid(128, 10))
    pair = (lambda x: np.exp(-((x + 2) ** 2)), lambda x: 5 * np.exp(-((x - 2) ** 2)))
    transfer = Transfer(trap, mass=1e-9, ends={"u": 4}, states=pair)
    assert_allclose(trap.grid.mass(np.array([transfer.start, transfer.target])), 1e-9)
    assert transfer.infidelity(Control.from_functions(np.pi / 2, u=4)) < 1e-10


def test_a_pair_of_states_sets_the_mass():
    assert Transfer(states=(2 * EXACT.start, 2 * EXACT.target)).mass == 4


def test_a_control_with_other_ends_warns():
    ramp = Control.from_functions(0.1, u=1, v=lambda t: 10 - 10 * t)
    with pytest.warns(becdw.ModelWarning, match="v = 10 to 9, but the transfer's ends have v = 10"):
        TRANSFER.infidelity(ramp)


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.float16, np.float32])
def test_waves_of_any_type_score_as_their_values_do(kind):
    grid = Grid()
    one, other = ((200 * np.exp(-((grid.x - c) ** 2) / 2)).astype(kind) for c in (0, 1))
    assert becdw.infidelity(one, other) == pytest.approx(1 - math.exp(-0.5), abs=3e-3)
    assert grid.mass(one) == grid.inner(one, one) == pytest.approx(4e4 * np.pi**0.5, rel=1e-2)
    trap = becdw.double_well()
    assert trap.energy(one, u=1, v=0) == trap.energy(one.astype(float), u=1, v=0)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_infidelity_ignores_any_scale(scale):
    assert becdw.infidelity([scale, 0], [0.6 * scale, 0.8 * scale]) == pytest.approx(0.64)


def test_columns_and_unequal_lengths_are_refused():
    row = np.arange(1.0, 9)
    for one, other in (row[:, None], row[:, None]), (row, row[:, None]):
        with pytest.raises(ValueError, match="is a column"):
            becdw.infidelity(one, other)
    with pytest.raises(ValueError, match="differ in shape"):
        becdw.least_squares(row, row[:1])


def test_a_transfer_may_end_in_another_trap():
    transfer = Transfer(final={"v": 14})
    assert transfer.final == {"u": 1, "v": 14}
    assert_allclose(transfer.target, Transfer(ends=transfer.final).target)
    with pytest.warns(becdw.ModelWarning, match="ends have v = 10 and 14"):
        transfer.infidelity(becdw.trial_control(0.1), step=2**-10)
    with pytest.raises(ValueError, match="final has an unknown control 'w'"):
        Transfer(final={"w": 1})


def test_a_mask_is_not_dropped_in_silence():
    with pytest.raises(ValueError, match="reached has masked values"):
        becdw.infidelity(np.ones(3), np.ma.masked_greater([1, 1, 5], 2))


def test_left_and_right_need_symmetry_only_where_the_pulse_ends():
    trap = becdw.Trap(becdw.double_well().terms | {"tilt": lambda x: x})
    transfer = becdw.Transfer(trap, ends={"u": 1, "v": 10, "tilt": 0})
    assert becdw.infidelity(transfer.target, becdw.Transfer().target) < 1e-12
