"""What one trap's search stored never serves another, and a hopeless model is named early."""

import numpy as np
import pytest
from small_problem import DE, GRADIENT, assert_same, search

import becdw
from becdw.galerkin.table import GalerkinTable

GRID = becdw.Grid(128, 10)


def with_floor(floor):
    """At v = 0 the barrier keeps the height `floor[0]`. Above v = 0.5 all these traps agree."""

    def potential(x, v):
        height = v + floor[0] * np.maximum(1 - v / 0.5, 0) ** 4
        return x**2 / 2 + height * np.exp(-4 * x**2)

    trap = becdw.Trap.from_function(potential, grid=GRID, bounds={"v": (0, 8)})
    return becdw.Transfer(trap, ends={"v": 4})


def lowering(options, problem, **more):
    budget = {"generations": 20} if options is DE else {"iterations": 10}
    return search(options, problem, **budget, **more)


@pytest.fixture(autouse=True)
def traps_look_alike():
    low, high = (with_floor([floor]).trap.landmarks({"v": (0, 8)}) for floor in (0, 0.5))
    assert np.array_equal(low, high)


@pytest.mark.parametrize("options", [DE, GRADIENT], ids=["de", "gradient"])
def test_a_run_does_not_hand_one_traps_result_to_another(options, tmp_path, monkeypatch):
    alone = lowering(options, with_floor([0.5]))
    monkeypatch.setenv("BECDW_RUN_FOLDER", str(tmp_path))
    first = lowering(options, with_floor([0]))
    assert_same(lowering(options, with_floor([0.5])), alone)
    assert first.infidelity != alone.infidelity


@pytest.mark.parametrize("options", [DE, GRADIENT], ids=["de", "gradient"])
def test_a_checkpoint_of_another_trap_is_refused_and_kept(options, tmp_path):
    path = tmp_path / "search.json"
    first = lowering(options, with_floor([0]), checkpoint=path)
    stored = path.read_bytes()
    with pytest.raises(ValueError, match="another problem: a pulse in it scored"):
        lowering(options, with_floor([0.5]), checkpoint=path)
    assert path.read_bytes() == stored
    assert_same(lowering(options, with_floor([0]), checkpoint=path), first)


def test_a_function_that_has_changed_gets_a_new_table():
    floor = [0]
    problem = with_floor(floor)
    lowering(DE, problem)
    floor[0] = 0.5
    assert_same(lowering(DE, problem), lowering(DE, with_floor([0.5])))


def test_a_shared_folder_that_refuses_a_file_costs_no_search(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(13, "Access is denied")

    alone = search(DE, generations=3)
    monkeypatch.setenv("BECDW_RUN_FOLDER", str(tmp_path))
    monkeypatch.setattr("pathlib.Path.replace", refuse)
    assert_same(search(DE, generations=3), alone)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::becdw.AccuracyWarning")
def test_a_moving_tweezer_is_sent_to_the_gradient_method_before_any_fine_table(monkeypatch):
    def tweezers(x, a, p):
        return -130 * np.exp(-32 * (x - 0.55) ** 2) - a * np.exp(-32 * (x - p) ** 2)

    bounds = {"a": (0, 150), "p": (-1, 1)}
    trap = becdw.Trap.from_function(tweezers, grid=becdw.Grid(96, 2), bounds=bounds, interaction=0)
    monkeypatch.setattr("becdw.galerkin.table._NODES", None)  # a fine table would fail on this
    with pytest.raises(becdw.ModelWarning, match="few modes cannot serve.*method='gradient'"):
        GalerkinTable(trap, 3, bounds, {"a": 100, "p": -0.55})
