"""What every pulse search shares: its bounds, its first guess, and how a pulse is sampled."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._support import checks as check
from .._support.checks import Array, ModelWarning
from ..controls import Control, edges, sample_times, trial_control
from ..trap import Bounds
from .transfer import Transfer, same_values

_SAMPLES_PER_TIME = 1024
_MOST_SAMPLES = 2**22


class SearchSpace:
    """Pulses on [0, duration] that lead from `ends` to `final`, between `low` and `high`.

    The first guess is `start`. By default it is a ramp if the two differ, and otherwise the trial
    pulse, or constant controls in a trap that has no u and v.
    """

    def __init__(
        self, transfer: Transfer, duration: float, bounds: Bounds | None, start: Control | None
    ) -> None:
        check.instance("transfer", transfer, Transfer)
        trap = transfer.trap
        self.names = trap.names
        self.duration = check.number("duration", duration, above=0)
        samples = math.ceil(max(self.duration, 1) * _SAMPLES_PER_TIME) + 1
        check.whole(
            "the number of samples for this duration", samples, least=1, limit=_MOST_SAMPLES
        )
        self.times = np.linspace(0, self.duration, samples)
        self.bounds = _checked_bounds(transfer, bounds)
        self.low, self.high = trap.vector(self.bounds, "bounds")
        self.ends = trap.vector(transfer.ends)
        self.final = trap.vector(transfer.final)

        if start is not None:
            self._review(start, transfer)
        elif transfer.final != transfer.ends:
            start = _usual_guess(transfer, self.duration)
        self.start: Control | None = None  #: `start` or the ramp, within the bounds and the ends
        if start is not None:
            self.start = self.control(partial(self._values, start), self._times_of(start))
        self._guess = self._mended(start or _usual_guess(transfer, self.duration), self.times)
        self.has_guess = start is not None or bool(np.ptp(self._guess, axis=0).any())

    def guess(self, t: Array) -> Array:
        """The first guess, tilted if need be to meet the ends, with shape (times, controls)."""
        return np.column_stack([np.interp(t, self.times, w) for w in self._guess.T])

    def control(self, shape: Callable[[Array], Array], times: Array | None = None) -> Control:
        """`shape` as samples, cut off at the bounds. These are what is replayed and saved."""
        times = self.times if times is None else times
        w = np.clip(shape(times), self.low, self.high)
        w[0] = self.ends
        w[-1] = self.final
        return Control.from_samples(times, **dict(zip(self.names, w.T, strict=True)))

    def _times_of(self, start: Control) -> Array:
        """Times that stand in for `start`, with room for a jump if its end values are not ours."""
        times = sample_times(start)
        if times[-1] != self.duration:
            times = times / times[-1] * self.duration
        if same_values(self._values(start, times[[0, -1]]), [self.ends, self.final]):
            return times
        return np.union1d(times, edges.ramp_ends(times[[0, -1]], self.duration))

    def _values(self, start: Control, t: Array) -> Array:
        values = start(t)
        return np.column_stack([values[name] for name in self.names])

    def _mended(self, start: Control, t: Array) -> Array:
        """`start` at times that span the duration, plus the line that makes it meet the ends."""
        w = self._values(start, t)
        share = (t / self.duration)[:, None]
        return w + (1 - share) * (self.ends - w[0]) + share * (self.final - w[-1])

    def _review(self, start: Control, transfer: Transfer) -> None:
        """Refuse a start that cannot be used, and say what is done to one that does not fit."""
        check.instance("start", start, Control)
        check.match_names("start", start.names, self.names)
        if not math.isclose(start.duration, self.duration, rel_tol=1e-6):
            raise ValueError(f"start lasts {start.duration:g}, but duration is {self.duration:g}")
        for name, w in zip(self.names, self._mended(start, self.times).T, strict=True):
            first, last = start([0, start.duration])[name]
            low, high = self.bounds[name]
            now = f"{name} then lies between {w.min():.4g} and {w.max():.4g}"
            if not same_values([first, last], [transfer.ends[name], transfer.final[name]]):
                message = (
                    f"{transfer.mismatch(name, first, last)}. So a straight line has been added to "
                    f"`start` to make it meet them, and {now}. To end in another trap, give the "
                    "Transfer a `final`. For a sudden switch, give `start` a short step at each end"
                )
                check.warn(message, ModelWarning)
            if not same_values(w, np.clip(w, low, high)):
                message = (
                    f"start takes {name} from {w.min():.4g} to {w.max():.4g}, and is cut off at "
                    f"its bounds, ({low:g}, {high:g}): widen `bounds` to keep it whole"
                )
                check.warn(message, ModelWarning)


def _checked_bounds(transfer: Transfer, bounds: Bounds | None) -> dict[str, tuple[float, float]]:
    """The trap's own bounds, with `bounds` in their place where given."""
    trap = transfer.trap
    if not hasattr(bounds or {}, "keys"):
        raise ValueError(f"bounds must map controls to pairs (low, high), got {bounds!r}")
    merged = {**trap.bounds, **(bounds or {})}
    check.bounds(merged, trap.names)
    for name in trap.names:
        if name not in merged:
            raise ValueError(
                f"bounds lacks the control {name!r}: pass bounds={{{name!r}: (low, high)}}"
            )
    lows, highs = trap.vector(merged, "bounds").tolist()
    for name, low, high in zip(trap.names, lows, highs, strict=True):
        for end in transfer.ends[name], transfer.final[name]:
            if not low <= end <= high:
                raise ValueError(
                    f"bounds for {name}, ({low:g}, {high:g}), must include its end value, {end:g}"
                )
    if lows == highs:
        raise ValueError("bounds pin every control, which leaves nothing to search")
    return dict(zip(trap.names, zip(lows, highs, strict=True), strict=True))


def _usual_guess(transfer: Transfer, duration: float) -> Control:
    """The paper's trial pulse where it applies, and else straight lines from `ends` to `final`."""
    ends = transfer.ends
    if transfer.final == ends and {"u", "v"} <= set(ends) and ends["u"] > 0:
        return trial_control(duration, ends=ends)
    lines = {name: [end, transfer.final[name]] for name, end in ends.items()}
    return Control.from_samples([0, duration], **lines)
