"""A Sphinx extension that lets a reader save the book's files even if it is opened from disk.

A browser then ignores a link's `download` attribute, and lets a page read no file but a script.
So beside each file we write a script that holds its text, for `static/downloads.js` to load.
"""

import json
from pathlib import Path
from typing import Any

AFTER_THE_PORTRAIT = 600  # Sphinx calls listeners in order of this number, which is 500 by default


def write_scripts(app: Any, error: Exception | None) -> None:
    if error:
        return
    site = Path(app.outdir)
    offered = [path for path in site.glob("_downloads/*/*") if path.suffix != ".js"]
    for path in [*offered, site / "portrait.html"]:
        text = path.read_bytes().decode("utf-8")
        script = f"saveFile({json.dumps(path.name)}, {json.dumps(text)});\n"
        path.with_name(f"{path.name}.js").write_text(script, "utf-8")


def setup(app: Any) -> None:
    app.connect("build-finished", write_scripts, priority=AFTER_THE_PORTRAIT)
