"""The lines of a tune that count: its fields and its music, without comments or free text."""

import re
from collections.abc import Iterator

from harmonic_tension.music.notes.doubts import Doubts

FIELD = re.compile(r"([A-Za-z+]):(?![:|])(.*)")

_COMMENT = re.compile(r"(?<!\\)%.*")

NumberedLine = tuple[int, str]  # its number and its text


def without_comment(line: str) -> str:
    return _COMMENT.sub("", line).strip()


def content_of(lines: list[NumberedLine], doubts: Doubts) -> Iterator[NumberedLine]:
    """Yield a tune's fields and music. What follows a blank line is still read if it has bar lines."""
    has_key = has_notes = has_ended = is_text = False
    for number, line in lines:
        if line.startswith(("%%begin", "%%end")):
            is_text = line.startswith("%%begin")
        has_ended |= has_notes and not line
        line = without_comment(f"I:{line[2:]}" if line.startswith("%%") else line)
        if is_text or not line:
            continue
        if FIELD.match(line):
            has_key |= line[0] == "K"
            yield number, line
        elif "|" in line or (has_key and not has_ended):
            if has_ended:
                doubts.add(f"line {number}", "a blank line should end the tune, but this music is read too")
            elif not has_key:
                doubts.add(f"line {number}", "there is no K: field before the music, which is read in C")
            has_key = has_notes = True
            has_ended = False
            yield number, line
