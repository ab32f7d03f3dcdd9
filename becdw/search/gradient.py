"""A quasi-Newton descent on spline pulses, scored in the GPE with the adjoint's exact gradient."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .. import parallel
from .._support import checks as check
from .._support.checks import AccuracyWarning, Array, ModelWarning
from ..adjoint import SplineObjective
from ..controls import Control, curves, sample_times
from ..result import Realization
from .method import Problem, State

_FLOOR = 1e-14  # below this, 1 - |overlap|² is rounding
_WORTH_A_RESTART = 0.999  # L-BFGS-B is run again only if it has lowered the cost by 0.1 %
_MEMORY = 30  # steps from which L-BFGS-B estimates the curvature
_WOBBLE_TERMS, _WOBBLE_SIZE = 4, 0.25  # of the random change to the first guess
_PLATEAU = 0.99  # above this infidelity, the cloud all but misses its target
_CLIMB, _OTHER_GUESSES = 15, 16  # to leave that plateau: simulations a guess, and further guesses


def _moved(state: State, parameters: Array, cost: float) -> State:
    """The same descent, one iteration later."""
    members, costs = np.array([parameters]), np.array([cost])
    return State(members, costs, np.append(state.history, cost), state.seed)


class Gradient:
    """`method="gradient"`. It has the same parts as `Evolution`, with one member to a state."""

    defaults = {
        "iterations": 500,
        "knots": None,
        "ensemble": (),
        "grid": None,
        "step": None,
        "smoothness": 0,
    }
    realizations = 1
    unit = "iterations"

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        self.problem = problem
        self.objective = SplineObjective(
            problem.transfer,
            **problem.pulse,
            knots=options["knots"],
            ensemble=options["ensemble"],
            grid=options["grid"],
            step=options["step"],
            smoothness=options["smoothness"],
        )
        self.transfers = [problem.transfer, *options["ensemble"]]
        self.settings = options | {
            "knots": self.objective.knots,
            "step": self.objective.step,
            "ensemble": len(options["ensemble"]),
        }

    def begin(self, realization: int) -> State:
        """The first guess, or for further realisations, a smooth random change to it."""
        parameters = self.objective.first
        # A constant pulse is changed too, because the gradient may vanish there by symmetry.
        if realization > 0 or not self.objective.space.has_guess:
            parameters = self._wobbled(np.random.default_rng([self.problem.seed, realization]))
        costs = check.real_array("the first guess's cost", self.costs(parameters[None]))
        return State(parameters[None], costs, costs, (self.problem.seed, realization))

    def advance(
        self,
        states: list[State],
        executor: Executor | None,
        report: Callable[[State], None],
    ) -> None:
        """One after another, or each on a worker, which reports only when it has ended."""
        on_the_way = report if executor is None else parallel.stop_if_unwanted
        parallel.for_each(partial(self._descend, report=on_the_way), states, executor, report)

    def costs(self, members: Array) -> Array:
        """The cost of each row of parameters."""
        return np.array([self.objective(parameters)[0] for parameters in members])

    def penalty(self, control: Control, parameters: Array | None) -> float:
        """The penalty on roughness: from the spline's parameters, or else from samples."""
        if parameters is not None:
            return self.objective.penalty(parameters)
        times = sample_times(control)
        squared_speed = np.sum(np.diff(curves(control, times)) ** 2 / np.diff(times))
        return float(self.objective.smoothness / 2 * squared_speed)

    def review(self, best: Realization) -> None:
        """Warn if the search found nothing, or if the replay disagrees with it."""
        replayed = np.mean(best.replays)
        if replayed > _PLATEAU and best.stop == "converged":
            message = (
                "the search found no pulse that comes near the target: give it a better `start`, "
                "more `realizations`, wider `bounds` or a longer `duration`"
            )
            check.warn(message, ModelWarning)
        allowed = min(replayed / 2, 0.01) + 1e-5
        if abs(replayed - best.model_infidelity) > allowed:
            message = (
                f"the search saw {best.model_infidelity:.1e}, but the replay gives {replayed:.1e}: "
                "go on from this result with a smaller `step` or a finer `grid`"
            )
            check.warn(message, AccuracyWarning)

    def _wobbled(self, rng: np.random.Generator) -> Array:
        """The first guess, with a smooth random change."""
        j = np.arange(1, _WOBBLE_TERMS + 1)
        sizes = rng.normal(0, _WOBBLE_SIZE, (len(self.objective.space.names), len(j))) / j
        angles = np.linspace(0, np.pi, self.objective.knots + 2)[1:-1]
        wobble = sizes @ np.sin(np.outer(j, angles))
        return np.clip(self.objective.first + wobble.ravel(), 0, 1)

    def _off_the_plateau(self, state: State) -> Array:
        """A pulse that comes nearer to the target, for a descent that has stalled far from it.

        Near J = 1, log J is flat, but log(1 - J) is steep. So climb that: from where the descent
        stands, and if need be, from other first guesses.
        """

        def remoteness(parameters: Array) -> tuple[float, Array]:
            infidelity, gradient = self.objective.infidelity(parameters)
            fidelity = max(1 - infidelity, _FLOOR)
            return -np.log(fidelity), gradient / fidelity

        rng = np.random.default_rng([self.problem.seed, state.realization, len(state.history)])
        limits = {"bounds": [(0, 1)] * len(state.best), "options": {"maxfun": _CLIMB}}
        for guess in [state.best, *(self._wobbled(rng) for _ in range(_OTHER_GUESSES))]:
            parallel.stop_if_unwanted()
            climbed = minimize(remoteness, guess, method="L-BFGS-B", jac=True, **limits)
            if climbed.fun < -np.log(1 - _PLATEAU):
                return climbed.x
        return state.best

    def _descend(self, state: State, report: Callable[[State], None]) -> State:
        """Descend until the goal, the end of the budget, or a descent that gains nothing.

        A stale estimate of the curvature can stall L-BFGS-B, so it starts afresh while that pays.
        """
        while not self.problem.stop(state):
            before = state.history[-1]
            state = self._quasi_newton(state, report)
            # If J is still near 1, look for a better place from which to descend.
            if state.history[-1] > _PLATEAU and not self.problem.stop(state):
                nearer = self._off_the_plateau(state)
                cost, _ = self.objective(nearer)
                if cost < _WORTH_A_RESTART * state.history[-1]:
                    state = _moved(state, nearer, cost)
                    report(state)
            stalled = state.history[-1] > _WORTH_A_RESTART * before or before <= _FLOOR
            if stalled and not self.problem.stop(state):
                state = replace(state, converged=True)  # which is a reason to stop
        return state

    def _quasi_newton(self, state: State, report: Callable[[State], None]) -> State:
        """One run of L-BFGS-B on the logarithm of the cost, so that its tolerance is relative."""

        def logarithm(parameters: Array) -> tuple[float, Array]:
            cost, gradient = self.objective(parameters)
            cost = max(cost, _FLOOR)
            return np.log(cost), gradient / cost

        def after_iteration(intermediate_result: OptimizeResult) -> None:  # SciPy needs this name
            nonlocal state
            state = _moved(state, intermediate_result.x, np.exp(intermediate_result.fun))
            report(state)
            if self.problem.stop(state):
                raise StopIteration  # which is how a callback ends `minimize`

        minimize(
            logarithm,
            state.best,
            method="L-BFGS-B",
            jac=True,
            bounds=[(0, 1)] * len(state.best),  # a control's bounds, in the parameters' units
            callback=after_iteration,
            options={"maxiter": self.problem.budget, "maxcor": _MEMORY, "ftol": 1e-8},
        )
        return state
