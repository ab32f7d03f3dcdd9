"""Drawing that is cheap to repeat, as an explorer plots on the same axes at each slider's step."""

from types import SimpleNamespace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .style import legend

BACKDROP = "backdrop"  # the gid of an artist that stays from one picture to the next


class _Line(Line2D):
    """A line that is put back on the same axes without working out its clipping again."""

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        if self.clipbox is None or self.axes is None or path is not self.axes.patch:
            super().set_clip_path(path, transform)


def _memory(ax: Axes) -> SimpleNamespace:
    """What was last drawn on these axes: their frame, their legend, and a line of each style."""
    return vars(ax).setdefault("_becdw", SimpleNamespace(frame={}, legend=[], lines={}))


def line(ax: Axes, x: Any, y: Any, color: str, **style: Any) -> Line2D:
    """Draw one curve, much faster than `ax.plot`. The caller must set the axes' limits.

    A line of the same style that has been taken off these axes is used again.
    """
    lines, look = _memory(ax).lines, repr((color, style))
    curve = lines.get(look)
    if curve is None or curve.axes is not None:
        curve = lines[look] = _Line([], [], color=color, **style)
    curve.set_data(x, y)
    ax.add_artist(curve)
    return curve


def frame(ax: Axes, **wanted: Any) -> None:
    """Set limits and labels as `ax.set` does, unless the last call asked for the same.

    `xticks` and `yticks` map each position to its label.
    """
    memory = _memory(ax)
    was_cleared = not (ax.get_xlabel() or ax.get_ylabel())
    if memory.frame == wanted and not was_cleared:
        return
    memory.frame = wanted
    ax.set(**{name: value for name, value in wanted.items() if not name.endswith("ticks")})
    for name, axis in ("xticks", ax.xaxis), ("yticks", ax.yaxis):
        if name in wanted:
            axis.set_ticks(list(wanted[name]), list(wanted[name].values()))


def key(ax: Axes, columns: int = 4, **options: Any) -> None:
    """Put a legend above the axes, unless they have the right one already."""
    handles, labels = ax.get_legend_handles_labels()
    lines = [handle for handle in handles if isinstance(handle, Line2D)]
    looks = [(one.get_marker(), one.get_linestyle(), one.get_markerfacecolor()) for one in lines]
    memory = _memory(ax)
    if not labels:
        ax.legend_ = None
    elif ax.get_legend() is None or memory.legend != labels + looks:
        legend(ax, columns, **({"handlelength": 1.3, "handletextpad": 0.4} | options))
    memory.legend = labels + looks


def setting(ax: Axes) -> str:
    """What `frame` and `key` have set, as text. If it changes, a cached background is stale."""
    return repr((_memory(ax).frame, _memory(ax).legend))
