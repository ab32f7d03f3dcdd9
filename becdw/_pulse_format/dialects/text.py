"""From a file's bytes to its lines, whatever program saved it."""

import codecs
import re
from pathlib import Path

from ..._support.checks import MAX_LINES, whole
from ..._support.storage import PathLike, check_size

MAX_LINE_LENGTH = 2**16

_BYTE_ORDER_MARKS = {  # UTF-32's come first, since one of them starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TABLES = {
    b"PK\x03\x04": "a workbook (.xlsx, .ods) or a zip archive: save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls): save the sheet as CSV",
    b"<?xml": "XML, perhaps a workbook: save the sheet as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"\x93NUMPY": "a NumPy array: open it with numpy.load, for Control.from_samples",
    b'{"format": "becdw': "a becdw result or checkpoint: a result opens with load_result",
}
_INVISIBLE = "[\ufeff\u200b\u200e\u200f\x1a]"  # marks that no editor shows
_LINE_END = "\r+\n|[\r\x85\u2028]"
_SNIFFED_BYTES = 4000


def read_lines(path: PathLike, encoding: str | None) -> tuple[list[str], bool]:
    """The lines of a text file, and whether its code page had to be guessed."""
    check_size("the file", Path(path).stat().st_size)
    text, guessed = _decode(Path(path).read_bytes(), encoding)
    text = re.sub(_INVISIBLE, "", text)
    text = re.sub(_LINE_END, "\n", text.replace("\r\n", "\n"))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"line {line}: there is binary data, so this is not a whole CSV file, or it needs "
            "encoding=, such as 'utf-32-le'"
        )
    whole("the number of lines", text.count("\n"), least=0, limit=MAX_LINES)
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_LENGTH:
        raise ValueError(
            f"line {lines.index(longest) + 1}: it has {len(longest):,} characters, and the limit "
            f"is {MAX_LINE_LENGTH:,}. Each time needs a row of its own"
        )
    return lines, guessed


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise ValueError(f"this is not a CSV file, but {kind}")
    encoding = encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not one that Python knows") from None
    except UnicodeDecodeError as error:
        if encoding is None:  # digits and separators are the same in every Windows code page
            return data.decode("cp1252", "replace"), True
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the text is damaged, or is not {encoding}: for another, pass encoding="
        raise ValueError(f"line {line}: {cause}") from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, each digit or Latin letter has one zero byte. So even with no byte-order mark, it
    # shows as far more zeros at the odd places than at the even ones, or the other way round.
    even_zeros = data[0:_SNIFFED_BYTES:2].count(0)
    odd_zeros = data[1:_SNIFFED_BYTES:2].count(0)
    if odd_zeros > 4 * (even_zeros + 1):
        return "utf-16-le"
    if even_zeros > 4 * (odd_zeros + 1):
        return "utf-16-be"
    return None
