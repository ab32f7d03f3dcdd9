"""What the two search methods share: the problem, the state of a realisation, and when it ends.

Each method is a class, made as `Method(problem, options)`. `optimize` asks it to `begin` each
realisation, to `advance` them all to their ends, and to `review` the best after its replay.
"""

from dataclasses import dataclass
from typing import Any

from ..de import Population
from ..transfer import Transfer


@dataclass(frozen=True)
class Problem:
    """The arguments of `optimize` that every method shares."""

    transfer: Transfer
    pulse: dict[str, Any]  #: `duration`, `bounds` and `start`, which either objective takes
    seed: int
    realizations: int
    goal: float
    budget: int  #: of generations, or of iterations

    def stop(self, state: Population) -> str | None:
        """Why this realisation is at its end, or None if it is not."""
        if state.history[-1] <= self.goal:
            return "goal"
        if state.generation >= self.budget:
            return "budget"
        return "converged" if getattr(state, "converged", False) else None


@dataclass(frozen=True, eq=False, repr=False)
class State(Population):
    """A realisation as a checkpoint holds it. A descent is a population of one member."""

    converged: bool = False
