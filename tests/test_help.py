"""What Shift+Tab shows: each public callable describes its parameters, and prints them briefly."""

import inspect
import re
from operator import attrgetter

import pytest

import becdw
import becdw.course
import becdw.explore
import becdw.plots

MODULES = becdw, becdw.core, becdw.course, becdw.plots, becdw.explore
MADE_BY_USERS = [
    *["galerkin.simulate", "galerkin.overlaps", "galerkin.couplings", "galerkin.integrate"],
    *["crab.CrabObjective", "adjoint.SplineObjective", "adjoint.infidelity_gradient"],
    *["de.Population", "de.populate", "de.evolve"],
]
HANDED_TO_USERS = ["Result", "explore.Explorer", "run.Run", "stationary.StationaryState"]


def public_callables():
    paths = [f"{module.__name__}.{name}" for module in MODULES for name in module.__all__]
    paths = {path.removeprefix("becdw.") for path in paths}.union(MADE_BY_USERS, HANDED_TO_USERS)
    for path in sorted(paths):
        thing = attrgetter(path)(becdw)
        if inspect.isfunction(thing):
            yield path
        elif inspect.isclass(thing) and not issubclass(thing, Warning):
            if path not in HANDED_TO_USERS:
                yield path
            for name, method in inspect.getmembers(thing, inspect.isroutine):
                if not name.startswith("_") and method.__module__.startswith("becdw"):
                    yield f"{path}.{name}"


def described(docstring):
    """The names that head the entries of the sections on parameters."""
    sections = re.findall(r"Parameters\n-+\n(.*?)(?=^[\w ]+\n-+$|\Z)", docstring, re.S | re.M)
    headings = re.findall(r"^(\S[^:\n]*)", "".join(sections), re.M)
    return set(re.findall(r"\w+", " ".join(headings)))


@pytest.mark.parametrize("path", list(public_callables()))
def test_a_public_callable_describes_its_parameters(path):
    thing = attrgetter(path)(becdw)
    signature = inspect.signature(thing)
    assert signature.parameters.keys() - {"self"} - described(inspect.getdoc(thing)) == set()
    assert "numpy.dtype" not in str(signature), "an alias such as Array is printed in full"
