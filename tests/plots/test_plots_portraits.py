"""The plots of the two-mode model and of a transfer, each held to its data."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backend_bases import MouseEvent

import becdw
from becdw import plots
from becdw.plots.charts import Chart

PAPER = becdw.TwoMode(becdw.double_well(), mass=1, u=1, v=10)
ATTRACTIVE = becdw.TwoMode(becdw.double_well(interaction=-1), mass=1, u=1, v=10)
Q_STAR = 0.74409634


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def named(artists, name):
    return next(one for one in artists if name in (one.get_label(), one.get_gid()))


def curve(ax, name):
    return named(ax.lines, name).get_xydata().T


def shaded(ax, side, x, y):
    return any(path.contains_point((x, y)) for path in named(ax.collections, side).get_paths())


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.floats(0, 0.99), st.floats(0, 2 * np.pi), st.floats(0.01, 5))
def test_the_josephson_chart_is_invertible_and_has_the_textbook_sign(radius, angle, mass):
    chart = Chart("josephson", mass)
    q, p = radius * np.sqrt(mass) * np.array([np.cos(angle), np.sin(angle)])
    chi, z = chart.place(q, p)
    assert chart.state(chi, z) == pytest.approx((q, p), abs=1e-6)
    # Without interaction, c_1 turns as exp(-it) and dz/dt = -√(1 - z²) sin χ.
    later = chart.place(q + 1e-7 * p, p - 1e-7 * q)[1]
    assert (later - z) / 1e-7 == pytest.approx(-np.sqrt(max(1 - z**2, 0)) * np.sin(chi), abs=1e-5)


def test_the_portrait_draws_the_true_level_sets_separatrix_and_flow():
    ax = plots.phase_portrait(PAPER, orbits=[(0.2, 0.1)])
    assert curve(ax, "left").ravel() == pytest.approx([-Q_STAR, 0])
    assert shaded(ax, "left lobe", -Q_STAR, 0) and not shaded(ax, "left lobe", Q_STAR, 0)
    assert shaded(ax, "right lobe", Q_STAR, 0) and not shaded(ax, "right lobe", 0.3, 0)
    assert np.hypot(*curve(ax, "odd")) == pytest.approx(1)
    assert named(ax.lines, "odd").get_linestyle() == "--"
    q, p = curve(ax, "separatrix")
    assert np.nanmax(abs(PAPER.hamiltonian(q, p) - PAPER.hamiltonian(1, 0))) < 1e-4
    assert np.nanmax(p) > 0.9
    for level in named(ax.collections, "level set").get_paths():
        assert np.ptp(PAPER.hamiltonian(*level.vertices.T)) < 1e-3
    for head in named(ax.collections, "arrow").get_paths():
        tip, notch = head.vertices[[0, 2]]
        path = np.transpose(PAPER.orbit(*notch, [0, 0.01]))
        assert (tip - notch) @ (path[1] - path[0]) > 0
    q, p = curve(ax, "1 Josephson oscillation")
    assert (q[0], p[0]) == (0.2, 0.1) and q.min() < -0.2
    assert np.ptp(PAPER.hamiltonian(q, p)) < 1e-6
    assert not ax.xaxis_inverted() and not ax.yaxis_inverted()


def test_the_portrait_in_other_coordinates():
    light = becdw.TwoMode(PAPER.trap, mass=0.3, u=1, v=10)
    assert curve(plots.phase_portrait(light), "right")[0] == pytest.approx(0.4503, abs=1e-4)
    scaled = plots.phase_portrait(light, coordinates="scaled")
    assert curve(scaled, "right")[0] == pytest.approx(0.4503 / 0.3**0.5, abs=1e-4)
    ax = plots.phase_portrait(PAPER, coordinates="josephson")
    z = 2 * Q_STAR * np.sqrt(1 - Q_STAR**2)
    assert curve(ax, "left").ravel() == pytest.approx([np.pi, -z])
    assert curve(ax, "ground").ravel() == pytest.approx([0, 0])
    assert r"\chi" in ax.get_xlabel()
    with pytest.raises(ValueError, match="coordinates"):
        plots.phase_portrait(PAPER, coordinates="polar")


def test_with_attraction_the_separatrix_is_a_figure_of_eight_through_the_centre():
    ax = plots.phase_portrait(ATTRACTIVE, orbits=[(0.3, 0), (0, 0.3)])
    assert named(ax.lines, "even").get_markerfacecolor() == "white"
    assert named(ax.lines, "odd").get_linestyle() == "-"
    q, p = curve(ax, "separatrix")
    assert np.nanmax(abs(ATTRACTIVE.hamiltonian(q, p) - ATTRACTIVE.hamiltonian(0, 0))) < 1e-3
    assert np.nanmin(np.hypot(q, p)) < 0.03 and np.nanmax(q) > 0.9
    assert shaded(ax, "left lobe", -0.3, 0) and not shaded(ax, "left lobe", -0.02, 0.6)
    assert curve(ax, "1 self-trapped")[0].min() > 0
    assert curve(ax, "2 Josephson oscillation")[0].min() < -0.9


def test_without_interaction_orbits_are_circles_and_nothing_branches():
    model = becdw.TwoMode(becdw.double_well(interaction=0), u=1, v=10)
    ax = plots.phase_portrait(model, orbits=[(0.5, 0)], gpe=True)
    assert np.hypot(*curve(ax, "1 GPE")) == pytest.approx(0.5)
    assert "separatrix" not in [line.get_label() for line in ax.lines]
    t, z = curve(plots.imbalance(model, [(0.5**0.5, 0)]), "1: Josephson oscillation")
    assert z == pytest.approx(np.cos((1.529589454 - 1.467211857) * t), abs=1e-5)
    ax = plots.bifurcation_diagram(model)
    assert np.ptp(curve(ax, "unstable")[0]) == 0
    assert "left" not in [line.get_gid() for line in ax.lines]


def test_gpe_orbits_that_outgrow_their_basis_say_so():
    model = becdw.TwoMode(ATTRACTIVE.trap, mass=15, u=1, v=3)
    with pytest.warns(becdw.AccuracyWarning, match="outgrow"):
        plots.imbalance(model, [(2, 0)], gpe=True)


def test_a_snapshot_of_a_bound_soliton_keeps_its_potential_upright():
    trap = ATTRACTIVE.trap
    state = becdw.stationary_state(trap, "ground", mass=5, u=1, v=0)  # its energy is below V
    run = becdw.simulate(trap, state.psi, becdw.Control.from_functions(0.01, u=1, v=0), frames=2)
    to_pixels = named(plots.snapshot(run, 0).lines, "potential").get_transform().transform
    assert to_pixels((2, 2))[1] > to_pixels((0, 0))[1]


@pytest.mark.parametrize(
    ("model", "parent", "onset"), [(PAPER, "odd", 0.10500849), (ATTRACTIVE, "ground", 0.104458)]
)
def test_the_bifurcation_diagram_passes_through_the_fixed_points(model, parent, onset):
    ax = plots.bifurcation_diagram(model)
    assert curve(ax, "unstable")[0, 0] == pytest.approx(onset, abs=1e-6)
    assert curve(ax, "right")[:, 0] == pytest.approx([onset, 0], abs=1e-6)
    assert named(ax.lines, f"{parent} at this mass").get_markerfacecolor() == "white"
    assert curve(ax, "left")[1] == pytest.approx(-curve(ax, "right")[1])
    for mass, z in curve(ax, "right").T[5::10]:
        q = becdw.TwoMode(model.trap, mass=mass, u=1, v=10).fixed_points()[-1].q
        assert z == pytest.approx(2 * q * np.sqrt(mass - q**2) / mass)
    assert curve(ax, "left at this mass").ravel() == pytest.approx([1, -0.9945], abs=5e-4)


def test_the_standing_waves_are_on_their_sides_and_name_the_start_and_the_target():
    ax = plots.standing_waves(PAPER)
    x, left = curve(ax, "left")
    assert np.trapezoid(left[x < 0] ** 2, x[x < 0]) > 0.99
    assert curve(ax, "right")[1, 1:] == pytest.approx(left[:0:-1], abs=1e-9)
    places = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert places[r"$\psi_0$"] < 0 < places[r"$\psi_\mathrm{d}$"]


def test_with_no_barrier_the_standing_waves_are_the_oscillators():
    model = becdw.TwoMode(PAPER.trap, mass=2, u=1, v=0)
    for scaled, size in (False, 2**0.5), (True, 1):
        ax = plots.standing_waves(model, scaled=scaled)
        x, ground = curve(ax, "ground")
        gaussian = size * np.pi**-0.25 * np.exp(-(x**2) / 2)
        assert ground == pytest.approx(gaussian, abs=1e-8)
        assert curve(ax, "odd")[1] == pytest.approx(2**0.5 * x * gaussian, abs=1e-8)
        assert not ax.texts


def test_the_imbalance_of_each_kind_of_orbit():
    ax = plots.imbalance(PAPER, [(-0.6, 0), (0.1, 0)], gpe=True)
    assert curve(ax, "1: self-trapped")[1, 0] == pytest.approx(-0.96)
    assert curve(ax, "1 GPE")[1].max() < -0.8
    t, z = curve(ax, "2: Josephson oscillation")
    assert z.min() == pytest.approx(-0.199, abs=1e-3)
    first_minimum = t[z[t < 25].argmin()]
    assert first_minimum == pytest.approx(np.pi / 0.2042, rel=0.05)  # the small-amplitude frequency


@pytest.fixture(scope="module")
def swing():
    """A cloud of mass 2 that is let go at x = -2, and swings to x = 2 in a harmonic trap."""
    trap = becdw.double_well()
    start, target = (2**0.5 * np.pi**-0.25 * np.exp(-((trap.grid.x - x) ** 2) / 2) for x in (-2, 2))
    still = becdw.Control.from_functions(np.pi, u=1, v=0)
    half = becdw.Control.from_functions(np.pi / 2, u=1, v=0)
    runs = [becdw.simulate(trap, start, pulse, frames=33, step=2**-7) for pulse in (still, half)]
    return *runs, target


def centre(x, density):
    return x @ density / np.sum(density)


def test_the_outcome_shows_each_run_the_right_way_up(swing):
    figure = plots.pulse_outcome(*swing)
    figure.canvas.draw()
    controls, gpe, model, ending = figure.axes[:4]
    assert curve(controls, "$u(t)$")[1] == pytest.approx(1)
    assert curve(controls, "$v(t)$")[1] == pytest.approx(0)
    x = np.linspace(-3.9, 3.9, 157)
    for ax, turn in (gpe, np.pi), (model, np.pi / 2):
        for s in 0.02, 0.3, 0.98:  # read the map where a mouse would
            pixels = ax.transData.transform(np.column_stack([np.full_like(x, s), x]))
            events = [MouseEvent("motion_notify_event", figure.canvas, *at) for at in pixels]
            column = np.array([ax.images[0].get_cursor_data(event) for event in events])
            assert centre(x, column) == pytest.approx(-2 * np.cos(turn * s), abs=0.08)  # Kohn
            assert np.trapezoid(column, x) == pytest.approx(1, abs=0.03)
    for name, place in ("GPE", 2), ("model", 0):
        density, x = curve(ending, name)
        assert centre(x, density) == pytest.approx(place, abs=1e-3)
        assert np.trapezoid(density, x) == pytest.approx(1)
    outline = named(ending.collections, "target").get_paths()[0].vertices
    assert outline[outline[:, 0].argmax()] == pytest.approx([np.pi**-0.5, 2], abs=0.02)


def test_a_snapshot_shows_the_cloud_of_that_moment_in_its_potential(swing):
    run, _, target = swing
    ax = plots.snapshot(run, np.pi / 4, target=target)
    x, density = curve(ax, "density")
    assert centre(x, density) == pytest.approx(-2 * np.cos(run.times[8]), abs=1e-3)
    assert np.trapezoid(density, x) == pytest.approx(2)
    assert centre(*curve(ax, "target")) == pytest.approx(2)
    assert curve(ax, "potential")[1] == pytest.approx(x**2 / 2)
    ax.figure.canvas.draw()
    [scale] = ax.child_axes  # the potential must be drawn where the axis on the right says
    drawn_at = named(ax.lines, "potential").get_transform().transform((2, 2))[1]
    assert drawn_at == pytest.approx(scale.transData.transform((0, 2))[1])
    with pytest.raises(ValueError, match="t must be from 0 to 3.14"):
        plots.snapshot(run, 4)


@pytest.mark.parametrize("mass, interaction", [(0.13, 1), (0.3, 1), (1, 1), (4, 1), (1, -1)])
def test_in_josephsons_coordinates_orbits_close_round_the_left_and_right_states(mass, interaction):
    model = becdw.TwoMode(becdw.double_well(interaction=interaction), mass=mass, u=1, v=10)
    ax = plots.phase_portrait(model, coordinates="josephson")
    paths = named(ax.collections, "level set").get_paths()
    closed = [path for path in paths if np.allclose(path.vertices[0], path.vertices[-1])]
    for side in "left", "right":
        round_it = [path for path in closed if path.contains_point(curve(ax, side).ravel())]
        assert any(np.ptp(np.sign(path.vertices[:, 1])) == 0 for path in round_it)


def assert_in_view(values, limits, least):
    """The values lie within the limits, and take up at least this share of the room."""
    assert limits[0] <= values.min() and values.max() <= limits[1]
    assert np.ptp(values) > least * np.ptp(limits)


@pytest.mark.parametrize(
    "u, v, mass, points, half_width",
    [
        (0.01, 20, 0.05, 1536, 32),
        (0.1, 10, 1, 768, 18),
        (0.1, 0, 0.3, 768, 18),
        (200, 40, 30, 256, 3),
    ],
)
def test_limits_follow_the_data_in_weak_and_stiff_traps(u, v, mass, points, half_width):
    trap = becdw.double_well(grid=becdw.Grid(points, half_width))
    model = becdw.TwoMode(trap, mass=mass, u=u, v=v)
    for scaled in False, True:
        ax = plots.standing_waves(model, scaled=scaled)
        waves = np.array([one.get_ydata() for one in ax.lines])
        visible = abs(waves).max(axis=0) > 0.03 * waves.max()
        assert_in_view(trap.grid.x[visible], ax.get_xlim(), 0.3)
        assert_in_view(waves, ax.get_ylim(), 0.15)

    ax = plots.trap_and_modes(trap, 4, u=u, v=v)
    modes = trap.modes(4, u=u, v=v).functions
    assert_in_view(trap.grid.x[abs(modes[3]) > 0.03 * modes[3].max()], ax.get_xlim(), 0.3)
    assert_in_view(np.array([one.get_ydata() for one in ax.lines[2::2]]), ax.get_ylim(), 0.5)

    low, high = plots.bifurcation_diagram(model).get_xlim()
    assert low < mass < high and low < model.bifurcation_mass < high
