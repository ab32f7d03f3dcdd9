"""The `#` lines of a pulse file: the format's own entries, and the pulse's notes."""

import dataclasses
import hashlib
from urllib.parse import unquote

from .._support.checks import Array
from ..lab import Lab
from .columns import escape
from .dialects.tables import comment

VERSION = 1
END = "end of pulse"

_PREFIX = "becdw "  # starts each comment that is an entry of the format, and not a note
_SCORES = "infidelity", "model_infidelity"  # notes that hold only for the very same samples


def to_lines(entries: dict[str, str], notes: dict[str, str]) -> list[str]:
    """The lines above the header."""
    lines = [f"# {_PREFIX}pulse format: {VERSION}"]
    lines += [f"# {_PREFIX}{key}: {value}" for key, value in entries.items()]
    for key, value in notes.items():
        key = escape(key, "[:#]|(?<=^becdw) |(?<=^end) ")  # so that it is not read as an entry
        value = escape(value, "[|]$")  # so that a last | is not trimmed as an empty cell
        lines.append(f"# {key}: {value}")
    return lines


def from_lines(lines: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The entries and the notes, or none for another program's file. Refuses a truncated file."""
    entries, notes = {}, {}
    for number, line in enumerate(lines, 1):
        if "#" not in line:
            continue
        key, colon, value = (part.strip() for part in (comment(line) or "").partition(":"))
        if key == f"{_PREFIX}pulse format" and value != str(VERSION):
            raise ValueError(
                f"line {number}: the format version is {value!r}, and this becdw reads {VERSION}. "
                "For a newer file, upgrade becdw"
            )
        if key.startswith(_PREFIX) or key == END:
            entries[key.removeprefix(_PREFIX)] = value
        elif colon:
            notes[unquote(key)] = unquote(value)
    if "pulse format" not in entries:
        return {}, {}
    if END not in entries:
        last = len(lines) if lines[-1] else len(lines) - 1
        raise ValueError(
            f"line {last}: the file was cut short, as it lacks its last line, '# {END}'. "
            "If you shortened it on purpose, add that line"
        )
    return entries, notes


def stored_names(entries: dict[str, str]) -> list[str]:
    """The controls that a file of ours lists, in their own spelling."""
    return list(map(unquote, entries["controls"].split("|"))) if "controls" in entries else []


def lab_entries(lab: Lab) -> dict[str, str]:
    """An experiment, as entries."""
    return {f"lab {name}": repr(value) for name, value in dataclasses.asdict(lab).items()}


def stored_lab(entries: dict[str, str]) -> Lab:
    """The inverse of `lab_entries`. A spreadsheet may have put in decimal commas."""
    names = [field.name for field in dataclasses.fields(Lab)]
    try:
        return Lab(**{name: float(entries[f"lab {name}"].replace(",", ".")) for name in names})
    except (KeyError, ValueError) as error:
        raise ValueError(f"the 'lab' lines above are damaged ({error}): pass lab=") from None


def checksum(table: Array) -> str:
    """A hash of the samples, which shows whether they were edited after the pulse was scored."""
    return hashlib.sha256(table.astype("<f8").tobytes()).hexdigest()[:16]


def without_scores(notes: dict[str, str]) -> dict[str, str]:
    """The notes that still hold once the samples have changed."""
    return {key: value for key, value in notes.items() if key not in _SCORES}
