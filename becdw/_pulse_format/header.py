"""Which line of a pulse file is its header, and what stands in for one that it lacks."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from .columns import BY_HAND, bare_unit, column_of, heading, is_time, name_and_unit
from .dialects import tables
from .dialects.tables import BLANKS, Header

_UNIT_PADDING = "-[]()"


def find_header(lines: list[str], names: Sequence[str] | None) -> Header:
    """The line that names the time. With `names`, it need not, and a table may have no header."""
    if not any(line.strip(tables.PADDING) for line in lines):
        raise ValueError("the file is empty")
    row = tables.first_row(lines)
    width = len(row.cells) if row else math.inf
    header = _header_for(names, lines, width) if names else tables.find_header(lines, _has_time)
    if header:
        return _with_unit_row(header, lines)
    if not names or not row:
        raise ValueError(
            f"line {row.line if row else 1}: no header names the column t or time. If the first "
            f"column is the time, list the controls in names=. If it is not, {BY_HAND}"
        )
    if width != 1 + len(names):
        raise ValueError(
            f"line {row.line}: with no header, names= must list each column after the time. It "
            f"has {len(names)}, and the table {width - 1}. For other layouts, {BY_HAND}"
        )
    return row._replace(cells=["t", *map(heading, names)])


def _has_time(line: Header) -> bool:
    return any(map(is_time, line.cells))


def _header_for(names: Sequence[str], lines: list[str], width: float) -> Header | None:
    """The header for these controls, and not a title such as "u and v against time".

    `width` is the number of columns. Three kinds of line are tried, from the surest down.
    """

    def has_control(line: Header) -> bool:
        return any(column_of(0, cell, names).name in names for cell in line.cells)

    def is_complete(line: Header) -> bool:  # such as "t u v"
        is_sentence = line.separator == BLANKS and len(line.cells) > width
        return _has_time(line) and has_control(line) and not is_sentence

    def lacks_the_time(line: Header) -> bool:  # such as "tau u v"
        return has_control(line) and (line.separator != BLANKS or len(line.cells) == width)

    def is_for_others(line: Header) -> bool:
        """Such as "t a b". If this is the header, an error will name the missing controls."""
        return len(line.cells) == width and (line.separator != BLANKS or _has_time(line))

    return (
        tables.find_header(lines, is_complete)
        or tables.find_header(lines, lacks_the_time)
        or tables.find_header(lines, is_for_others)
    )


def _with_unit_row(header: Header, lines: list[str]) -> Header:
    """If the next line holds only units, they join the headings."""
    below = lines[header.line] if header.line < len(lines) else ""
    cells = tables.trimmed(tables.split(below.lstrip("# "), header.separator))
    if not cells or not all(bare_unit(cell) for cell in cells if cell.strip(_UNIT_PADDING)):
        return header
    headings = []
    for above, cell in zip_longest(header.cells, cells, fillvalue=""):
        unit = cell.strip(_UNIT_PADDING)
        is_news = unit.lower() not in ("", name_and_unit(above)[1])
        headings.append(f"{above} ({unit})" if is_news else above)
    return header._replace(cells=headings, height=2)
