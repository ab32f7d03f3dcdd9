"""An explorer's figure, redrawn in part: its axes cost far more to draw than its data."""

import io
import mmap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist, setp
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots._shared import BACKDROP, setting
from ..plots.style import STYLE

WIDTH = 880  # in CSS pixels
_PIXELS_PER_INCH = 96
# Callbacks may come on another thread, and matplotlib's text layout is not safe for that.
# Matplotlib takes this same lock to draw any figure, so ours wait for those of a running cell.
LOCK = getattr(Figure, "_render_lock", None) or threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Hold the lock and apply the series' style, and then put the user's settings back.

    Only those that differ are touched. `rc_context` would also undo what a running cell sets.
    """
    with LOCK:
        theirs = {name: mpl.rcParams[name] for name in STYLE if mpl.rcParams[name] != STYLE[name]}
        try:
            mpl.rcParams.update({name: STYLE[name] for name in theirs})
            yield
        finally:
            mpl.rcParams.update(theirs)


def _pixels(renderer: RendererAgg) -> Any:
    """The bytes on which `renderer` draws."""
    return renderer.buffer_rgba().cast("B")


class Picture:
    """A figure of fixed size. Only the data on the axes from `add_axes` are drawn each time."""

    @drawing()
    def __init__(self, height: int) -> None:
        self.height = height
        inches = WIDTH / _PIXELS_PER_INCH, (height + 1e-6) / _PIXELS_PER_INCH  # so no pixel is lost
        self.figure = Figure(inches, dpi=2 * _PIXELS_PER_INCH, layout="constrained")
        self.figure.set_layout_engine("none")  # unlike layout="none", this outlasts savefig
        self.moving: list[Artist] = []  # parts of the axes that are drawn each time, with the data
        FigureCanvasAgg(self.figure)
        self._renderers = {
            scale: RendererAgg(scale * WIDTH, scale * height, scale * _PIXELS_PER_INCH)
            for scale in (1, 2)
        }
        self._axes: list[Axes] = []

    def box(self, left: int, top: int, width: int, height: int) -> Any:
        """A rectangle in CSS pixels, as shares of the figure."""
        bottom = self.height - top - height
        return left / WIDTH, bottom / self.height, width / WIDTH, height / self.height

    @drawing()
    def add_axes(self, *place: int) -> Axes:
        """Axes in a fixed `box`, so that nothing ever shifts."""
        self._axes.append(self.figure.add_axes(self.box(*place)))
        return self._axes[-1]

    def locate(self, event: dict[str, Any], ax: Axes) -> tuple[float, float]:
        """Where a mouse event fell, in the data's coordinates on `ax`."""
        across = event["relativeX"] / event["boundingRectWidth"]
        up = 1 - event["relativeY"] / event["boundingRectHeight"]
        x, y = (self.figure.transFigure - ax.transData).transform((across, up))
        return float(x), float(y)

    def wipe(self) -> None:
        """Take the data off the axes."""
        for artist in self._data():
            artist.remove()

    def jpeg(self, draft: bool = False) -> bytes:
        """The picture for the screen. A PNG would take longer to compress than to draw.

        A `draft` has one pixel for each CSS pixel, where the sharp picture has four.
        """
        scale = 1 if draft else 2
        size = scale * WIDTH, scale * self.height
        renderer = self._renderers[scale]
        self.figure.dpi = scale * _PIXELS_PER_INCH
        if self._axes:
            _pixels(renderer)[:] = self._background(renderer, *map(setting, self._axes))
            for artist in self._data() + self.moving:
                artist.draw(renderer)
        else:
            self.figure.draw(renderer)
        image = Image.frombuffer("RGBX", size, _pixels(renderer), "raw", "RGBX", 0, 1)
        buffer = io.BytesIO()
        image.save(buffer, "jpeg", quality=90, subsampling="4:4:4" if draft else "4:2:0")
        return buffer.getvalue()

    @drawing()
    def printed(self, kind: str, dpi: int, heading: str, caption: str) -> bytes:
        """The whole figure as a file, with a heading above it and a caption below."""
        buffer = io.BytesIO()
        above = self.figure.text(0.01, 1, heading, va="bottom", weight="bold", parse_math=False)
        below = self.figure.text(0.01, 0, caption, va="top", size=8.5, wrap=True, parse_math=False)
        try:
            self.figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight")
        finally:
            above.remove()
            below.remove()
        return buffer.getvalue()

    def _data(self) -> list[Artist]:
        """The artists that show data, and are drawn anew for each picture, from back to front."""
        artists = [
            artist
            for ax in self._axes
            for artist in [*ax.images, *ax.collections, *ax.lines, *ax.texts]
            if artist.get_gid() != BACKDROP
        ]
        return sorted(artists, key=Artist.get_zorder)

    @lru_cache(maxsize=6)  # noqa: B019 (six for all the explorers together: each takes up to 6 MB)
    def _background(self, renderer: RendererAgg, *_settings: str) -> Any:
        """The pixels of all else, drawn again only if a frame or a legend has changed."""
        front: Any = self._data() + self.moving
        setp(front, visible=False)
        self.figure.draw(renderer)
        setp(front, visible=True)
        # Mapped memory returns to the system when it is freed. Bytes would fragment the heap.
        pixels = mmap.mmap(-1, _pixels(renderer).nbytes)
        pixels.write(_pixels(renderer))
        return pixels
