"""The paper's method: differential evolution on the CRAB amplitudes, scored in a few modes."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import de, parallel
from .._support import checks as check
from .._support.checks import Array, ModelWarning
from ..controls import Control
from ..crab import CrabObjective
from ..result import Realization
from .method import Problem

_ROUND = 100  # generations that a worker runs before it reports back
_BYTES_PER_TERM = 400  # for each candidate: a few copies of its pulse

# The model has misled the search if the replay exceeds its score times the factor, plus the margin.
_MISLED_FACTOR, _MISLED_MARGIN = 1.5, 0.02


class Evolution:
    """`method="de"`. A state is a `de.Population`."""

    defaults = {
        "generations": 300,
        "modes": 3,
        "terms": 15,
        "agents": 20,
        "weight": 0.8,
        "crossover": 0.9,
        "reading": "cut",
    }
    realizations = 5  # by default
    unit = "generations"  # the option that holds the budget

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        de.check_rates(options["weight"], options["crossover"])
        agents = check.whole("agents", options["agents"], least=4, limit=de.MAX_AGENTS)
        terms = check.whole("terms", options["terms"], least=1)
        size = _BYTES_PER_TERM * terms * agents * problem.realizations
        check.fits_in_memory("a generation", size, "lower `agents`, `terms` or `realizations`")
        self.problem = problem
        self.objective = CrabObjective(
            problem.transfer,
            **problem.pulse,
            modes=options["modes"],
            terms=terms,
            reading=options["reading"],
        )
        self.transfers = [problem.transfer]
        self.settings = options

    def begin(self, realization: int) -> de.Population:
        """Amplitudes drawn from [-1, 1]. A given start is one of the members."""
        ones = np.ones(self.objective.size)
        return de.populate(
            self.objective,
            low=-ones,
            high=ones,
            agents=self.settings["agents"],
            seed=self.problem.seed,
            realization=realization,
            include=None if self.objective.space.start is None else np.zeros_like(ones),
        )

    def advance(
        self,
        states: list[de.Population],
        executor: Executor | None,
        report: Callable[[de.Population], None],
    ) -> None:
        """All populations in one batch, or each on a worker for a round at a time."""
        while states:
            if executor is None:
                states = self._generation(states)
            else:
                states = parallel.sweep(self._round, states, executor=executor)
            for state in states:
                report(state)
            states = [state for state in states if not self.problem.stop(state)]

    def costs(self, members: Array) -> Array:
        """The cost of each row of parameters."""
        return self.objective(members)

    def penalty(self, control: Control, parameters: Array | None) -> float:
        """The part of a pulse's cost that is not infidelity."""
        return 0.0

    def review(self, best: Realization) -> None:
        """Warn if the replay shows that the search was misled."""
        if best.model_infidelity > 1:
            message = (
                "no pulse of this search kept its bounds, so the one returned is cut off at "
                "them: raise `generations`, or widen `bounds`"
            )
            check.warn(message, ModelWarning)
        elif best.infidelity > _MISLED_FACTOR * best.model_infidelity + _MISLED_MARGIN:
            message = (
                f"the model misled the search: {self.settings['modes']} modes give "
                f"{best.model_infidelity:.2g}, but the GPE gives {best.infidelity:.2g}. Go on "
                "from this result with method='gradient', or raise `modes`"
            )
            check.warn(message, ModelWarning)

    def _generation(self, states: list[de.Population]) -> list[de.Population]:
        return de.evolve(
            self.objective,
            states,
            weight=self.settings["weight"],
            crossover=self.settings["crossover"],
            limit=self.objective.limit,
        )

    def _round(self, state: de.Population) -> de.Population:
        for _ in range(_ROUND):
            parallel.stop_if_unwanted()
            [state] = self._generation([state])
            if self.problem.stop(state):
                break
        return state
