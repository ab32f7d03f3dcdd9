"""How a figure reaches the page: its colours, its size, and titles and legends in line."""

import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from becdw import plots
from becdw.plots.style import small_png

plt.switch_backend("Agg")


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    """What `show` hands to the notebook."""
    outputs = []
    monkeypatch.setattr(
        "IPython.display.display", lambda data, **more: outputs.append((data, more))
    )
    monkeypatch.setattr("IPython.get_ipython", lambda: "a shell")
    with mpl.rc_context():
        plots.use_style()
        yield outputs
    plt.close("all")


def colors(image):
    return np.asarray(image.convert("RGB")).astype(int)


def test_a_colour_map_shows_no_bands():
    figure, ax = plt.subplots()
    x = np.linspace(0, 1, 256)
    ax.imshow([x], extent=(0, 1, 0, 1), aspect="auto")
    ax.plot(x, 1.5 + 0.4 * np.sin(np.outer(9 * x, [1, 2, 3, 4])))  # whose edges need colours too
    ax.set(ylim=(0, 2), xlabel="position")
    figure.savefig(plain := io.BytesIO(), format="png", dpi=144)
    image = Image.open(plain)
    small = colors(Image.open(io.BytesIO(small_png(image))))
    row = 2 * image.height // 3  # across the map
    assert abs(small - colors(image))[row, 120:-30].max() <= 3
    assert len(np.unique(small[row], axis=0)) > 128


def test_a_line_drawing_is_half_the_size_and_looks_the_same():
    figure, ax = plt.subplots()
    t = np.linspace(0, 10, 300)
    ax.plot(t, np.sin(np.outer(t, [1, 2, 3, 4])))
    figure.savefig(plain := io.BytesIO(), format="png", dpi=144)
    image = Image.open(plain)
    data = small_png(image)
    assert len(data) < len(plain.getvalue()) / 2
    errors = abs(colors(Image.open(io.BytesIO(data))) - colors(image))
    assert errors[0].max() == 0  # the page stays white
    assert errors.mean() < 0.5 and errors.max() < 64


def test_titles_and_legends_line_up_in_each_row():
    figure, panels = plt.subplot_mosaic("abcd;eeff", figsize=(9, 7))
    for name, curves in {"a": 1, "b": 5, "e": 1}.items():
        panels[name].plot(np.eye(curves), label=[f"$c_{n}$" for n in range(curves)])
        plots.legend(panels[name], 2)
    figure.colorbar(panels["c"].imshow(np.eye(2)))  # a square, which does not fill its place
    panels["d"].plot([0, 1], label="inside")
    panels["d"].legend()
    for name, ax in panels.items():
        ax.set_title(f"Panel {name}", fontsize=12)  # after the legend, which undoes its room
    plots.show(figure, "six panels")

    titles = {text.get_text()[-1]: text for text in figure.findobj(Text) if "Panel" in str(text)}
    y = {
        name: text.get_transform().transform(text.get_position())[1]
        for name, text in titles.items()
    }
    top = {name: panels[name].get_legend().get_window_extent().y1 for name in "abde"}
    assert [y[name] for name in "bcd"] == pytest.approx([y["a"]] * 3, abs=0.5)
    assert y["f"] == pytest.approx(y["e"], abs=0.5)
    assert top["a"] == pytest.approx(top["b"], abs=0.5)
    assert top["d"] < panels["d"].bbox.y1
    for name in "abe":
        assert panels[name].bbox.y1 < top[name] < y[name] < top[name] + 20
    assert {text.get_fontsize() for text in titles.values()} == {12}


def test_show_displays_exports_and_closes(shown, tmp_path):
    figure, ax = plt.subplots(figsize=(4, 2))
    ax.fill_between([0, 1], 0.5, 1, color="red")
    ax.set(xlim=(0, 2), ylim=(0, 1), xlabel="time")
    plots.show(figure, "red at the top left", name="flag", out=tmp_path)
    [(data, more)] = shown
    assert more["metadata"] == {"image/png": {"width": 384, "alt": "red at the top left"}}
    screen, printed = (
        Image.open(io.BytesIO(data["image/png"])),
        Image.open(tmp_path / "figures/flag.png"),
    )
    assert screen.size == (576, 288) and printed.size == (800, 400)
    for image in screen, printed:
        quarters = colors(image.resize((2, 2), Image.Resampling.NEAREST))
        assert (quarters == [255, 0, 0]).all(axis=-1).tolist() == [[True, False], [False, False]]
    assert printed.info["Description"] == "red at the top left"
    assert (tmp_path / "figures/flag.pdf").read_bytes().startswith(b"%PDF")
    assert not plt.get_fignums()


def test_in_a_script_show_writes_its_files_and_displays_nothing(shown, tmp_path, monkeypatch):
    monkeypatch.setattr("IPython.get_ipython", lambda: None)
    plots.show(plt.figure(figsize=(1, 1)), "nothing", name="blank", out=tmp_path)
    assert not shown and (tmp_path / "figures/blank.png").is_file()


def pictures(shown, folder):
    """A small figure with a little of everything: on the screen, and in both files."""
    figure, ax = plt.subplots(figsize=(2, 2))
    figure.colorbar(ax.imshow(np.eye(2)))
    ax.plot([0, 1], label=r"$\psi$")
    ax.set(title="Title", xlabel="time")
    plots.legend(ax)
    plots.show(figure, "a sample", name="sample", out=folder)
    files = [(folder / f"figures/sample.{kind}").read_bytes() for kind in ("png", "pdf")]
    return [shown[-1][0]["image/png"], *files]


def test_the_look_is_the_same_whatever_was_set_before(shown, tmp_path):
    ours = pictures(shown, tmp_path)
    plt.style.use(["ggplot", "dark_background"])
    theirs = {
        "text.usetex": True,
        "font.family": "serif",
        "mathtext.fontset": "cm",
        "figure.autolayout": True,
        "image.origin": "lower",
        "savefig.transparent": True,
        "savefig.bbox": "tight",
        "savefig.dpi": 50,
        "pdf.use14corefonts": True,
        "animation.ffmpeg_path": "my-ffmpeg",
    }
    mpl.rcParams.update(theirs)
    plots.use_style()
    assert pictures(shown, tmp_path) == ours
    assert mpl.rcParams["animation.ffmpeg_path"] == "my-ffmpeg" and mpl.get_backend() == "Agg"


def test_what_is_set_afterwards_stays(shown, tmp_path):
    plt.style.use(["dark_background", {"savefig.dpi": 300}])
    screen, printed = (Image.open(io.BytesIO(data)) for data in pictures(shown, tmp_path)[:2])
    assert colors(screen)[0, 0].tolist() == colors(printed)[0, 0].tolist() == [0, 0, 0]
    assert printed.size == (600, 600)
