"""A Sphinx extension that fits each notebook to a reader who has no kernel."""

import json
import re
from pathlib import Path
from typing import Any

UNTOUCHED = re.compile(r"^Exercise [\d.]+: not attempted yet\.\n?", re.MULTILINE)
FOLDED_KIND = re.compile(r"# (Figure|Table|Checks)\b")  # how a folded cell's first line begins
CHECKS = (
    '<p class="needs-kernel">The checks of your answers need a running notebook. To use them, '
    "download this one from the top of the page.</p>"
)


def adapt(app: Any, name: str, source: list[str]) -> None:
    """Offer the notebook for download, and fit each of its cells to the page."""
    path = Path(app.env.doc2path(name))
    if path.suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    opening = notebook["cells"][0]
    title, _, rest = "".join(opening["source"]).partition("\n")
    opening["source"] = f"{title}\n\n{{download}}`Download this notebook <{path.name}>`\n\n{rest}"
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            drop_verdicts(cell)
            label_fold(cell)
    frame_exercises(notebook["cells"])
    source[0] = json.dumps(notebook, ensure_ascii=False)


def frame_exercises(cells: list[dict[str, Any]]) -> None:
    """Set each exercise apart from the text, and say above the first what the checks need."""
    exercises = [cell for cell in cells if "exercise" in cell["metadata"].get("tags", [])]
    for cell in exercises:
        cell["source"] = f'<div class="exercise">\n\n{"".join(cell["source"])}\n\n</div>'
    if exercises:
        exercises[0]["source"] = f"{CHECKS}\n\n{exercises[0]['source']}"


def drop_verdicts(cell: dict[str, Any]) -> None:
    for output in cell["outputs"]:
        if "text" in output:
            output["text"] = UNTOUCHED.sub("", "".join(output["text"]))
    cell["outputs"] = [output for output in cell["outputs"] if output.get("text") != ""]


def label_fold(cell: dict[str, Any]) -> None:
    if kind := FOLDED_KIND.match("".join(cell["source"])):
        cell["metadata"]["mystnb"] = {"code_prompt_show": f"Show the code of the {kind[1].lower()}"}


def setup(app: Any) -> None:
    app.connect("source-read", adapt)
