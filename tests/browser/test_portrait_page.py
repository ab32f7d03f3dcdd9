"""The portrait that needs no kernel: its numbers against `TwoMode`, and its controls."""

import sys
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from lab_driver import FLAGS, PATIENCE
from scipy.integrate import solve_ivp

import becdw
from becdw import explore

sys.path.insert(0, str(Path(__file__).parents[2] / "docs" / "book"))
import portrait_page  # noqa: E402

TRAP = becdw.double_well()  # on a finer grid than the table's
LAPTOP = {"width": 1366, "height": 625}
PHONE = {"width": 360, "height": 640}

NUMBERS = """([settings, start]) => {
    const model = new TwoMode(settings);
    const { kind, period } = model.orbit(start);
    return {
        ...model, kind, period, points: model.fixedPoints(), density: model.density(start),
        separatrix: model.separatrix(0.1), eight: model.eight(1.55),
    };
}"""


def between_nodes():
    """Settings midway between nodes, in the table's corners and inside, with four masses."""
    u_nodes, v_nodes = portrait_page.U_NODES, portrait_page.V_NODES
    for u in np.sqrt(u_nodes[1:] * u_nodes[:-1])[[0, 4, -1]]:
        for v in ((v_nodes[1:] + v_nodes[:-1]) / 2)[[0, 2, 5, 9, 16, -1]]:
            for mass in 0.01, 0.3, 1, 5:
                yield {"u": float(u), "v": float(v), "mass": mass}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("portrait") / "portrait.html"
    portrait_page.write(path)
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=FLAGS, ignore_default_args=["--hide-scrollbars"]
        )


@pytest.fixture
def visit(browser, file):
    """Opens the page, paused. No test may meet a script's error, or a request for another file."""
    faults = []

    def opened(address="", viewport=LAPTOP, **options):
        page = browser.new_page(viewport=viewport, reduced_motion="reduce", **options)
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda asked: file.as_uri() in asked.url or faults.append(asked.url))
        page.goto(file.as_uri() + address)
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert faults == []


def period_of(model, start):
    """The time between two upward crossings of the q axis, for an orbit from that axis."""

    def crossing(t, point):
        return point[1]

    crossing.direction, crossing.terminal = 1, 3
    options = {"method": "DOP853", "events": crossing, "rtol": 1e-9, "atol": 1e-12}
    path = solve_ivp(lambda t, point: model.velocity(*point), (0, 1e5), start, **options)
    return np.diff(path.t_events[0])[-1]


def test_it_is_one_light_file(file):
    assert file.stat().st_size < 1e6


def test_its_numbers_are_those_of_two_mode_between_the_nodes(visit):
    page, names = visit(), set()
    for settings in between_nodes():
        model = becdw.TwoMode(TRAP, **settings)
        radius = np.sqrt(model.mass)
        points = model.fixed_points()
        for start in 0.15, 0.9:
            theirs = page.evaluate(NUMBERS, [settings, [start, 0]])
            period = period_of(model, [start * radius, 0])
            assert theirs["period"] == pytest.approx(period, rel=1e-3), settings
            q, _ = model.orbit(start * radius, 0, np.linspace(0, period, 9))
            assert (theirs["kind"] == "self-trapped") == (q.min() > 0)

        levels = TRAP.modes(3, u=settings["u"], v=settings["v"]).energies
        mixing = model.gamma0 * model.mass / (levels[2] - levels[1])
        assert theirs["mixing"] == pytest.approx(mixing, rel=1e-3)
        assert theirs["bifurcationMass"] == pytest.approx(model.bifurcation_mass, rel=1e-3)
        for point, found in zip(points, theirs["points"], strict=True):
            assert (found["name"], found["stable"]) == (point.name, point.stable)
            place = np.array([point.q, point.p]) / radius
            assert [found["q"], found["p"]] == pytest.approx(place, abs=1e-3)
            names.add(point.name)

        density = np.interp(theirs["x"], TRAP.grid.x, abs(model.wave(start * radius)) ** 2)
        assert theirs["density"] == pytest.approx(density / model.mass, abs=0.01)

        # Each separatrix has the energy of its saddle.
        rim, centre = model.hamiltonian([radius, 0], 0)
        tolerance = 1e-3 * abs(rim - centre)
        if theirs["lopsided"]:
            energy = model.hamiltonian(theirs["separatrix"] * radius, 0.1 * radius)
            assert energy == pytest.approx(rim, abs=tolerance)
        if not points[0].stable:
            q, p = theirs["eight"] * radius * np.array([np.cos(1.55), np.sin(1.55)])
            assert p > 0 and model.hamiltonian(q, p) == pytest.approx(centre, abs=tolerance)
    assert names == {"ground", "odd", "left", "right", "vortex"}


def address_of(page):
    link = page.get_by_role("link", name="Link to this view").get_attribute("href")
    page.wait_for_function("link => location.hash == link", arg=link)
    return {name: value for name, [value] in parse_qs(urlsplit(page.url).fragment).items()}


def test_the_keyboard_alone_makes_a_view_that_its_address_brings_back(visit):
    page = visit()
    keys = "Tab End Tab Tab ArrowLeft Tab Tab Tab Control+a 0 . 5 Tab Enter ArrowUp ArrowLeft"
    for key in keys.split():
        page.keyboard.press(key)
    orbits = "-0.55,0_0.27,0_0.25,0.02"
    assert address_of(page) == {"u": "5", "v": "9.72", "mass": "0.5", "orbits": orbits}
    onset = becdw.TwoMode(TRAP, u=5, v=9.72).bifurcation_mass
    assert f"above the bifurcation mass, {onset:.3f}" in page.get_by_role("status").inner_text()
    again = visit("#" + urlsplit(page.url).fragment)
    assert again.locator("main").inner_html() == page.locator("main").inner_html()


