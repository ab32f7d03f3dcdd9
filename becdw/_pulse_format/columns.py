"""What the heading of a column means: a control's name, and perhaps a unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple
from urllib.parse import quote

from scipy.constants import Boltzmann, Planck

from .dialects.tables import Header

# The advice that ends an error message when no argument of load_control would help.
BY_HAND = "read the file with numpy.loadtxt, and give its columns to Control.from_samples"

# Each unit in seconds or in hertz, by its spelling in lower case.
_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "microsecond", "microseconds"], 1e-6),
    "ns": 1e-9,
}
_HERTZ = {"hz": 1.0, "hertz": 1.0, "khz": 1e3}
_KELVIN = {"nk": 1e-9, "uk": 1e-6, "μk": 1e-6}
_ENERGY = _HERTZ | {unit: size * Boltzmann / Planck for unit, size in _KELVIN.items()}
_UNITS = {None: _SECONDS, "u": _HERTZ, "v": _ENERGY}
_NO_UNIT = {"", "t", "-", "1", "dimensionless"}  # as in u(t) or u [-]
# Units that we cannot convert are known too, so that they are refused, and not read as a name.
_KNOWN = [*_SECONDS, *_ENERGY, "mhz", "min", "mv", "mw", "ma", "μm", "um", "nm"]
_NAME_AND_UNIT = [
    re.compile(r"(.+?)[ _,/]*[(\[{<] ?(.*?) ?[)\]}>]"),  # t (ms)
    re.compile(r"(.+?) ?/ ?(.+)"),  # t/ms
    re.compile(rf"(.+?)(?:[ _]in)?[ _,.:-]+({'|'.join(_KNOWN)})"),  # t_ms, t in ms
    re.compile(r"(time)(m?s)"),  # timeMs
    re.compile(r"(.+?)(k?hz)"),  # barrierHz
]
_PLURAL = "times", "Times", "TIMES"
_LONGEST_HEADING = 200  # only so many characters of a heading are matched, to bound the time

LAB_HEADINGS = {"u": "trap frequency (Hz)", "v": "barrier height (Hz)"}
_LAB_NAMES = {
    **dict.fromkeys(["trap frequency", "axial frequency", "frequency"], "u"),
    **dict.fromkeys(["barrier height", "barrier"], "v"),
}


class Column(NamedTuple):
    """A column of the table. Its `name` is that of a control, or None if it holds the time."""

    place: int
    name: str | None
    heading: str
    unit: str

    def factor(self) -> float:
        """The factor that turns its numbers into seconds or hertz, or 1 if it has no unit."""
        units = _UNITS.get(self.name, {})
        if self.unit and self.unit not in units:
            rule = f"one of {', '.join(units)}" if units else "none: only t, u and v can have one"
            by_name = f"List the columns that you want in names=, where {self.heading!r} is a name"
            raise ValueError(
                f"the unit of the column {self.heading!r} cannot be converted: it should be "
                f"{rule}. {by_name if self.name else 'Change the heading'}, or {BY_HAND}"
            )
        return units.get(self.unit, 1.0)


def escape(text: str, also: str) -> str:
    """Percent-encode what would not survive in a CSV cell, and matches of the pattern `also`."""
    comma_outside_prose = r",(?! [\w\'(\[{])"
    unsafe = f'[%";]|{comma_outside_prose}|^ | $|{also}'
    text = re.sub(unsafe, lambda match: quote(match[0], safe=""), text)
    return "".join(c if c.isprintable() else quote(c, errors="replace") for c in text)


def heading(name: str) -> str:
    """A control's name as a heading, with an apostrophe in front if it could be misread.

    A spreadsheet might take the name for a formula or a number, and our reader for the time.
    """
    cell = escape(name, "[,|]|  +")
    is_word = name[:1].isalpha() and name.lower() not in ("true", "false") and not is_time(name)
    return cell if is_word else f"'{cell}"


def name_and_unit(cell: str) -> tuple[str, str]:
    """A heading's two parts, in lower case: "Time [ms]" gives "time" and "ms"."""
    cell = _folded(cell[:_LONGEST_HEADING]).strip("'$ ")
    cell = " ".join(cell.split())
    for pattern in _NAME_AND_UNIT:
        if match := pattern.fullmatch(cell):
            name = match[1].removesuffix("(t)").strip("$ ")
            unit = match[2].removeprefix("in ")
            return name, "" if unit in _NO_UNIT else unit
    return cell, ""


def _folded(text: str) -> str:
    """In lower case, and with one spelling for letters that Unicode has twice, such as μ."""
    return unicodedata.normalize("NFKC", text).lower()


