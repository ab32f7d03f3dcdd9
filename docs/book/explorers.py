"""A Sphinx extension that brings two of the explorers to life for a reader who has no kernel.

The phase portrait gives way to the page of `portrait_page.py`, and the film of the transfer to
frames that are drawn here. The other explorers stay still pictures.
"""

import json
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes

import becdw
from becdw import explore, plots

DPI = 144
QUICK_WEBP = {"method": 1}  # the effort spent on compression, from 0 to 6
PERCENTS = range(0, 101, 5)  # of the pulse's duration, at which the film has a frame

PORTRAIT = '<iframe class="portrait" src="../portrait.html" title="The phase portrait"></iframe>'
LIVE = (
    "In this book, the portrait below runs in your browser, and can also "
    '<a href="../portrait.html">fill the window</a>. The notebook\'s own has more controls.'
)
FRAMES = "In this book, the film below steps through frames that were drawn in advance."
STILL = (
    "In this book, the explorer below is a still picture. To move its controls as the text "
    "suggests, download the notebook and run it."
)


def draw_frames(folder: Path) -> list[str]:
    """Write the film's frames, and return their captions."""
    transfer = becdw.Transfer()
    best = becdw.optimize(transfer, progress=False)  # notebook 6's search, at its defaults
    pulses = {"trial": becdw.trial_control(), "optimised": best.control}
    plots.use_style()
    explorer = explore.watch_transfer(transfer, pulses)
    folder.mkdir(parents=True, exist_ok=True)
    captions = []
    for number, percent in enumerate(PERCENTS):
        explorer.set(progress=percent)
        if not explorer.results:
            raise ValueError(f"no frame at {percent} %: {explorer.message}")
        explorer.figure.savefig(folder / f"{number}.webp", dpi=DPI, pil_kwargs=QUICK_WEBP)
        captions.append(explorer.message)
    return captions


def film(pages: Path, alt: str) -> str:
    """The HTML of the slider and the first frame. `static/film.js` brings it to life."""
    captions = draw_frames(pages / "frames")
    return f"""
        <div class="film" data-captions="{escape(json.dumps(captions))}">
          <div class="controls">
            <button type="button">Play</button>
            <label>time <input type="range" max="{len(captions) - 1}" value="0"></label>
            <span class="percent">0 %</span>
          </div>
          <img src="frames/0.webp" alt="{escape(alt)}">
          <p role="status">{escape(captions[0])}</p>
        </div>"""


def replace_stills(app: Any, doctree: nodes.document, page: str) -> None:
    """Put something live in the place of a still where we can, and say what the reader will get."""
    for picture in list(doctree.findall(nodes.image)):
        if not picture.get("alt", "").startswith("Explorer:"):
            continue
        cell = picture.parent.parent
        code = cell.astext()
        if "explore.phase_portrait(" in code:
            html, note = PORTRAIT, LIVE
        elif "explore.watch_transfer(" in code and page == "notebooks/06_results":
            html, note = film(Path(app.outdir, "notebooks"), picture["alt"]), FRAMES
        else:
            html, note = None, STILL
        if html:
            picture.replace_self(nodes.raw(text=html, format="html"))
        else:
            picture.parent.append(nodes.paragraph(text="A still picture.", classes=["still"]))
        announce(cell, note)


def announce(cell: nodes.Element, note: str) -> None:
    """Put a note under the heading of the cell's section, and so before any instructions."""
    section = cell.parent
    while not isinstance(section, nodes.section):
        section = section.parent
    place = section.first_child_matching_class(nodes.title) + 1
    section.insert(place, nodes.raw(text=f'<p class="needs-kernel">{note}</p>', format="html"))


def setup(app: Any) -> None:
    app.connect("doctree-resolved", replace_stills)
