"""A Sphinx extension that describes the notebooks' pictures, and anchors the paper's figures."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

PAPER_FIGURE = re.compile(r'name="fig_(\d+)_(\d+)"')  # as a cell passes it to `plots.show`
NAMED_FIGURE = re.compile(r"(?:^|Figs?\.\s|Figure\s)(\d)\.(\d)\b")  # "Fig. 4.2", or first "4.2"


def describe_pictures(app: Any, doctree: nodes.document) -> None:
    """Give each picture the alt text that the notebook stores with it, which MyST-NB drops."""
    path = Path(doctree["source"])
    if path.suffix != ".ipynb":
        return
    stored = [
        (output["metadata"]["image/png"]["alt"], "".join(cell["source"]))
        for cell in json.loads(path.read_text("utf-8"))["cells"]
        for output in cell.get("outputs", [])
        if "image/png" in output.get("data", {})
    ]
    pictures = list(doctree.findall(nodes.image))
    for picture, (alt, code) in zip(pictures, stored, strict=True):
        picture["alt"] = alt
        if name := PAPER_FIGURE.search(code):
            make_figure(app, picture, *name.groups())


def make_figure(app: Any, picture: nodes.image, section: str, place: str) -> None:
    """Add a caption, and an anchor such as #fig-4-2 for links and for the search."""
    number, anchor = f"{section}.{place}", f"fig-{section}-{place}"
    label = nodes.strong(text=f"Fig. {number} of the paper, recomputed.")
    caption = nodes.caption("", "", label, nodes.Text(f" {picture['alt'].rstrip('.')}."))
    figure = nodes.figure("", picture.deepcopy(), caption, ids=[anchor])

    # The search ignores numbers in the text, but it finds an entry of the index.
    spellings = [number, f"Fig. {number}", f"Fig {number}", f"Figure {number}"]
    index = addnodes.index(entries=[("single", text, anchor, "main", None) for text in spellings])
    picture.replace_self([index, figure])
    app.env.metadata[app.env.docname][anchor] = True  # for `aim_links`


def aim_links(app: Any, doctree: nodes.document, page: str) -> None:
    """Let a link to a figure's notebook land on the figure, if it or its row of a table names it.

    The sources cannot do this, because in Jupyter and on GitHub only headings have anchors.
    """
    for link in doctree.findall(nodes.reference):
        row = next((node for node in ancestors(link) if isinstance(node, nodes.row)), link)
        name = NAMED_FIGURE.search(link.astext()) or NAMED_FIGURE.search(row.astext())
        if not name or "refuri" not in link:
            continue
        anchor = f"fig-{name[1]}-{name[2]}"
        address = link["refuri"].partition("#")[0]
        for notebook, about in app.env.metadata.items():
            if anchor in about and address == app.builder.get_relative_uri(page, notebook):
                link["refuri"] = f"{address}#{anchor}"


def ancestors(node: nodes.Node) -> Iterator[nodes.Node]:
    while node := node.parent:
        yield node


def setup(app: Any) -> None:
    app.connect("doctree-read", describe_pictures)
    app.connect("doctree-resolved", aim_links)
