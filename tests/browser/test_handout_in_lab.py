"""The students' copy in real JupyterLab, worked with the keys that a student presses."""

import nbformat
import pytest
from lab_driver import until

from becdw.cli import main


@pytest.fixture
def open_part(lab):
    """Opens a handout's notebook, cut off after the last cell that `is_wanted`."""

    def opened(name, is_wanted):
        assert main(["lab", str(lab.work), "--handout", "--copy-only"]) == 0
        notebook = nbformat.read(lab.work / name, 4)
        last = max(n for n, cell in enumerate(notebook.cells) if is_wanted(cell))
        del notebook.cells[last + 1 :]
        nbformat.write(notebook, lab.work / name)
        lab.open(name)

    yield opened
    lab.close()


def retype(cell, old, new):
    """Change the end of a line of a cell, and run it."""
    keyboard = cell.page.keyboard
    cell.locator(".cm-line", has_text=old).first.click()
    for key in ["End", *["Backspace"] * len(old)]:
        keyboard.press(key)
    keyboard.type(new)
    keyboard.press("Shift+Enter")


def test_an_answered_exercise_stays_unlocked(lab, open_part):
    open_part("03_two_modes.ipynb", lambda cell: 'check("3.3"' in cell.source)
    lab.run_all()
    output = lab.cell("explore.phase_portrait(").locator(".jp-OutputArea")
    output.get_by_text("Answer Exercise 3.2 first").wait_for()

    retype(lab.cell('check("3.2"'), "...", '"stay"')
    keyboard = lab.page.keyboard
    [asked] = [n for n, cell in enumerate(lab.cells()) if 'check("3.2"' in cell["source"]]
    for _ in lab.cells()[asked + 1 :]:  # on to the end, past Exercise 3.3
        keyboard.press("Shift+Enter")
    until(lambda: lab.python("globals().get('answer_3_2') == 'stay'"), "the answer to be noted")
    lab.python("globals().update(answer=...)")  # as the stub of a later exercise may

    def runs():
        return next(c["execution_count"] for c in lab.cells() if "explore.phase_" in c["source"])

    before = until(runs, "the explorer's first run")
    cell = lab.cell("explore.phase_portrait(")
    cell.locator(".cm-line").first.click()
    keyboard.press("Shift+Enter")
    until(lambda: (runs() or 0) > before, "its second run")
    lab.cell("explore.phase_portrait(").locator(".becdw-explorer").wait_for()


def test_the_winning_pulse_waits_until_it_is_asked_for(lab, open_part):
    def is_its_figure(cell):
        return "spoiler" in cell.metadata.get("tags", []) and "plots.show(" in cell.source

    open_part("05_control_strategy.ipynb", is_its_figure)
    lab.run_all()
    cell = lab.cell("if not reveal")
    cell.locator(".jp-OutputArea").get_by_text("Held back").wait_for()
    in_view = "\n".join(lab.page.locator(".jp-Cell:visible").all_inner_texts())
    assert "This gives an answer away" in in_view
    assert "0.15" not in in_view and "0.0038" not in in_view  # its ramps, and its score

    cell.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    retype(cell, "False", "True")
    lab.cell("if not reveal").locator(".jp-RenderedImage img").wait_for()
