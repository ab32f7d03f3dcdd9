"""Standing waves ψ(x) exp(-iμt), and the small oscillations about them.

The same code serves the GPE and the N-mode model: they differ only in the basis.
"""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.checks import Array
from ..eigenmodes import EVEN, ODD
from ..grid import Grid, is_even
from ..trap import Trap, resolution
from ..trap.waves import as_wave
from .bogoliubov import oscillations
from .branches import Branches, Solution


@dataclass(frozen=True, repr=False, eq=False)
class StationaryState:
    """A real ψ with -½ψ'' + Vψ + gψ³ = μψ, in the GPE or in an N-mode model."""

    psi: Array
    chemical_potential: float
    energy: float
    mass: float
    _branches: Branches

    def __repr__(self) -> str:
        return (
            f"StationaryState(mass={self.mass:g}, "
            f"chemical_potential={self.chemical_potential:.6f}, energy={self.energy:.6f})"
        )

    @property
    def _grid(self) -> Grid:
        return self._branches.trap.grid

    def bogoliubov_frequencies(self, count: int = 4) -> Array:
        """The `count` lowest frequencies of small oscillations; a complex one means growth.

        They solve ω² f = L₋ L₊ f, with L₋ = H + gψ² - μ and L₊ = L₋ + 2gψ². The zero that
        belongs to the global phase is left out, so an N-mode model has at most N - 1.
        Growth at a rate below 3e-5 cannot be told from rounding, and is given as 0.
        """
        check.whole("count", count, least=1, limit=check.MAX_MODES)
        equation = self._branches.equation()
        omega, shapes = oscillations(equation, self.psi, self.chemical_potential, count)
        resolution.warn_of_spill(self._grid, resolution.spill(self._grid, shapes), "an oscillation")
        return omega


def stationary_state(
    trap: Trap, which: Any, *, mass: float = 1, modes: int | None = None, **values: float
) -> StationaryState:
    """A standing wave of the GPE, or of the model with `modes` modes. `which` is one of:

    - "ground": the state of least energy. With attraction it may be lopsided, and is then "left".
    - A whole number: a state with so many nodes, followed from that linear mode. On a ring,
      nodes come in pairs: modes 1 and 2 both have two.
    - In a symmetric trap, "odd" (the lowest odd state), "left" or "right". Once μ nears the
      second level of the emptier well (mass 4 in the paper's trap), there are several left
      states: "left" gives one of them, and a guess chooses another.
    - A real guess: an array, a function of x, or an earlier state.

    >>> import becdw
    >>> stationary_state(becdw.double_well(), "left", mass=1, u=1, v=10)
    StationaryState(mass=1, chemical_potential=2.060411, energy=1.786690)
    """
    mass = check.number("mass", mass, above=0)
    branches = _branches(trap, values, modes)
    psi, mu = _find(branches, which, mass)
    trap.check_energy("the stationary state", psi, trap.vector(values), trap.interaction)
    return StationaryState(psi, mu, float(trap.energy(psi, **values)), mass, branches)


def bifurcation_mass(trap: Trap, *, modes: int | None = None, **values: float) -> float:
    """The mass at which the left and right states branch off, in the GPE or with `modes` modes.

    They leave the odd state if the atoms repel, and the even one if they attract. The result is
    infinite if that does not happen below eight times the two-mode estimate.

    >>> import becdw
    >>> round(bifurcation_mass(becdw.double_well(), u=1, v=10), 6)
    0.105695
    """
    return _branches(trap, values, modes).bifurcation_mass()


def _branches(trap: Trap, values: dict[str, float], modes: int | None) -> Branches:
    check.instance("trap", trap, Trap)
    if modes is not None:
        check.whole("modes", modes, least=2)
    return Branches(trap, {name: check.number(name, w) for name, w in values.items()}, modes)


def _find(branches: Branches, which: Any, mass: float) -> Solution:
    trap = branches.trap
    if isinstance(which, numbers.Number):
        nodes = check.whole("the number of nodes", which, least=0, limit=check.MAX_MODES - 3)
        return branches.with_nodes(nodes, mass)
    if isinstance(which, StationaryState):
        which = which._grid.resample(which.psi, trap.grid)  # noqa: SLF001
    if not isinstance(which, str):
        guess = np.real_if_close(as_wave("the guess", which, trap.grid, rough=True))
        return branches.near(check.real_array("the guess", guess), mass)
    check.one_of("which", which, ["ground", "odd", "left", "right"])
    if which == "ground":
        return branches.lowest(EVEN, mass)
    if not is_even(branches.potential):
        raise ValueError(
            f"{which!r} needs a symmetric trap: in this one, pass a number of nodes or a guess"
        )
    return branches.lowest(ODD, mass) if which == "odd" else branches.lopsided(which, mass)
