"""A user's functions and states are used as they were meant, or else a message says why not."""

import cmath
import copy
import itertools
import math
import random
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

import becdw
from becdw import AccuracyWarning, Control, Grid, Transfer, Trap, stationary_state

pytestmark = pytest.mark.filterwarnings("error")

A, K = np.array([0.05, -0.02, 0.01]), np.arange(1, 4)
OSCILLATOR = Trap.from_function(lambda x, r: (x - r) ** 2 / 2)
X, BRIEF = OSCILLATOR.grid.x, Control.from_functions(0.03, r=0)


def terms(t):
    return [a * np.sin(k * t) for a, k in zip(A, K, strict=True)]


def bump(x):
    return np.exp(-(x**2) / 2)


def cases(**functions):
    return pytest.mark.parametrize("function", functions.values(), ids=functions)


def test_a_sum_of_sines_may_be_written_for_one_time():
    control = Control.from_functions(2, f=lambda t: np.sum(terms(t)))
    assert_allclose(control([0, 0.5, 1, 2])["f"], [0, 0.0171, 0.0253, 0.0578], atol=5e-5)


@cases(
    max=lambda t: np.max(terms(t)),
    mean=lambda t: 1 + np.mean(terms(t)),
    prod=lambda t: np.array(terms(t)).prod(),
    norm=lambda t: np.linalg.norm(terms(t)),
    dot=lambda t: np.sin(t) * np.dot(A, np.sin(K * t)),
    any=lambda t: 3.0 if np.any([t < 0.2, t > 1.5]) else 1.0,
    constant=lambda t: 4,
    axis=lambda t: t * np.sum(terms(t), axis=0),
    vectorised=np.vectorize(lambda t: t * np.sum(terms(t))),
    single_precision=lambda t: np.sin(np.float32(t)),
    spline=CubicSpline([0, 1, 2], [0, 1, 0]),
)
def test_a_pulse_gives_what_it_gives_for_each_time_alone(function):
    control = Control.from_functions(2, f=function)
    for times in [0.1, 1, 2], [0.5], np.linspace(0, 2, 7):
        assert_allclose(control(times)["f"], [function(t) for t in times], rtol=1e-6)


@cases(
    sum=lambda t: np.cos(t) + np.sum(terms(t)),
    envelope=lambda t: (abs(t - 1) < 0.3) * np.sum(terms(t)),
    max=lambda t: t + np.max(terms(t)),
    normalised=lambda t: bump(t - 1) / bump(t - 1).max(),
    normalised_square=lambda t: (t > 1) / np.max(t > 1),
    last_time=lambda t: t / t[-1],
    integral=lambda t: np.cumsum(np.sin(t)),
    seeded_noise=lambda t: np.random.default_rng(0).normal(size=t.shape),
)
def test_a_pulse_that_mixes_its_times_is_refused(function):
    with pytest.raises(ValueError, match="'f' mixes the times.*np.vectorize.*from_samples"):
        Control.from_functions(2, f=function)


RNG = np.random.default_rng(0)


@cases(
    array=lambda t: 1 + 1e-3 * RNG.normal(size=t.shape),
    number=lambda t: np.sin(t) * (1 + 0.01 * RNG.normal()),
    one_time=lambda t: math.sin(t) + RNG.normal(),
    burst=lambda t: (abs(t - 0.71) < 0.002) * RNG.normal(size=t.shape),
)
def test_a_pulse_that_draws_noise_is_refused(function):
    with pytest.raises(ValueError, match="draws noise.*from_samples"):
        becdw.simulate(OSCILLATOR, bump, Control.from_functions(2, r=function))


def well(x):
    """Its first value on any grid is the whole number 0."""
    return 0 if abs(x - 2) > 1 else 0.9 * math.cos(math.pi * (x - 2) / 2) ** 4


WELL, TYPED_WELL = np.vectorize(well), np.vectorize(well, otypes=[float])


