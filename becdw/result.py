"""What a search found, with all that is needed to judge it and to repeat it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._support import storage
from ._support.checks import Array
from ._support.storage import PathLike
from .controls import Control


@dataclass(frozen=True, eq=False, repr=False)
class Realization:
    """What one independent run of a search found.

    Parameters
    ----------
    control
        The best pulse of this run.
    parameters
        That pulse's CRAB amplitudes or spline parameters. It is empty if `stop` is "start".
    history
        The lowest cost that the search saw, at its start and after each generation or iteration.
    replays
        The pulse's infidelities in the full GPE: first for the transfer, then for its ensemble.
    stop
        Why the run ended: "budget" (it used all its generations or iterations), "goal",
        "converged" or "interrupted". With "start", the pulse is the first guess itself, which no
        run improved on.
    penalty
        What `smoothness` adds to the cost of the pulse.
    """

    control: Control
    parameters: Array
    history: Array
    replays: tuple[float, ...]
    stop: str
    penalty: float = field(default=0.0, kw_only=True)

    @property
    def infidelity(self) -> float:
        """The pulse's infidelity in a fresh run of the GPE at full accuracy: the one to quote."""
        return self.replays[0]

    @property
    def model_infidelity(self) -> float:
        """The infidelity that the search itself saw, in its own model and with its own steps."""
        return float(self.history[-1] - self.penalty)

    @property
    def cost(self) -> float:
        """What realisations are ranked by: the mean of the replays, plus the penalty."""
        return float(np.mean(self.replays) + self.penalty)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(infidelity={self.infidelity:.3g}, model_infidelity="
            f"{self.model_infidelity:.3g}, stop={self.stop!r} after {len(self.history) - 1})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result(Realization):
    """What `optimize` returns: the run that did best in the GPE, with a record of the search.

    Its pulse is `control`, and that pulse's score is `infidelity`.

    Parameters
    ----------
    control, parameters, history, replays, stop, penalty
        Those of the best run, as `Realization` describes them.
    realizations
        Every run of the search, the best included.
    settings
        The problem, the seed, and every option of the search.
    versions
        The versions of becdw, Python, NumPy and SciPy that did the search.
    """

    realizations: tuple[Realization, ...]
    settings: dict[str, Any]
    versions: dict[str, str]

    @property
    def interrupted(self) -> bool:
        """Whether the search was stopped before its end."""
        return self.stop == "interrupted"

    def save(self, path: PathLike) -> None:
        """Write the whole result to a JSON file, which `load_result` reads.

        Parameters
        ----------
        path
            The file to write. An old one is replaced only when the new one is complete.
        """
        runs = []
        for run in self.realizations:
            times = run.control.times
            runs.append(vars(run) | {"control": {"t": times, **run.control(times)}})
        content = {"settings": self.settings, "versions": self.versions, "stop": self.stop}
        storage.write(path, "result", {**content, "realizations": runs})


def implied_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that a stored file may lack, each with the value that is then assumed."""
    return {"interaction": 1, "final": settings.get("ends"), "reading": "cut", "smoothness": 0}


def best_of(
    runs: list[Realization], settings: dict[str, Any], versions: dict[str, str], interrupted: bool
) -> Result:
    """The run with the lowest cost in the GPE. Each run's pulse gets the notes for its file."""
    omit = implied_settings(settings) | {"fingerprint": settings.get("fingerprint")}
    shown = {k: value for k, value in settings.items() if k not in omit or value != omit[k]}
    for run in runs:
        notes = shown | {
            "becdw": versions["becdw"],
            "stop": run.stop,
            "infidelity": run.infidelity,
            "model_infidelity": run.model_infidelity,
        }
        run.control.notes = {key: str(value) for key, value in notes.items()}
    best = min(runs, key=lambda run: run.cost)
    fields: dict[str, Any] = vars(best) | {"stop": "interrupted" if interrupted else best.stop}
    return Result(**fields, realizations=tuple(runs), settings=settings, versions=versions)


def load_result(path: PathLike) -> Result:
    """Read a result that `Result.save` wrote.

    Parameters
    ----------
    path
        The JSON file. If it is damaged, or has a newer format, a ValueError gives the reason.

    Returns
    -------
    The `Result`, with all its runs and settings.
    """

    def realization(stored: dict[str, Any]) -> Realization:
        samples = stored["control"]
        times = samples.pop("t")
        return Realization(
            Control.from_samples(times, **samples),
            storage.array(stored["parameters"]),
            storage.array(stored["history"]),
            tuple(stored["replays"]),
            stored["stop"],
            penalty=stored.get("penalty", 0.0),
        )

    def build(stored: dict[str, Any]) -> Result:
        runs = [realization(run) for run in stored["realizations"]]
        interrupted = stored["stop"] == "interrupted"
        return best_of(runs, stored["settings"], stored["versions"], interrupted)

    return storage.read(path, "result", build)
