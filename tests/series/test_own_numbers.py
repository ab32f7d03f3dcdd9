"""Notebook 18 at other values than the paper's, against numbers from another solver."""

import re
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from scipy.io import loadmat

import becdw

PAGE = nbformat.read(Path(__file__).parents[2] / "notebooks" / "18_your_own_numbers.ipynb", 4)
WEAK = 0.1**0.25  # the scale s of the trap with u = 0.1


def run(*, whole=False, **parameters):
    """The names that the page defines: in all its cells, or only in those tagged `model`."""
    names = {}
    with plt.rc_context():  # a notebook sets the style of all later figures
        for cell in PAGE.cells:
            tags = cell.metadata.get("tags", [])
            if "parameters" in tags:
                exec(cell.source, names)
                names |= parameters
            elif cell.cell_type == "code" and (whole or "model" in tags):
                exec(cell.source, names)
    return SimpleNamespace(**names)


@pytest.mark.parametrize(
    "parameters, q, onset, J",
    [
        ({"v": 5}, 0.79953, 0.27404, 0.45966),
        ({"duration": 3}, 0.74410, 0.10501, 0.08263),
        ({"mass": 0.3}, 0.45029, 0.10501, 0.49723),
        ({"u": 0.1, "duration": 6.32456}, 0.71904, 0.03273, 0.71124),
    ],
)
def test_the_paper_at_other_values(parameters, q, onset, J):
    page = run(**parameters)
    assert (page.q, page.onset, page.J_trial) == pytest.approx((q, onset, J), abs=1e-5)


@pytest.mark.parametrize("s", [WEAK, 3])
def test_the_scaling_gives_back_the_papers_problem(s):
    page = run(u=s**4, v=10 * s, mass=s, sharpness=12 * s, duration=2 / s**2)
    found = page.q / s**0.5, page.onset / s, page.J_trial
    assert found == pytest.approx((0.74410, 0.10501, 0.60237), abs=1e-5)


@pytest.mark.parametrize(
    "parameters, cure",
    [
        ({"mass": 0.05}, "raise mass above 0.1057, or raise v"),
        ({"v": 1, "mass": 1.5}, r"raise mass above 1\.6[89]\d, or raise v"),  # two modes: 1.37
        ({"v": 0, "mass": 4}, "raise v"),  # two modes: 3.34
    ],
)
def test_values_with_no_left_state_get_one_sentence(parameters, cure):
    with pytest.raises(ValueError, match=f"^there is no left state at [^:]*: {cure}$"):
        run(**parameters)


@pytest.mark.parametrize("name", ["u", "v", "mass", "duration", "sharpness"])
def test_a_negative_value_is_refused(name):
    with pytest.raises(ValueError, match="must be positive, and v not negative"):
        run(**{name: -1})


def test_a_whole_run_writes_the_files_and_names_that_the_page_lists(tmp_path):
    out = tmp_path / "new"
    page = run(whole=True, v=5, duration=3, sharpness=4, terms=2, realizations=2, out=str(out))

    figures = "2_1 2_2 2_3 4_1 4_2 4_1_column".split()
    wanted = {f"figures/own_fig_{name}.{kind}" for name in figures for kind in ("png", "pdf")}
    written = {path.relative_to(out).as_posix() for path in out.rglob("*.*")}
    assert written == wanted | {"pulses/own_pulse.csv", "own_numbers.mat"}

    data = loadmat(out / "own_numbers.mat", squeeze_me=True)
    [table] = [cell.source for cell in PAGE.cells if cell.source.startswith("## The files")]
    first_column = "".join(re.findall(r"^\| (`.*?) \|", table, re.M))
    assert {name for name in data if name[0] != "_"} == set(re.findall(r"`(\w+)`", first_column))
    assert (data["v"], data["t"][-1], data["t_held"][-1]) == (5, 3, 6)
    assert data["density_gpe"].shape == (len(data["t_held"]), len(data["x"]))
    outside_three = 1 - np.sum(abs(data["c_gpe"][:, :3]) ** 2, axis=1)
    assert data["errors"][:, 1] == pytest.approx(outside_three, abs=1e-9)

    transfer = becdw.Transfer(becdw.double_well(4), ends={"u": 1, "v": 5})  # on another grid
    replayed = transfer.infidelity(becdw.load_control(out / "pulses" / "own_pulse.csv"))
    assert replayed == pytest.approx(data["J_winner"], abs=1e-4)
    assert data["J_winner_model"] == min(one.model_infidelity for one in page.search.realizations)