@cases(itself=WELL, inside=lambda x: 1.0 * WELL(x), partial=partial(WELL), typed=TYPED_WELL)
def test_a_vectorised_term_is_not_cut_to_whole_numbers(function):
    summed = Trap({"v": function}, fixed=lambda x: x**2 / 2)
    formula = Trap.from_function(lambda x, v: x**2 / 2 + v * function(x))
    for trap in summed, formula:
        for same, v in (trap, -5), (trap.scaled(v=2), -2.5), (trap.on(Grid(256)), -5):
            assert_allclose(same.modes(2, v=v).energies, [-0.1685, 0.6284], atol=5e-5)


def test_a_vectorised_trap_is_not_cut_for_any_value_of_its_controls():
    trap = Trap.from_function(np.vectorize(lambda x, c: well(x - c)), grid=Grid(64, 8))
    places = np.array([[0], [-10], [1]])
    assert_allclose(trap.potential(c=places[:, 0]), TYPED_WELL(trap.grid.x - places))


def test_two_vectorised_parts_may_be_added_and_one_may_be_normalised():
    both = Trap({"v": lambda x: WELL(x) + WELL(-x)})
    assert_allclose(both.potential(v=1), TYPED_WELL(X) + TYPED_WELL(-X))
    gaussian = np.vectorize(lambda x: math.exp(-(x**2) / 2))
    for part in gaussian, TYPED_WELL:
        normalised = Trap({"v": lambda x, part=part: part(x) / part(x).max()})
        assert_allclose(normalised.potential(v=1), part(X) / part(X).max())


@cases(itself=WELL, inside=lambda t: 1.0 * WELL(t), typed=TYPED_WELL)
def test_a_vectorised_pulse_is_not_cut_whichever_time_comes_first(function):
    for duration in 4, 100:  # the second hides the bump between the times that are tried first
        control = Control.from_functions(duration, f=function)
        for times in [0, 1.5, 2], [2, 0, 1.5], []:
            assert_allclose(control(times)["f"], [well(t) for t in times])


@cases(
    itself=np.vectorize(lambda x: well(x) and well(x) * cmath.exp(1j * x)),
    inside=lambda x: WELL(x) * np.exp(1j * x),
)
def test_a_vectorised_state_is_not_cut(function):
    run = becdw.simulate(OSCILLATOR, function, BRIEF, frames=2)
    assert_allclose(run.states[0], TYPED_WELL(X) * np.exp(1j * X))


def test_a_pulse_may_reuse_its_buffer_or_write_into_its_times():
    buffer = np.empty(100)
    for function in lambda t: np.sin(t, out=buffer[: len(t)]), lambda t: np.sin(t, out=t):
        control = Control.from_functions(2, f=function)
        first, second = control([0, 1])["f"], control([2, 0.5])["f"]
        assert_allclose([first, second], np.sin([[0, 1], [2, 0.5]]))


def drawn_here(x):
    return RNG.uniform(1, 2) * bump(x)


def test_a_states_function_is_not_spent():
    def heights(start):
        return [becdw.simulate(OSCILLATOR, start, BRIEF, frames=2).states[0, 256] for _ in range(3)]

    for source in iter([1, 2, 3]), (n for n in [1, 2, 3]), itertools.count(1):
        assert heights(lambda x, source=source: next(source) * bump(x)) == [1, 2, 3]
    stack = [3, 2, 1]
    assert heights(lambda x: stack.pop() * bump(x)) == [1, 2, 3]
    for rng, start in [
        (RNG, drawn_here),
        (RNG, lambda x: RNG.uniform(1, 2) * bump(x)),
        (np.random.mtrand._rand, lambda x: np.random.uniform(1, 2) * bump(x)),  # noqa: NPY002
        (random._inst, lambda x: random.uniform(1, 2) * bump(x)),
    ]:
        twin = copy.deepcopy(rng)
        assert heights(start) == [twin.uniform(1, 2) for _ in range(3)]


