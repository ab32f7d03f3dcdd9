"""What Keep needs: a free file name, a figure's data as CSV, and the kept views for a notebook."""

import base64
import csv
import html
import io
import itertools
import re
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from IPython.core.getipython import get_ipython
from matplotlib.artist import Artist
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._support.checks import Array
from ._picture import WIDTH

FOLDER = Path("kept")
IMPORTS = "import becdw\nfrom becdw import explore\n\n"  # at the top of a kept call
# The start of a label that a spreadsheet would take for a formula. An apostrophe there stops that.
_FORMULA = re.compile(r"^(?=\s*[=+@-](?![\d.]*$))")  # a number, such as -0.5, is harmless


class View(NamedTuple):
    """A kept picture, the call that makes it again, and its files' path without a suffix."""

    png: bytes
    call: str
    stem: Path

    def html(self, alt: str) -> str:
        """The picture above the call, in a form that needs no file."""
        source = f"data:image/png;base64,{base64.b64encode(self.png).decode()}"
        picture = f'<img src="{source}" width="{WIDTH}" alt="{html.escape(alt)}">'
        return f'<div class="becdw-kept">{picture}<pre>{html.escape(self.call)}</pre></div>'

    def latex(self) -> str:
        """The same for `nbconvert --to latex`. The picture is left out if its file is missing."""
        file = f"{self.stem.as_posix()}.png"
        picture = rf"\IfFileExists{{{file}}}{{\includegraphics[width=\linewidth]{{{file}}}}}{{}}"
        call = textwrap.fill(self.call, 80, break_long_words=False, break_on_hyphens=False)
        return "\n".join([picture, r"\begin{verbatim}", call, r"\end{verbatim}", ""])


def free_stem(name: str) -> Path:
    """`kept/name_1`, or the next such stem that no file has."""
    stems = (f"{name}_{number}" for number in itertools.count(1))
    return FOLDER / next(stem for stem in stems if not any(FOLDER.glob(f"{stem}[._]*")))


def source(value: Any) -> str:
    """A setting as Python, with the rounding errors of a slider left out."""
    return re.sub(r"\d+\.\d+", lambda digits: f"{float(digits[0]):.12g}", repr(value))


def table(figure: Figure) -> bytes:
    """Each point of every curve, and each cell of every map, as one row of a CSV file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "x_label", "y_label", "curve", "x", "y", "value"])
    for panel, ax in enumerate(figure.axes, 1):
        if ax.get_label() == "<colorbar>":
            continue
        for number, artist in enumerate([*ax.lines, *ax.images, *ax.collections, *ax.patches], 1):
            label = str(artist.get_label())
            if not label or label.startswith("_"):  # matplotlib's mark of an artist with no label
                label = artist.get_gid() or f"curve {number}"
            names = [_FORMULA.sub("'", name) for name in (ax.get_xlabel(), ax.get_ylabel(), label)]
            for point in _points(artist):
                numbers = [f"{part:.10g}" for part in point]
                writer.writerow([panel, *names, *numbers] + [""] * (3 - len(numbers)))
    return text.getvalue().encode()


def _points(artist: Artist) -> Any:
    """Rows (x, y), or (x, y, value) for a map. A row of NaN ends each piece of a curve."""
    if isinstance(artist, Line2D):
        return artist.get_xydata()
    if isinstance(artist, AxesImage):
        values = np.asarray(artist.get_array())
        left, right, bottom, top = artist.get_extent()
        first, last = (bottom, top) if artist.origin == "lower" else (top, bottom)
        x = np.linspace(left, right, values.shape[1] + 1)
        y = np.linspace(first, last, values.shape[0] + 1)
        return _cells(np.stack(np.meshgrid(x, y), axis=-1), values)
    if isinstance(artist, QuadMesh):
        return _cells(np.asarray(artist.get_coordinates()), np.asarray(artist.get_array()))
    if isinstance(artist, PathCollection):
        return artist.get_offsets()
    if isinstance(artist, Collection):
        pieces: list[Any] = [path.vertices for path in artist.get_paths()]
        return [row for piece in pieces for row in [*piece, (np.nan, np.nan)]]
    assert isinstance(artist, Patch)
    return artist.get_patch_transform().transform(artist.get_path().vertices)


def _cells(corners: Array, values: Array) -> Array:
    """The centre and the value of each cell of a map. A picture in colours has no values."""
    if values.ndim == 3:
        return np.empty((0, 3))
    given_at_corners = values.shape == corners.shape[:2]
    centres = corners if given_at_corners else (corners[1:, 1:] + corners[:-1, :-1]) / 2
    return np.column_stack([centres.reshape(-1, 2), values.ravel()])


def earlier_views(name: str) -> Iterator[View]:
    """The views of this kind of explorer that are in the folder, in the order of their numbers."""
    for script in sorted(FOLDER.glob(f"{name}_*.py"), key=lambda path: (len(path.name), path)):
        with suppress(OSError):  # the reader has deleted the picture
            call = script.read_text("utf-8-sig", "replace").removeprefix(IMPORTS).strip()
            yield View(script.with_suffix(".png").read_bytes(), call, script.with_suffix(""))


def has_reader() -> bool:
    """Whether a person ran this cell. A batch run or a test forbids the kernel to ask for input."""
    request: Any = getattr(get_ipython(), "get_parent", dict)()
    return request.get("content", {}).get("allow_stdin", False)
