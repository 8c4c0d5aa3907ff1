"""Delimited text files in any usual encoding."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...monitor import Monitor
from .cells import Row
from .code_pages import code_page_by_words
from .numbers import is_number

DELIMITERS = ("\t", ";", ",", "|", " ")
_OTHER_SPACES = "\t\v\f\x1c\x1d\x1e\x1f"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
"""How "surrogateescape" keeps a byte that is not UTF-8: as the byte plus 0xDC00."""
_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, encoding: str | None, monitor: Monitor) -> str:
    """Decode by the byte-order mark, else as told, else as UTF-16 or UTF-8 if it is that, else by a code page."""
    known_encoding = _encoding_by_mark(data) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known_encoding or "utf-8")
    except LookupError as error:
        raise InputError(f'ENCODING "{encoding}" is unknown. Give a name such as cp1252, cp1251 or gbk.') from error
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if known_encoding:
            raise InputError(f"Line {line} is not valid {known_encoding}. Set ENCODING to the file's own.") from error
        text = _decode_by_code_page(data, line, monitor)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("The file is not text. Save the table as CSV or XLSX.")
    return text


def split_rows(text: str, delimiter: str, refuse_open_quotes: bool = False) -> Iterator[Row]:
    """Yield the rows of delimited text, each with the number of its first line.

    ``refuse_open_quotes`` is for when the text is the entire file and the delimiter is known.
    """
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    number = 1
    width = 0
    try:
        for cells in reader:
            spans_lines = reader.line_num > number
            if refuse_open_quotes and spans_lines and _holds_other_rows(cells, delimiter, width):
                raise csv.Error("a quoted cell runs on over other rows")
            width = len(cells) or width
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read ({error}). Is a quotation mark left open?") from error


def all_rows(text: str, delimiter: str) -> list[Row]:
    """Return the rows of an entire file, as ``split_rows`` does. A row a line, as is usual, is read in one go."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):  # the fault is found again below, with its row
        rows: list[list[Any]] = list(reader)
        if reader.line_num == len(rows):
            if _may_have_padded_cells(text, delimiter):
                rows = [list(map(str.strip, cells)) for cells in rows]
            return list(enumerate(rows, 1))
    return list(split_rows(text, delimiter, refuse_open_quotes=True))


def _may_have_padded_cells(text: str, delimiter: str) -> bool:
    """Return whether a cell may have white space at an end, besides the leading spaces that the reader skips."""
    if not text.isascii() or text.endswith(" ") or '"' in text:
        return True
    if any(space in text for space in _OTHER_SPACES if space != delimiter):
        return True
    return " " in text and any(edge in text for edge in (f" {delimiter}", " \n", " \r"))


def _holds_other_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Tell a quotation mark that was left open from a description of several lines. ``width`` is the last row's.

    Rows that were swallowed leave the row with another width, or leave a row's delimiters and numbers in the cell.
    """
    for cell in cells:
        later_lines = re.split(r"[\r\n]+", cell)[1:]
        if not later_lines or cell.count(delimiter) <= 2:
            continue
        has_numbers = any(is_number(part) for line in later_lines for part in line.split(delimiter))
        if len(cells) != width or (has_numbers and cell.count(delimiter) >= width - 1):
            return True
    return False


def _encoding_by_mark(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of digits and Latin letters is zero."""
    head = data[:2000]
    if head.count(0) <= len(head) / 8:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _decode_by_code_page(data: bytes, line: int, monitor: Monitor) -> str:
    """Take the code page that gives known names of columns, or else Windows-1252. ``line`` is one that is not UTF-8."""
    code_page = code_page_by_words(data)
    if code_page and code_page != "cp1252":
        monitor.info(f"The file is read as {code_page}, in which its columns have known names. ENCODING overrides it.")
        return data.decode(code_page)
    text, subject = _decode_as_windows_1252(data)
    example = text.split("\n")[line - 1].strip()[:80]
    monitor.warn(
        f"The file is not UTF-8 and does not name its code page, so {subject} read as Windows-1252 (Western). Line "
        f'{line} then reads "{example}". If that looks wrong, set ENCODING, such as cp1251.'
    )
    return text


def _decode_as_windows_1252(data: bytes) -> tuple[str, str]:
    """Return the text, and words for how much of it was read so: UTF-8 with a few foreign bytes in it stays UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    stray_count = len(_STRAY_BYTE.findall(text))
    non_ascii_count = len(re.findall(r"[^\0-\x7f]", text))
    if 3 * stray_count < non_ascii_count:
        return _STRAY_BYTE.sub(lambda stray: _WINDOWS_1252[ord(stray[0]) - 0xDC00], text), "its stray bytes are"
    return "".join(_WINDOWS_1252[byte] for byte in data), "it is"
