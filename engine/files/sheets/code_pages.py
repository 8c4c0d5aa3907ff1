"""The code page of text that is not Unicode, told by the names of its columns."""

from __future__ import annotations

import re

from .name_words import meaning_of, words_of

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp950", "cp932", "cp949")
_HEAD_LINES = 20
_MIN_KNOWN_WORDS = 2
_MIN_WORD_BYTES = 4
"""In UTF-8: four Latin letters, or two Cyrillic or Chinese ones."""


def code_page_by_words(data: bytes) -> str | None:
    """Return the code page under which the first lines have the most known words, or None if none stands out.

    Only names whose words are all known count, and not the shortest, since any bytes give some of those.
    """
    head = b"\n".join(data.split(b"\n", _HEAD_LINES)[:_HEAD_LINES])
    counts = {code_page: _count_known_words(head.decode(code_page, "replace")) for code_page in _CODE_PAGES}
    best, second, *_ = sorted(counts, key=lambda code_page: -counts[code_page])
    if counts[best] < _MIN_KNOWN_WORDS or counts[best] == counts[second]:
        return None
    try:
        data.decode(best)
    except UnicodeDecodeError:
        return None
    return best


def _count_known_words(text: str) -> int:
    names = [name for name in re.findall(r"\w+", text) if not name.isascii()]
    known_names = [name for name in names if not meaning_of(name).unknown_words]
    return len({word for name in known_names for word in words_of(name) if len(word.encode()) >= _MIN_WORD_BYTES})
