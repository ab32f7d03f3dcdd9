"""The header and the rows among a file's lines. Each error starts with the line at fault."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..._support.checks import Array
from . import numerals

MAX_PREAMBLE = 10**4  # lines above the first row of numbers
BLANKS = " "  # as a separator, this stands for any run of blanks
PADDING = ' \t,;|"\xa0'  # all that a spreadsheet's empty cells leave on a line

_DELIMITERS = "\t", ";", ",", "|"
_SEPARATORS = (*_DELIMITERS, BLANKS)
_USUAL_DECIMAL = {",": ".", BLANKS: ".", ";": ","}

_QUOTED = '"[^"]*"'
_IN_BRACKETS = r"[(\[] [^)\]]* [)\]]"  # ( or [, then anything up to the first ) or ]
# Where blanks separate the columns, these are the headings that have blanks of their own.
_HEADING_AMONG_BLANKS = re.compile(
    rf"""
      {_QUOTED}                                       # "trap frequency"
    | [^\s(\[]* (?: \s* {_IN_BRACKETS} )+ \S*         # t (ms), or u(t) [Hz]
    | \S+ (?: \s+ (?: / | in ) \s+ \S+ )?             # t / ms, t in ms, or just t
    """,
    re.VERBOSE,
)
_SEARCHED_FOR_HEADINGS = 4000  # that pattern is slow, so it sees only so many characters of a line

# A spreadsheet shows a failed formula as #N/A, #DIV/0! or #####. The row "#N/A,1,10" is no comment.
_FAILED_FORMULA = re.compile(
    r"""
    [\s",;]*                      # perhaps empty cells
    \# (?! [-+.\d] )              # a hash, but not "#0.7", which is a row that was commented out
    [^\sa-z,;]+                   # the rest of the code, which has no small letter
    (?: [,;\t] | (?<!\#) [ ] )    # a separator, but not the blank in "## 2 ramps"
    [\s"]* [-+.\d\#]              # the start of a number, or of another such code
    """,
    re.VERBOSE,
)
_MEANT_AS_NUMBER = re.compile(
    r"""
      \W? [.,]? \d    # a digit, perhaps after a sign or other symbol: 5, -.5 or <5
    | nan $
    | \#              # a failed formula
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Header(NamedTuple):
    """The headings, the number of their line, and the rows' separator.

    The rows start `height` lines further down: 2 if a row of units comes first, and 0 if the file
    has no header, and the headings are ours.
    """

    cells: list[str]
    line: int
    separator: str
    height: int = 1


def comment(line: str) -> str | None:
    """The text of a `#` line, less the quotes and empty cells that a spreadsheet adds."""
    line = line.strip(PADDING)
    return line.lstrip("# \t") if line.startswith("#") else None


def find_header(lines: list[str], qualifies: Callable[[Header], bool]) -> Header | None:
    """The best line above the numbers that `qualifies`. It may be a comment, as NumPy writes it."""
    candidates, row = _candidates(lines, qualifies)
    if not candidates:
        return None
    widths = {_count_numbers(split(row, separator)) for separator in _SEPARATORS}

    def merit(header: Header) -> tuple[bool, bool, int]:
        is_plain = comment(lines[header.line - 1]) is None
        return is_plain, _count_filled(header.cells) in widths, header.line

    header = max(candidates, key=merit)
    indented = header.separator == BLANKS and lines[header.line - 1].startswith(" ")
    if indented and len(row.split()) == len(header.cells) + 1:
        header.cells.insert(0, "")  # pandas heads its index with a blank
    for separator in header.separator, *_SEPARATORS:  # the rows may not use the header's separator
        cells = trimmed(split(row, separator))
        if _is_row(cells) and len(cells) == len(header.cells):
            return header._replace(separator=separator)
    return header


def first_row(lines: list[str]) -> Header | None:
    """The first line that holds only numbers, as a `Header` whose height is 0."""
    for number, line in enumerate(lines[:MAX_PREAMBLE], 1):
        for separator in _SEPARATORS:
            cells = trimmed(split(_without_remark(line), separator))
            if _is_row(cells):
                return Header(cells, number, separator, height=0)
    return None


def _candidates(lines: list[str], qualifies: Callable[[Header], bool]) -> tuple[list[Header], str]:
    """The lines that may be the header, and the first row of numbers below them."""
    found: list[Header] = []
    for number, line in enumerate(lines[:MAX_PREAMBLE], 1):
        if comment(line) is not None:
            line = re.sub("#+ *", "", line, count=1)
        elif _starts_the_rows(line, found):
            return found, line
        header = _as_header(line, number)
        if len(header.cells) > 1 and not numerals.is_number(header.cells[0]) and qualifies(header):
            found.append(header)
    return found, ""


def _starts_the_rows(line: str, headers: list[Header]) -> bool:
    """Whether this line is the first row of the table, given the possible headers above it.

    A line of numbers always is. Under a header that is not split by blanks, two numbers suffice.
    """
    if headers and headers[-1].separator != BLANKS:
        if _count_numbers(split(line, headers[-1].separator)) > 1:
            return True
    return any(_is_row(split(line, separator)) for separator in _SEPARATORS)


def _as_header(line: str, number: int) -> Header:
    unquoted = re.sub(_QUOTED, "", line).strip()
    for separator in _DELIMITERS:
        if separator in unquoted:
            return Header(trimmed(split(line, separator)), number, separator)
    words = _HEADING_AMONG_BLANKS.findall(line[:_SEARCHED_FOR_HEADINGS])
    return Header([word.strip('"') for word in words], number, BLANKS)


def has_numbers(lines: list[str], header: Header, place: int) -> bool:
    """Whether any cell in the column at `place` even starts like a number."""
    return any(_MEANT_AS_NUMBER.match(cells[place]) for _, cells in _rows(lines, header))


def read_numbers(
    lines: list[str],
    header: Header,
    places: Sequence[int],
    optional: Collection[int],
    decimal: str | None,
) -> tuple[Array, list[int]]:
    """The columns at `places`, with shape (columns, rows), and the line of each row.

    Any other column with no heading must be empty, or number the rows. An error in an `optional`
    column says how to do without it.
    """
    unnamed = [place for place, cell in enumerate(header.cells) if not cell and place not in places]
    line_numbers, rows = [], []
    for number, cells in _rows(lines, header):
        for place in unnamed:
            is_index = place == 0 and cells[place].isdigit()
            if cells[place] and not is_index:
                raise ValueError(f"line {number}: {cells[place]!r} is in a column with no heading")
        line_numbers.append(number)
        rows.append("\n".join([cells[place] for place in places]))
    if len(rows) < 2:
        raise ValueError(f"line {header.line}: a pulse needs two or more rows of numbers")
    text = "\n".join(rows)
    del rows  # so that a long file is not in memory twice
    try:
        values = numerals.parse(text, decimal, _USUAL_DECIMAL.get(header.separator))
    except numerals.BadCell as error:
        index, cause = error.args
        row, column = divmod(index, len(places))
        where = f"line {line_numbers[row]}: in the column {header.cells[places[column]]!r}"
        cure = ". To leave it out, list the others in names=" if places[column] in optional else ""
        raise ValueError(f"{where}, {cause}{cure}") from None
    return values.reshape(-1, len(places)).T, line_numbers


def _rows(lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row, without comments and empty rows."""
    width = len(header.cells)
    first = header.line + header.height
    cure = f". If line {header.line} is only a title, list the columns after the time in names="
    for number, line in enumerate(islice(lines, first - 1, None), first):
        if "#" in line:
            if comment(line) is not None and not _FAILED_FORMULA.match(line):
                continue
            line = _without_remark(line)
        cells = split(line, header.separator)
        if not any(cells):
            continue
        if len(cells) < width or any(cells[width:]):
            raise ValueError(f"line {number}: {_wrong_width(line, cells, width)}{cure}")
        cure = (
            ""  # a row has matched the header, so later errors need not suggest that it is a title
        )
        yield number, cells


def _wrong_width(line: str, cells: list[str], width: int) -> str:
    counts = f"the row has {len(trimmed(cells))}, and the table {width}"
    if len(cells) < width:
        return f"a cell is missing from {line.strip()[:40]!r}: {counts}"
    hint = " (is a comma part of a number?)" if "," in line else ""
    return f"there are too many cells: {counts}{hint}"


def _without_remark(line: str) -> str:
    return line.partition(" # ")[0]


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and the blanks around them."""
    if separator == BLANKS:
        return line.replace('"', " ").split()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)  # with no quotes, this does what csv does, much faster
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    last = max((place for place, cell in enumerate(cells) if cell), default=-1)
    return cells[: last + 1]


def _count_numbers(cells: list[str]) -> int:
    return sum(map(numerals.is_number, cells))


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _is_row(cells: list[str]) -> bool:
    """Two or more numbers, and nothing else."""
    return _count_numbers(cells) == _count_filled(cells) >= 2
