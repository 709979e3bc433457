"""A song's lines as a page shows them, with each chord over the syllable where its author put it."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from harmonic_tension.formats.charts.brackets import BRACKETED
from harmonic_tension.formats.charts.labels import heading_in
from harmonic_tension.formats.charts.lines import Line, LineKind, Strike
from harmonic_tension.music.chords.progressions import BAR_LINE
from harmonic_tension.music.notes.song import LineStyle, SongLine, SongSegment

# What else stands in a row of chords: a bar line with any ending's number, or words up to a wide gap.
_NO_BAR_LINE = rf"(?:(?!{BAR_LINE.pattern})\S)+"
_OTHER_SIGN = re.compile(
    rf"(?:{BAR_LINE.pattern})(?:[0-9][.>]?(?!\S)|\.(?!\S))?|{_NO_BAR_LINE}(?: {_NO_BAR_LINE})*"
)
_LONGEST_ASIDE = 3  # words beside a row's chords. More are lyrics of its own.


class _Placed(NamedTuple):
    start: int
    stop: int
    sign: str
    onset: float | None = None


def laid_out(lines: Sequence[Line]) -> tuple[SongLine, ...]:
    song: list[SongLine] = []
    is_taken = False  # by the row above it
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        if is_taken:
            is_taken = False
        elif line.words:
            is_taken = following is not None and _is_over(line, following)
            song += _played(line, following if is_taken else None)
        else:
            song += _unplayed(line)
    return tuple(song)


def _unplayed(line: Line) -> Iterator[SongLine]:
    text = line.typed.strip()
    if line.kind == LineKind.BLANK:
        yield SongLine(LineStyle.BLANK)
    elif line.kind == LineKind.TABLATURE:
        yield SongLine.of(LineStyle.TABLATURE, line.typed)
    elif line.kind == LineKind.LYRICS and line.label:
        yield from _heading(line)
        yield SongLine.of(LineStyle.LYRICS, _after_label(line).strip())
    elif line.ends_section:
        if text:  # as {chorus} names a section that has no lines
            yield SongLine.of(LineStyle.HEADING, text)
        yield SongLine.of(LineStyle.HEADING, "")
    elif line.kind == LineKind.HEADING and text and not line.text:  # a directive
        yield SongLine.of(LineStyle.HEADING, text)
    elif line.kind != LineKind.HEADER and (name := heading_in(text, line.kind == LineKind.HEADING)):
        yield SongLine.of(LineStyle.HEADING, name)
    elif text:
        yield SongLine.of(LineStyle.LYRICS if line.kind == LineKind.LYRICS else LineStyle.REMARK, text)


def _heading(line: Line) -> Iterator[SongLine]:
    if line.label:
        yield SongLine.of(LineStyle.HEADING, heading_in(line.label, has_no_lyrics=True) or line.label)


def _after_label(line: Line) -> str:
    """The line with spaces for its label, so that the rest keeps its columns."""
    found = re.match(" *" + _spaced(line.label), line.typed) if line.label else None
    return " " * _width(found[0]) + line.typed[found.end() :] if found else line.typed


def _is_over(row: Line, following: Line) -> bool:
    """Whether a row's chords belong to the next line's words."""
    is_last_word = following.kind == LineKind.HEADING and following.text[:1].islower()  # as "end" may be
    if row.has_lyrics or row.kind == LineKind.GRID or not (following.kind == LineKind.LYRICS or is_last_word):
        return False
    asides = len(re.findall(r"\b[^\W\d]{3,}\b(?![#/])", _after_label(row)))
    return asides <= _LONGEST_ASIDE + len(row.strikes) // 2


def _played(line: Line, under: Line | None) -> Iterator[SongLine]:
    text = _after_label(line)
    yield from _heading(line)
    if line.has_lyrics:
        yield SongLine(LineStyle.LYRICS, tuple(_inline(text.strip(), line.strikes)))
        return
    signs = _signs(BRACKETED.sub(r"\1  ", text) if line.has_brackets else text, line.strikes)
    if under:
        yield from _heading(under)
        yield SongLine(LineStyle.LYRICS, tuple(_above(signs, text, _after_label(under))))
    else:
        yield SongLine(LineStyle.CHORDS, tuple(SongSegment(sign.sign, "", sign.onset) for sign in signs))


def _signs(row: str, strikes: Sequence[Strike]) -> list[_Placed]:
    """All that a row has, in order."""
    signs: list[_Placed] = []
    done = 0
    for chord in [*_located(row, strikes), _Placed(len(row), len(row), "")]:
        others = _OTHER_SIGN.finditer(row, done, chord.start)
        signs += [_Placed(other.start(), other.end(), other[0]) for other in others]
        signs.append(chord)
        done = chord.stop
    return signs[:-1]


def _located(text: str, strikes: Sequence[Strike]) -> Iterator[_Placed]:
    """Find the strikes in turn. One that is not typed as it is read stands just after the last."""
    done = 0
    for typed, transposed, onset in strikes:
        found = _as_a_word(typed).search(text, done)
        start, done = found.span() if found else (done, done)
        yield _Placed(start, done, transposed or (found[0] if found else typed), onset)


@lru_cache(maxsize=1024)
def _as_a_word(typed: str) -> re.Pattern[str]:
    before = r"(?<![^\W_])" if typed[0].isalnum() else ""
    after = r"(?![^\W\d_x]|#)" if typed[-1].isalnum() else ""
    return re.compile(r"%|\bx\b" if typed == "%" else before + _spaced(typed) + after)


def _spaced(text: str) -> str:
    """A pattern for text that may have spaces in it, as `D / F#` has."""
    return " *".join(map(re.escape, text.replace(" ", "")))


def _inline(text: str, strikes: Sequence[Strike]) -> Iterator[SongSegment]:
    """The segments of lyrics with chords in brackets."""
    brackets = list(BRACKETED.finditer(text))
    signs = _signs(_row_in(brackets).ljust(len(text)), strikes)
    starts = [sign.start for sign in signs]
    yield SongSegment("", text[: brackets[0].start()] if brackets else text)
    done = 0
    for bracket, following in zip(brackets, [*brackets[1:], None], strict=False):
        past = bisect_left(starts, bracket.end()) if following else len(signs)
        *earlier, last = signs[done:past] or [_Placed(0, 0, "")]
        yield from (SongSegment(sign.sign, "", sign.onset) for sign in earlier)
        words = text[bracket.end() : following.start() if following else None]
        yield SongSegment(last.sign.removeprefix("*"), words, last.onset)
        done = past


def _row_in(brackets: Sequence[re.Match[str]]) -> str:
    """What the brackets hold, each in its own columns, with spaces for all else."""
    row = ""
    for bracket in brackets:
        row += " " * (bracket.start(1) - len(row))
        row += bracket[1]
    return row


def _above(signs: Sequence[_Placed], row: str, words: str) -> Iterator[SongSegment]:
    """The segments of lyrics under a row, cut at the columns of its signs."""
    row_columns = [0, *accumulate(map(_width, row))]
    # A character is cut off once the column has passed its end, so that an accent stays with its letter.
    ends = list(accumulate(map(_width, words)))
    cuts = [bisect_left(ends, row_columns[sign.start] + 1) for sign in signs]
    yield SongSegment("", words[: cuts[0]].lstrip() if cuts else words)
    for sign, start, stop in zip(signs, cuts, [*cuts[1:], None], strict=False):
        yield SongSegment(sign.sign, words[start:stop], sign.onset)


def _width(text: str) -> int:
    """The columns that text takes in a fixed-width font."""
    if text.isascii():
        return len(text)
    spacing = [character for character in text if unicodedata.category(character) not in ("Mn", "Me")]
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)