def test_on_a_phone_a_tap_starts_an_orbit_and_the_cloud_moves(visit):
    page = visit("#orbits=", PHONE, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    rim = page.locator(".rim").evaluate("rim => rim.getBoundingClientRect().toJSON()")
    for across, down in (0.02, 0.02), (0.8, 0.4):  # the first misses the disc
        page.touchscreen.tap(rim["x"] + across * rim["width"], rim["y"] + down * rim["height"])
    start = [float(value) for value in address_of(page)["orbits"].split(",")]
    assert start == pytest.approx([0.6, 0.2], abs=0.02)
    assert "self-trapped" in page.locator("#legend").inner_text()

    before = page.locator("#cloud").inner_html()
    page.get_by_role("button", name="Play").tap()
    page.wait_for_function("old => document.getElementById('cloud').innerHTML != old", arg=before)
    page.get_by_role("button", name="Clear orbits").tap()
    assert page.locator("#legend li").count() == 0


@pytest.mark.parametrize(
    "width, height, least", [(1366, 625, 0.6), (1024, 768, 0.95), (1920, 1080, 0.75)]
)
def test_it_fills_a_laptop_or_a_projector_and_all_of_it_is_in_view(visit, width, height, least):
    crowded = "#v=0&mass=4&orbits=0.1,0_0.2,0_0.5,0_0.6,0"
    page = visit(crowded, {"width": width, "height": height})
    assert page.evaluate("document.documentElement.scrollHeight") <= height
    assert page.locator("body").bounding_box()["width"] > least * width


def test_a_box_takes_a_decimal_comma_and_small_steps(visit):
    page = visit()
    box = page.get_by_label("exact M")
    for typed, expected in ("0,3", "0.3"), ("2x", "0.3"), ("", "0.3"), ("1,2,3", "0.3"), ("9", "5"):
        box.clear()
        box.press_sequentially(typed)
        box.press("Enter")
        assert box.input_value() == address_of(page)["mass"] == expected
    for name in "u", "v", "M":
        box = page.get_by_label(f"exact {name}")
        box.fill("1")
        box.press("ArrowUp")
        assert 1 < float(box.input_value()) < 1.1
        box.press("ArrowDown")
        assert float(box.input_value()) == pytest.approx(1, abs=0.01)


def test_the_browsers_shortcuts_are_left_to_it(visit):
    page = visit()
    page.evaluate("addEventListener('keydown', event => window.taken = event.defaultPrevented)")
    before = address_of(page)
    for key in "Alt+ArrowUp", "Control+ArrowLeft", "Meta+ArrowLeft", "Alt+ArrowRight":
        page.locator("#disc").press(key)
        assert page.evaluate("taken") is False and address_of(page) == before
    page.locator("#disc").press("ArrowLeft")
    assert page.evaluate("taken") is True


def test_the_link_to_a_view_is_shown_and_copied(visit):
    page = visit("#mass=0.3", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("link", name="Link to this view").click()
    address = page.get_by_label("Copied").input_value()
    assert address.startswith("file:") and "mass=0.3" in address
    assert page.evaluate("navigator.clipboard.readText()") == address
    page.get_by_role("slider", name="mass M").press("End")
    assert page.locator("#address").is_hidden()


@pytest.mark.parametrize(
    "v, mass, words",
    [
        (10, 1, ""),
        (0, 1.25, ""),  # with no barrier, γ₀ = 1/√(2π) and the gap is 1, so the limit is M = 1.253
        (0, 1.26, "is 0.50 times the gap"),
        (0, 4, "is 1.60 times the gap"),
        (1, 1.3, ""),
        (1, 1.5, "other side of its bifurcation"),  # the model's is at 1.37, and the GPE's at 1.69
        (2, 1.2, ""),
    ],
)
def test_it_says_where_two_modes_cannot_be_trusted_as_the_explorer_does(visit, v, mass, words):
    warning = visit(f"#v={v}&mass={mass}").locator("#warning")
    assert warning.is_visible() == bool(words) and words in warning.inner_text()
    status = explore.phase_portrait(v=v, mass=mass, orbits=[]).message
    assert ("cannot be trusted" in status) == bool(words) and warning.inner_text() in status


@pytest.mark.parametrize(
    "address",
    [
        "#u=-1&v=99&mass=nothing&orbits=2,2_x_0.1",
        "#u=0.2&v=0&mass=5&orbits=0,0_1,0_0,0.001_0.999,0",
        "#u=0.2&v=20&mass=5&orbits=0,0.999_0.001,0",
        "#mass=0.105009&orbits=0.9999,0",
    ],
)
def test_any_address_gives_a_picture(visit, address):
    page = visit(address)
    assert "NaN" not in page.locator("main").inner_html() + page.get_by_role("status").inner_text()
    assert page.locator("#half .flow").count() >= 8
    for name, (low, high) in {"u": (0.2, 5), "v": (0, 20), "M": (0.01, 5)}.items():
        assert low <= float(page.get_by_label(f"exact {name}").input_value()) <= high