def test_a_smoothed_step_is_a_fine_term():
    def step(x):
        return 1 / (1 + np.exp(-4 * x))

    Trap({"f": lambda x: gaussian_filter1d(step(x), 0.2 / (x[1] - x[0])) + x**2})
    Trap({"f": lambda x: np.sum([step(x), step(x - 1)], axis=0) / step(x).max() + x**2})


@cases(sum=lambda x: np.sum([bump(x), x * bump(x)]), math=lambda x: math.exp(-(x**2)))
def test_a_start_for_one_x_is_refused(function):
    with pytest.raises(ValueError, match="^psi .* np.vectorize"):
        becdw.simulate(OSCILLATOR, function, BRIEF)


def test_a_trap_may_be_written_for_one_value_of_its_controls():
    trap = Trap.from_function(lambda x, a, b: np.sum([a, b]) * x**2)
    assert_allclose(trap.potential(a=[1, 2], b=[0, 3]), np.outer([1, 5], X**2))


def spike(x):
    return bump(6 * (x - 0.3))


@pytest.mark.parametrize(
    ("function", "same"),
    [
        (lambda x: spike(x) / spike(x).max(), lambda x: spike(x) / spike(X).max()),
        (lambda x: spike(x) / np.sum(spike(x)), lambda x: spike(x) / np.sum(spike(X))),
        (lambda x: spike(x) / np.trapezoid(spike(x), x), lambda x: spike(x) * 6 / 2.50662827463),
        (lambda x: x - np.median(x), lambda x: x - np.median(X)),
        (lambda x: x - x.min(), lambda x: x + 10),
        (lambda x: x - np.mean(x), lambda x: x - X.mean()),
        (lambda x: np.sin(x) / np.abs(np.sin(x)).max(), lambda x: np.sin(x) / np.sin(X).max()),
        (lambda x: np.sin(x) / np.std(np.sin(x)), lambda x: np.sin(x) / np.sin(X).std()),
    ],
)
def test_a_trap_may_be_normalised_on_the_grid(function, same, recwarn):
    expected = Trap({"v": same}, fixed=lambda x: x**2 / 2).modes(2, v=1).energies
    for trap in (
        Trap({"v": function}, fixed=lambda x: x**2 / 2),
        Trap.from_function(lambda x, v: x**2 / 2 + v * function(x)),
    ):
        assert_allclose(trap.modes(2, v=1).energies, expected, atol=1e-9)
        becdw.simulate(trap, bump, Control.from_functions(0.1, v=1), frames=2, step=2**-10)
    assert not recwarn  # an "error" filter would not show one that is raised and then caught


def test_a_normalised_trap_that_is_too_sharp_still_warns():
    def kink(x, c):
        return abs(x - c) - abs(x - c).min()

    with pytest.warns(AccuracyWarning, match="too sharp"):
        Trap.from_function(kink).modes(1, c=0.3)


def test_a_trap_may_hold_an_array_of_the_grids_size():
    trap = Trap({"f": lambda x: np.ones(512) * x**2 / 2})
    assert trap.modes(1, f=1).energies == pytest.approx([0.5])


@pytest.mark.parametrize("k", [100, -130, 2 * np.pi / Grid().dx, 300, 4 * np.pi / Grid().dx, 1e3])
def test_an_aliased_start_warns(k):
    for start in (
        lambda x: bump(x) * np.exp(1j * k * x),
        lambda x: bump(x) * (1 + 0.05 * np.sin(k * x + 1) * x),
        np.vectorize(lambda x: bump(x) * cmath.exp(1j * k * x), otypes=[complex]),
    ):
        with pytest.warns(AccuracyWarning, match="^target has wavenumbers .* raise `points`"):
            Transfer(OSCILLATOR, mass=1, ends={"r": 0}, states=(bump, start))


def test_more_points_cure_an_aliased_start():
    def start(x):
        return bump(x) * np.exp(100j * x)

    with pytest.warns(AccuracyWarning, match="^psi has wavenumbers above 80.4"):
        becdw.simulate(OSCILLATOR, start, BRIEF, frames=2)
    finer = OSCILLATOR.on(Grid(1024))
    density = becdw.simulate(finer, start, BRIEF, frames=2).density[-1]
    assert density @ finer.grid.x / density.sum() == pytest.approx(100 * np.sin(0.03), abs=1e-6)


