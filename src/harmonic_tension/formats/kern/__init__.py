"""Humdrum **kern. One piece ends, and another may start, where every spine has ended."""

import re
from collections.abc import Iterator
from functools import partial

from harmonic_tension.errors import TensionError
from harmonic_tension.files.reading import decode
from harmonic_tension.formats.kern.spines import read_spines, title_of
from harmonic_tension.formats.reading import Entry
from harmonic_tension.notes.score import MAX_NOTES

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
    return Entry(lambda _: read_spines(text, first_line), partial(_notation, text), title_of(text))


def _notation(text: str) -> tuple[str, str]:
    lines = ["\t".join(filter(None, map(str.strip, line.split("\t")))) for line in text.split("\n")]
    # Embedded commands could transpose or cut the score.
    lines = [line for line in lines if line and not re.match("!+(filter|verovio|SEGMENT)", line)]
    has_beams = any("L" in line for line in lines if line[0] not in "!*")
    return "humdrum", "\n".join([*lines, "" if has_beams else "!!!filter: autobeam\n"])
