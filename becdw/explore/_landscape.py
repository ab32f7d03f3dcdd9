"""Differential evolution at work on a landscape that one can see."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import de
from .._support.checks import Array
from ..plots import generation as draw_generation
from ..plots._shared import frame, key, line
from ..plots.style import COLORS
from ._panel import Explorer
from ._widgets import ExactSlider, player, row, slider

_LAST = 80
_LEAST_COST = 1e-8  # the foot of the axis


def watch_de(
    *,
    generation: int = 20,
    weight: float = 0.8,
    crossover: float = 0.9,
    agents: int = 20,
    seed: int = 0,
) -> Explorer:
    """Step through differential evolution (Appendix C), on a landscape with many dips.

    The cost is Rastrigin's function, Σ x² + 10 (1 - cos 2πx). It has a dip near every pair of
    whole numbers, and the deepest, 0, is at the origin.

    Parameters
    ----------
    generation
        The generation on show, from 0 to 80.
    weight
        F, which scales the difference of two members in a mutation: from 0.05 to 2.
    crossover
        R_C, the chance that a trial takes a coordinate from the mutant: from 0 to 1.
    agents
        The number of members, from 4 to 60.
    seed
        The seed of the random numbers, from 0 to 99.

    Returns
    -------
    Explorer
        Its `results` hold the `population`, its `best` member and that member's `cost`.
    """
    return _Evolution(
        generation=generation, weight=weight, crossover=crossover, agents=agents, seed=seed
    )


def _rastrigin(points: Array) -> Array:
    return np.sum(points**2 + 20 * np.sin(np.pi * points) ** 2, axis=-1)


class _Evolution(Explorer):
    _name = "watch_de"
    _alt = (
        "Explorer: a population of differential evolution on a landscape with many dips, beside "
        "its best, median and worst cost in each generation."
    )

    def __init__(self, **values: Any) -> None:
        widgets = {
            "weight": ExactSlider("weight F", 0.05, 2, 0.05),
            "crossover": ExactSlider("crossover R_C", 0, 1, 0.05),
            "agents": slider("population", 4, 60, 1),
            "generation": slider("generation", 0, _LAST, 1, width=420),
            "seed": slider("seed", 0, 99, 1),
        }
        super().__init__(380, widgets)
        self._map = self._picture.add_axes(50, 26, 310, 310)
        self._costs = self._picture.add_axes(490, 26, 374, 310)
        controls = list(widgets.values())
        play = player(widgets["generation"], 250)
        self._start([row(*controls[:3]), row(play, *controls[3:])], values)

    def _draw(self, **values: Any) -> str:
        now, film = values["generation"], _film(**values)
        population, previous = film[now], film[max(now - 1, 0)]
        best, cost = population.best, float(population.costs.min())
        self.results = {"population": population, "best": best, "cost": cost}
        draw_generation(_rastrigin, population, self._map, previous=previous, reach=5.5)
        self._draw_costs(film)

        moved = np.any(population.members != previous.members, axis=1).sum()
        agents = values["agents"]
        dip = "the deepest" if abs(best).max() < 0.5 else "a shallower"
        return (
            f"Generation {now}: {moved} of {agents} members moved, and {agents * (now + 1)} costs "
            f"have been computed in all.\nThe best is {cost:.3g}, at ({best[0]:z.3f}, "
            f"{best[1]:z.3f}), in {dip} dip."
        )

    def _draw_costs(self, film: list[de.Population]) -> None:
        ax = self._costs
        costs = np.maximum([one.costs for one in film], _LEAST_COST)
        curves = [
            ("best", costs.min(axis=1), COLORS["red"], "-"),
            ("median", np.median(costs, axis=1), "black", "--"),
            ("worst", costs.max(axis=1), "grey", ":"),
        ]
        last_point = {"marker": "o", "ms": 4, "markevery": [-1], "clip_on": False}
        for name, curve, color, dashes in curves:
            line(ax, range(len(film)), curve, color, ls=dashes, label=name, **last_point)
        frame(
            ax,
            xlabel="generation",
            xlim=(0, _LAST),
            ylabel="cost",
            yscale="log",
            ylim=(_LEAST_COST, 200),
        )
        key(ax)


def _film(
    generation: int, weight: float, crossover: float, agents: int, seed: int
) -> list[de.Population]:
    """The population in every generation up to this one."""
    corner = np.full(2, 5.0)
    film = [de.populate(_rastrigin, -corner, corner, agents=agents, seed=seed)]
    for _ in range(generation):
        film += de.evolve(_rastrigin, film[-1:], weight=weight, crossover=crossover)
    return film