@cases(
    quick=lambda x: bump(x) * np.exp(60j * x),
    normalised=lambda x: x * bump(x) / np.linalg.norm(x * bump(x)),
    by_its_peak=lambda x: np.exp(2j * x) * bump(x - 0.3) / bump(x - 0.3).max(),
    kicked_array=lambda x: bump(X) * np.exp(5j * x),
    array=lambda x: bump(X),
    rolled=lambda x: np.roll(bump(x), 40) + np.roll(bump(x), -40),
    by_index=lambda x: bump((np.arange(len(x)) - len(x) / 2) / 20),
    smoothed=lambda x: gaussian_filter1d(bump(x), 0.2 / (x[1] - x[0]), truncate=9),
    random_kick=lambda x: bump(x) * np.exp(1j * RNG.normal() * x),
    faint_noise=lambda x: bump(x) + 1e-4 * RNG.normal(size=x.shape),
    seeded_noise=lambda x: bump(x) + 1e-4 * np.random.default_rng(0).normal(size=x.shape),
)
def test_a_resolved_start_gives_no_warning(function):
    becdw.simulate(OSCILLATOR, function, BRIEF, frames=2)


def test_a_state_from_another_grid_is_refused_and_the_cure_works():
    pair = [stationary_state(OSCILLATOR, "ground", r=r) for r in (0, 1)]
    wide = OSCILLATOR.on(Grid(half_width=20))
    ends = {"ends": {"r": 0}, "final": {"r": 1}}
    for call in (
        lambda: Transfer(wide, states=pair, **ends),
        lambda: becdw.simulate(wide, pair[0], BRIEF),
        lambda: becdw.galerkin.simulate(wide, pair[0], BRIEF, 3),
        lambda: becdw.infidelity(pair[0], stationary_state(wide, "ground", r=0)),
    ):
        with pytest.raises(ValueError, match="was found on Grid.*resample"):
            call()
    moved = [Grid().resample(state.psi, wide.grid) for state in pair]
    ramp = Control.from_samples([0, 2], r=[0, 1])
    assert Transfer(wide, states=moved, **ends).infidelity(ramp) == pytest.approx(0.32035, abs=1e-5)
    becdw.simulate(OSCILLATOR.on(Grid(512, 10, ring=True)), pair[0], BRIEF, frames=2)
    becdw.simulate(OSCILLATOR.on(Grid(512, 10.000000000000002)), pair[0], BRIEF, frames=2)


def test_a_guess_may_be_rough_or_come_from_another_grid():
    lattice = Trap({"v": lambda x: -np.cos(np.pi * x)}, grid=Grid(128, 8, ring=True))
    state = stationary_state(lattice, lambda x: 1.0 * (abs(x - 2) < 0.5), mass=0.5, v=40)
    wide = lattice.on(Grid(256, 16, ring=True))
    assert wide.grid.x[stationary_state(wide, state, mass=0.5, v=40).psi.argmax()] == 2


@pytest.mark.parametrize("score", [becdw.infidelity, becdw.least_squares])
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, np.nan)])
def test_a_wave_that_is_not_finite_is_named_and_spoils_only_its_own_row(score, bad):
    with pytest.warns(UserWarning, match="^desired holds NaN") as caught:
        assert np.isnan(score([bad, 1], [1, 0]))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="^reached holds NaN"):
        assert_allclose(score([1, 0], [[2, 0], [1, bad]]), [0, np.nan])


def test_the_last_axis_is_x_whatever_the_rows_look_like():
    x = np.linspace(-5, 5, 64)
    for batch in np.array([[1, 1], [2, 2], [3, 3]]), np.transpose([bump(x), 3 * bump(x - 1)]):
        assert_allclose(becdw.infidelity(batch, 2 * batch), np.zeros(len(batch)), atol=1e-14)
