"""Differential evolution (Appendix C). Each row of `members` is one candidate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy import ndarray as Array
from numpy.random import Generator


def mutate(members: Array, rng: Generator, weight: float, crossover: float) -> Array:
    """Algorithm 1: make a trial for each member, out of three others.

    Parameters
    ----------
    members
        One candidate in each row. There must be at least four.
    rng
        The source of random numbers.
    weight, crossover
        The paper's F, from 0 to 2, and R_C, from 0 to 1.

    Returns
    -------
    Array
        The trials, in the shape of `members`.
    """
    # Each member draws a lot for every other, and takes the three with the lowest lots.
    lots = rng.random((len(members), len(members)))
    np.fill_diagonal(lots, np.inf)
    others = lots.argsort(axis=1)[:, :-1]  # the member itself comes last, and is left out
    a, b, c = members[others[:, :3].T]  # this fails with fewer than four members

    mutants = a + weight * (b - c)
    crossed = rng.random(members.shape) < crossover
    return np.where(crossed, mutants, members)


def select(members: Array, costs: Array, trials: Array, trial_costs: Array) -> tuple[Array, Array]:
    """The test of Algorithm 2: a member keeps its place unless its trial costs less.

    Parameters
    ----------
    members, trials
        One candidate in each row.
    costs, trial_costs
        One cost for each row. NaN counts as infinite, so that it never wins.

    Returns
    -------
    members, costs
        The next generation.
    """
    costs = np.where(np.isnan(costs), np.inf, costs)
    better = trial_costs < costs
    return np.where(better[:, None], trials, members), np.where(better, trial_costs, costs)


def evolve(cost: Callable, members: Array, generations: int, rng: Generator) -> Array:
    """Algorithm 2: improve a population, with the paper's F = 0.8 and R_C = 0.9.

    The population is drawn only once, by the caller. As printed, the algorithm draws it anew in
    each generation, and so could not improve.

    Parameters
    ----------
    cost
        A function that scores all the rows of an array at once. Lower is better, and NaN is worst.
    members
        The first population: at least four rows.
    generations
        How many times to mutate and select.
    rng
        The source of random numbers.

    Returns
    -------
    Array
        The best member of the last generation.
    """
    costs = cost(members)
    for _ in range(generations):
        trials = mutate(members, rng, weight=0.8, crossover=0.9)
        members, costs = select(members, costs, trials, cost(trials))
    return members[np.nanargmin(costs)]
