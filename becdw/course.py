"""What the notebooks need as a course. Nothing in the numerics depends on this module."""

import html
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

__all__ = ["check", "checking", "report", "uses_defaults"]

# A wheel carries the notebooks inside the package, and a checkout has them beside it.
_PACKAGE = Path(__file__).resolve().parent
NOTEBOOKS = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"
SOLUTIONS = NOTEBOOKS / "solutions"

DEFAULTS = {"mass": 1, "seed": 0, "realizations": 5, "thorough": False}

_ROW = '<tr><td style="text-align: left">{label}</td><td>{value:.3g}</td></tr>'
_ADVICE = (
    "A claim of this notebook's text could not be confirmed. If a cell of yours gave a new value to"
    " a name that the lesson uses, choose another name, restart the kernel, and run all cells."
)


def check(exercise: str, answer: Any) -> None:
    """Print feedback on `answer` to an exercise such as "3.2"."""
    try:
        notebook, number = str(exercise).split(".")
        [path] = SOLUTIONS.glob(f"{int(notebook):02}_*.py")
        mark = getattr(_from_solutions(path.stem), f"exercise_{number}")
    except (ValueError, AttributeError):
        raise ValueError(f"exercise {exercise!r} has no check") from None
    print(f"Exercise {exercise}: {_from_solutions('marking').verdict(mark, answer)}")


def _from_solutions(module: str) -> ModuleType:
    """Import from the package that lies beside the notebooks, and so is not on Python's path."""
    package = "becdw_solutions"
    if package not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(package, SOLUTIONS / "__init__.py")
        sys.modules[package] = importlib.util.module_from_spec(spec)
    return importlib.import_module(f"{package}.{module}")


def uses_defaults(**parameters: Any) -> bool:
    """Whether a notebook's parameters are those that its text was written for. If not, say so.

    >>> uses_defaults(mass=1.0, seed=0)
    True
    """
    changed = [name for name, value in parameters.items() if value != DEFAULTS[name]]
    if changed:
        now = ", ".join(f"{name} = {parameters[name]}" for name in changed)
        written_for = ", ".join(f"{name} = {DEFAULTS[name]}" for name in changed)
        print(f"You have set {now}. The figures and the printed numbers follow that.")
        print(f"The text, and its conclusions too, are for {written_for}, and may not hold here.")
    return not changed


@contextmanager
def checking() -> Iterator[None]:
    """Surround the assertions that end a lesson, so that one that fails says what to try.

    Examples
    --------
    >>> with checking():
    ...     assert 0.60 > 0.089, "the search improves on the trial pulse"
    """
    try:
        yield
    except Exception as error:
        error.add_note(_ADVICE)
        raise


def report(*rows: tuple[str, float, Any], insist: bool) -> None:
    """Show a table from rows of (label, value, expected), whose digits differ between computers.

    `expected` is a bound to stay below, or a range (low, high). It is not shown. With `insist`,
    a value that misses it is an error. The table is HTML, which nbval is told not to compare.
    """
    from IPython.display import HTML, display  # only now: the commands have no need of it

    lines = [_ROW.format(label=html.escape(label), value=value) for label, value, _ in rows]
    display(HTML("\n".join(["<table>", *lines, "</table>"])))
    for label, value, expected in rows:
        is_range = isinstance(expected, tuple)
        met = expected[0] <= value <= expected[1] if is_range else value < expected
        if insist and not met:
            wanted = "{:g} to {:g}".format(*expected) if is_range else f"below {expected:g}"
            raise AssertionError(f"a value is not what the text says. {label}: not {wanted}")
