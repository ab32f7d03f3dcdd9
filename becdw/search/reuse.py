"""Doing a search once for all the notebooks of one `becdw run`.

The command names an empty folder in BECDW_RUN_FOLDER, and deletes it when it ends. So no result
outlives the run that computed it, and a notebook that runs alone computes everything itself.
No notebook waits for another: if two begin the same search together, both carry it out.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._support import checks as check
from ..result import Result, load_result


def once(settings: dict[str, Any], search: Callable[[], Result]) -> Result:
    """The result of `search()`, or of an earlier search of this run with the same `settings`."""
    folder = os.environ.get("BECDW_RUN_FOLDER", "")
    if not os.path.isdir(folder):
        return search()
    name = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
    saved = Path(folder, f"{name}.json")
    if saved.exists():
        return load_result(saved)
    with check.collect_warnings() as caught:
        result = search()
    check.warn_again(caught)
    if not caught and not result.interrupted:  # a reader of the file would miss the warnings
        with suppress(OSError):  # on Windows, another notebook may hold its own copy open
            result.save(saved)
    return result
