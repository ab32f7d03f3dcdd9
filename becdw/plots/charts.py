"""Three ways to draw the states of the two-mode model on a page."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import Array, one_of

_UNIT_TICKS = {-1: "−1", -0.5: "−0.5", 0: "0", 0.5: "0.5", 1: "1"}
_PHASE_TICKS = {-np.pi / 2: "−π/2", 0: "0", np.pi / 2: "π/2", np.pi: "π", 1.5 * np.pi: "3π/2"}
_PHASES = -np.pi / 2, 1.5 * np.pi  # a range of χ that cuts no fixed point in two
_MARGIN = 1.05


def imbalance_of(q: Any, p: Any, mass: float) -> Array:
    """The imbalance z = (|c_R|² - |c_L|²)/M at (q, p), where c_R, c_L = (c_0 ± c_1)/√2."""
    return 2 * _even_amplitude(q, p, mass) * q / mass


def _even_amplitude(q: Any, p: Any, mass: float) -> Array:
    return np.sqrt(np.maximum(mass - q**2 - p**2, 0))


@dataclass(frozen=True)
class Chart:
    """A map from (q, p) to the page, and back.

    "disc" is (q, p) itself, and "scaled" is (q, p)/√M. "josephson" is (χ, z): the relative
    phase χ = arg c_L - arg c_R, and the imbalance.
    """

    name: str
    mass: float

    def __post_init__(self) -> None:
        one_of("coordinates", self.name, ["disc", "scaled", "josephson"])

    @property
    def _unit(self) -> float:
        return self.mass**0.5 if self.name == "scaled" else 1.0

    def place(self, q: Any, p: Any) -> tuple[Array, Array]:
        """Where (q, p) is drawn."""
        q, p = np.asarray(q, float), np.asarray(p, float)
        if self.name != "josephson":
            return q / self._unit, p / self._unit
        c0 = _even_amplitude(q, p, self.mass)
        chi = np.arctan2(-2 * c0 * p, 2 * c0**2 - self.mass)
        chi = np.where(chi < _PHASES[0], chi + 2 * np.pi, chi)
        return chi, imbalance_of(q, p, self.mass)

    def state(self, x: Any, y: Any) -> tuple[Array, Array]:
        """The (q, p) that is drawn at (x, y)."""
        if self.name != "josephson":
            return np.multiply(x, self._unit), np.multiply(y, self._unit)
        right = np.sqrt(self.mass * (1 + y)) / 2
        left = np.sqrt(self.mass * (1 - y)) / 2 * np.exp(1j * x)
        c0, c1 = right + left, right - left
        c1 = c1 * np.exp(-1j * np.angle(c0))
        return c1.real, c1.imag

    def curve(self, q: Array, p: Array) -> tuple[Array, Array]:
        """A path on the page, broken where χ wraps round."""
        x, y = self.place(q, p)
        if self.name != "josephson":
            return x, y
        cuts = np.flatnonzero(abs(np.diff(x)) > np.pi) + 1
        return np.insert(x, cuts, np.nan), np.insert(y, cuts, np.nan)

    def mesh(self) -> tuple[Array, Array]:
        """Points of the page that cover every state, densest where level sets turn fastest."""
        if self.name == "josephson":
            z = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 100))
            x, y = np.meshgrid(np.linspace(*_PHASES, 121), z)
            return x, y
        radii = np.sin(np.linspace(0, np.pi / 2, 56)) * (1 - 1e-6) * self.mass**0.5
        angles = np.pi * np.linspace(0.5, 2.5, 161)  # begin on the p axis, clear of the lobes
        return self.place(np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles)))

    def axes(self) -> dict[str, Any]:
        """The labels, limits and ticks."""
        if self.name == "josephson":
            return {
                "xlabel": r"relative phase $\chi$",
                "ylabel": "imbalance $z$",
                "xlim": _PHASES,
                "ylim": (-_MARGIN, _MARGIN),
                "xticks": _PHASE_TICKS,
                "yticks": _UNIT_TICKS,
                "box_aspect": 1,
            }
        edge = _MARGIN * (self.mass**0.5 / self._unit)
        square = {"xlim": (-edge, edge), "ylim": (-edge, edge), "box_aspect": 1}
        if self.name == "disc":
            return square | {"xlabel": "$q$", "ylabel": "$p$"}
        labels = {"xlabel": r"$q/\sqrt{M}$", "ylabel": r"$p/\sqrt{M}$"}
        return square | labels | {"xticks": _UNIT_TICKS, "yticks": _UNIT_TICKS}
