"""Numbers as people write them: with a decimal point or comma, and perhaps grouped thousands."""

import re

import numpy as np

from ..._support.checks import Array

# Typeset minus signs, thin spaces and apostrophes, and what a keyboard has for them.
_AS_TYPED = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\xa0\u2009\u202f", " ")
    | {"’": "'"}
)
_OTHER_MARK = {".": ",", ",": "."}
# The patterns are VERBOSE: a blank in them counts only inside square brackets.
_FLAGS = re.VERBOSE | re.ASCII | re.MULTILINE


def _grouped(decimal: str) -> str:
    """The pattern of a number with grouped thousands: 1,250.5 or 1 250 or 1'250'000."""
    return rf"""
        [+-]? [1-9] \d{{0,2}}                         # one to three digits
        (?: [{_OTHER_MARK[decimal]} '] \d{{3}} )+     # threes, after the other mark, a blank or '
        (?: [{decimal}] \d* )?                        # perhaps a fraction
    """


def _number(decimal: str) -> str:
    """The pattern of any number with this decimal mark."""
    return rf"""(?:
        [+-]?
        (?: \d+ (?: [{decimal}] \d* )?                # 12 or 12. or 12.5
          | [{decimal}] \d+ )                         # .5
        (?: [eEdD] [+-]? \d+ )?                       # perhaps e-3, or Fortran's D-3
      | {_grouped(decimal)}
    )"""


def _two_readings(marks: str) -> str:
    """The pattern of 1,250 or 1.250, which may be near one or above a thousand."""
    return rf"[+-]? [1-9] \d{{0,2}} [{marks}] \d{{3}}"


_ANY_NUMBER = re.compile(f"(?P<with_point> {_number('.')} ) | {_number(',')}", _FLAGS)
# Put before a pattern, this admits only a cell whose decimal mark is unambiguous: 0,5 or 1.25.
_UNAMBIGUOUS = rf"""
    (?= .* [.,] )                     # it has a mark
    (?! {_two_readings(".,")} $ )     # and only one reading
"""


class BadCell(ValueError):
    """A cell is no number, or may be either of two. The arguments are its index and the cause."""


def is_number(cell: str) -> bool:
    """Whether this is a number, with either decimal mark."""
    return bool(_ANY_NUMBER.fullmatch(cell.translate(_AS_TYPED)))


def parse(cells: str, decimal: str | None, usual_decimal: str | None) -> Array:
    """The numbers in `cells`, a text with one cell on each line, which one pattern can check whole.

    With no `decimal` mark given, it is the one that the cells show, or else `usual_decimal`.
    """
    cells = cells.translate(_AS_TYPED)
    decimal = decimal or _decimal_mark(cells, usual_decimal)
    if bad := _first_cell(f"(?! {_number(decimal)} $ ) .*", cells):  # any cell but a number
        raise BadCell(_index(bad), _fault(bad[0], decimal))
    without_grouping = dict.fromkeys([_OTHER_MARK[decimal], "'", " "], "")
    for_python = str.maketrans({decimal: ".", "d": "e", "D": "e", **without_grouping})
    values = np.fromstring(cells.translate(for_python), sep="\n")
    if not np.isfinite(values).all():
        raise BadCell(int(np.isfinite(values).argmin()), "the number is too large to be finite")
    return values


def _decimal_mark(cells: str, usual: str | None) -> str:
    """The mark of the first unambiguous cell. A cell that might still be misread is refused."""
    decimal = usual
    if clear := _first_cell(f"{_UNAMBIGUOUS} (?: {_ANY_NUMBER.pattern} )", cells):
        decimal = "." if clear["with_point"] else ","
    # The other mark is taken to group thousands only if some cell leaves no doubt that it does.
    doubt = _first_cell(_two_readings(_OTHER_MARK[decimal] if decimal else ".,"), cells)
    if doubt and not (decimal and _first_cell(_UNAMBIGUOUS + _grouped(decimal), cells)):
        small = float(doubt[0].replace(",", "."))
        large = re.sub("[.,]", "", doubt[0])
        cause = f"{doubt[0]!r} may be {small:g} or {large}: pass decimal='.' or ','"
        raise BadCell(_index(doubt), cause)
    return decimal or "."


def _fault(cell: str, decimal: str) -> str:
    if is_number(cell):
        return f"{cell!r} does not have the table's decimal mark, decimal={decimal!r}"
    return f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"


def _first_cell(pattern: str, cells: str) -> re.Match[str] | None:
    return re.search(f"^ (?: {pattern} ) $", cells, _FLAGS)


def _index(cell: re.Match[str]) -> int:
    return cell.string.count("\n", 0, cell.start())
