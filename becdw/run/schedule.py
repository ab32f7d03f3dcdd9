"""How a simulation's time is divided: into pieces, and each piece into equal steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from .._support import checks as check
from .._support.checks import Array
from ..controls import Control, curves, edges, ramps_and_breaks

_SAME_TIME = 1e-13  # as a share of the whole: closer times differ by rounding


@dataclass(frozen=True, eq=False)
class Schedule:
    """`steps[i]` equal steps lead from `times[i]` to `times[i + 1]`, under a control."""

    control: Control
    ramps: Array  #: the ends of the short straight lines that stand in for the control's jumps
    times: Array
    steps: Array
    is_frame: Array  #: for each of the times, whether the state is stored

    @property
    def step(self) -> float:
        """The longest step."""
        return float(np.max(np.diff(self.times) / self.steps))

    def values(self, t: Array) -> dict[str, Array]:
        """The control at the times `t`, as a solver is to see it."""
        rows = edges.with_ramps(partial(curves, self.control), self.ramps, t)
        return dict(zip(self.control.names, rows, strict=True))

    def halved(self) -> "Schedule":
        """The same pieces, with twice the steps."""
        return replace(self, steps=2 * self.steps)

    def slow_on_ramps(self, length: float) -> "Schedule":
        """The same, with as many steps on each ramp as if it lasted for `length`."""
        gaps = np.diff(self.times)
        inside = edges.on_ramp(self.ramps, self.times[:-1] + gaps / 2)
        shares = inside * gaps / (2 * edges.RAMP * self.control.duration)
        return replace(
            self, steps=np.maximum(self.steps, np.ceil(shares * length / self.step).astype(int))
        )

    def blocks(self, most: int) -> Iterator[tuple[float, float, int, bool]]:
        """Blocks of at most `most` equal steps: start, stop, steps, and whether a frame follows."""
        for piece, steps in enumerate(self.steps.tolist()):
            marks = [*range(0, steps, most), steps]
            times = np.interp(marks, [0, steps], self.times[piece : piece + 2]).tolist()
            for (first, last), (start, stop) in zip(pairwise(marks), pairwise(times), strict=True):
                yield start, stop, last - first, last == steps and self.is_frame[piece + 1]


def schedule(control: Control, hold: float, frames: int, step: float, *, exact: bool) -> Schedule:
    """Spread frames over the control and the hold, with one where the control ends.

    An `exact` step is kept, and the frames fall on steps. Otherwise the step is shortened to fit
    evenly spaced frames, and further wherever the control changes quickly.
    """
    duration = control.duration
    held = 0
    if hold:
        share = hold / (duration + hold)
        held = int(np.clip(round((frames - 1) * share), 1, frames - 2))
    frame_times, h = _frames(duration, frames - 1 - held, step, exact)
    if exact:
        ramps = breaks = edges.ramp_ends(control.jumps, duration)
    else:
        ramps, breaks = ramps_and_breaks(control, h)
    times = _merge(frame_times, breaks)
    steps = _count_steps(times, h)
    if hold:
        later, h = _frames(hold, held, step, exact)
        steps = np.append(steps, _count_steps(later, h))
        times = np.append(times, duration + later[1:])
        frame_times = np.append(frame_times, duration + later[1:])
    return Schedule(control, ramps, times, steps, np.isin(times, frame_times))


def _frames(length: float, gaps: int, step: float, exact: bool) -> tuple[Array, float]:
    """The times of the frames on [0, length], and the step that fits them."""
    count = check.step_count(length, step)
    if not exact:
        count = gaps * math.ceil(count / gaps)
    marks = np.unique(np.linspace(0, count, gaps + 1).round())
    return length * (marks / count), length / count


def _merge(frames: Array, breaks: Array) -> Array:
    """Both sets of times in order. A break that is within rounding of another time is dropped."""
    rounding = _SAME_TIME * frames[-1]
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > rounding]
    frames_before = np.searchsorted(frames, breaks - rounding)
    frames_up_to = np.searchsorted(frames, breaks + rounding)
    return np.union1d(frames, breaks[frames_before == frames_up_to])


def _count_steps(times: Array, h: float) -> Array:
    return np.maximum(np.ceil(np.diff(times) / h - 1e-6), 1).astype(int)  # rounding adds no step