def is_time(cell: str) -> bool:
    """Whether this heading is the time's."""
    return name_and_unit(cell)[0] in ("t", "time")


def is_called_time(cell: str) -> bool:
    """Whether this is t or time, or a name such as tlist, which counts only where there is no t."""
    return name_and_unit(cell)[0] in ("t", "time", "tlist", "t_list", "tgrid", "t_grid")


def bare_unit(cell: str) -> str:
    """The unit in a cell that has no more than that, as in a row of units; or else ""."""
    unit = _folded(cell).strip("()[]")
    return unit if unit in _KNOWN else ""


def mentions_unit(text: str) -> bool:
    """Whether `text` has a unit with no number: "times in ms", but not "a 10 Hz trap"."""
    alone = r"""
        (?<! [\w'’] ) (?<! \d[ ] )      # not the end of a word, and not after a number
        (?: [mμµ]s | k?Hz | nK | (?:milli|micro)?seconds ) \b
      | [(\[] s [)\]]                   # a lone s counts only in brackets
    """
    return bool(re.search(alone, text, re.VERBOSE))


def identify(header: Header, known: Sequence[str], only: bool, has_lab: bool) -> list[Column]:
    """The columns to read: the time, the `known` controls, and unless `only`, all the others."""
    columns = [column_of(place, cell, known) for place, cell in enumerate(header.cells)]
    times = [column for column in columns if column.name is None] or _guess_time(columns, known)
    controls = _asked_for(columns, known) if only else [column for column in columns if column.name]
    if not has_lab and not any(column.unit for column in controls):
        # With no other sign of lab units, "times" is a plural, and not "time" with the unit s.
        times = [c._replace(unit="") if c.heading in _PLURAL else c for c in times]
    columns = times + controls
    counts = Counter(column.name for column in columns)
    for name, count in counts.items():
        if count > 1:
            twins = " and ".join(repr(c.heading) for c in columns if c.name == name)
            cure = f"{name}: keep one, or spell them in names=" if name else "the time: keep one"
            raise ValueError(f"line {header.line}: the columns {twins} both give {cure}")

    if not known and ("u" in counts or "v" in counts):
        known = ["u", "v"]  # one of the paper's controls calls for the other
    needed = [None, *known]
    for name in needed:
        if name not in counts:
            found = ", ".join(map(repr, header.cells))
            garbled = "" if found.isascii() else " (with encoding=, if their letters are garbled)"
            cure = f"List the controls in names= as it spells them{garbled}, or" if name else "So"
            raise ValueError(
                f"line {header.line}: the column {name or 't'!r} is missing: the header has "
                f"{found}. {cure} {BY_HAND}"
            )
    rank = {name: n for n, name in enumerate(needed)}  # the others follow, by their names
    return sorted(columns, key=lambda column: (rank.get(column.name, len(rank)), column.name))


def _asked_for(columns: list[Column], names: Sequence[str]) -> list[Column]:
    """The columns of these controls. If both u and U are there, the exact spelling wins."""
    exact = {c.name for c in columns if c.name in names and c.heading == c.name}
    return [c for c in columns if c.name in names and (c.heading == c.name or c.name not in exact)]


def _guess_time(columns: list[Column], names: Sequence[str]) -> list[Column]:
    """The time, if no column is headed t: one such as tlist, or the first if it is no control."""
    in_code = [c for c in columns if c.name not in names and is_called_time(c.heading)]
    before_controls = list(takewhile(lambda column: column.name not in names, columns))
    with_heading = [column for column in before_controls if column.name]  # skips pandas' index
    return [
        Column(c.place, None, c.heading, bare_unit(c.heading) or c.unit)
        for c in in_code or with_heading[:1] or before_controls[:1]
    ]


def column_of(place: int, cell: str, known: Sequence[str]) -> Column:
    """What one heading means. `known` names come first, as one may resemble a unit or a time."""
    for name in known:
        if cell == heading(name):
            return Column(place, name, cell, "")
    if is_time(cell):
        return Column(place, None, cell, name_and_unit(cell)[1])
    for name in known:
        if cell == name or f"'{cell}" == heading(name):  # a spreadsheet may drop the apostrophe
            return Column(place, name, cell, "")

    name, unit = name_and_unit(cell)
    if unit:
        name = _LAB_NAMES.get(name.replace("_", " "), name)
    alike = [spelling for spelling in known if _folded(spelling) == name]
    if len(alike) == 1:
        name = alike[0]
    elif re.fullmatch(r"unnamed: \d+", name) and name not in alike:  # an index, from pandas
        name = ""
    return Column(place, name, cell, unit)
