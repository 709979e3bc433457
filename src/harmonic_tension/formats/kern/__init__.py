"""Humdrum **kern. One piece ends, and another may start, where every spine has ended."""

import re
from collections.abc import Iterator
from functools import partial

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.kern.notation import notation_of
from harmonic_tension.formats.kern.spines import read_spines, title_of
from harmonic_tension.formats.reading import Entry
from harmonic_tension.music.notes.score import MAX_NOTES
from harmonic_tension.system.files.reading import decode

# The last line of a piece, and the records after it that no other piece claims.
_END = re.compile(r"^[ \t]*\*-(?:[ \t]+\*-)*[ \t]*$", re.MULTILINE)
_SEGMENT = re.compile(r"^!!!!SEGMENT|^!!!(?:COM|OTL)", re.MULTILINE)
_START = re.compile(r"^[ \t]*\*\*", re.MULTILINE)


def entries(data: bytes, _: str) -> Iterator[Entry]:
    text = decode(data)
    if text.count("\n") > 4 * MAX_NOTES:
        raise TensionError(f"the file has more than the limit of {4 * MAX_NOTES:,} lines")
    start = 0
    line = 1
    for end in _END.finditer(text):
        if not (following := _START.search(text, end.end())):
            break
        stop = (_SEGMENT.search(text, end.end(), following.start()) or following).start()
        yield _entry(text[start:stop], line)
        line += text.count("\n", start, stop)
        start = max(stop, start)
    yield _entry(text[start:], line)


def _entry(text: str, first_line: int) -> Entry:
    return Entry(lambda _: read_spines(text, first_line), partial(notation_of, text), title_of(text))
