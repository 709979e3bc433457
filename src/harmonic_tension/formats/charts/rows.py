"""What a line would play if it were a row of chords, and how much it looks like one.

Nothing here looks at other lines. A cell is a run of words with no wide gap in it. Rows leave such gaps
between their chords, and before a remark.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.formats.charts.notation import Notation, written_chord
from harmonic_tension.formats.charts.signs import with_plain_signs
from harmonic_tension.formats.charts.words import PLAYED, Role, Word, could_be_sung, count, words_in
from harmonic_tension.music.chords.progressions import is_bar_line


class Likeness(IntEnum):
    NONE = 0
    DOUBTFUL = 1  # not a row that can be read, though it may hold chords
    POSSIBLE = 2  # the lines around it must decide
    SURE = 3


class ChordRow(NamedTuple):
    likeness: Likeness
    words: tuple[Word, ...] = ()  # the chords, slips and signs
    has_text: bool = False
    starts_with_text: bool = False
    left_out: tuple[str, ...] = ()  # words beside the chords that might be more of them

    @property
    def chords(self) -> list[Word]:
        return _chords(self.words)

    @property
    def has_bars(self) -> bool:
        return any(is_bar_line(word.text) for word in self.words)


_MEASUREMENT = re.compile(r"-?[0-9]{1,9}\.?[0-9]{1,20}")
_TEXT = ChordRow(Likeness.NONE, has_text=True)
_DOUBTFUL = ChordRow(Likeness.DOUBTFUL, has_text=True)


@lru_cache(maxsize=4096)
def row_of(line: str, notation: Notation) -> ChordRow:
    words = with_plain_signs(words_in(line, notation), notation)
    chords = count(words, Role.CHORD)
    if not chords:
        return _without_chords(words, notation)
    numbers = sum(word.role != Role.CHORD and bool(_MEASUREMENT.fullmatch(word.text)) for word in words)
    if numbers > max(chords, 2):  # a table that names chords, as ours do
        return _DOUBTFUL
    if any(word.text == "=" for word in words):  # a shape and its sound, with a capo
        return _TEXT if all(map(could_be_sung, _chords(words))) and chords == 1 else _DOUBTFUL
    if sum(is_bar_line(word.text) for word in words) > 1 and chords >= count(words, Role.TEXT):
        return _barred(words, notation)
    cells = _cells(words)
    if any(count(cell, Role.CHORD) and not count(cell, Role.TEXT) for cell in cells):
        return _set_off(cells, notation)
    return _among_text(words, notation)


def names_chords(text: str, notation: Notation) -> bool:
    """Whether text that is not played, such as a comment, has chords in it."""
    words = words_in(text, notation)
    chords = _chords(words)
    if any(map(_is_unmistakable, chords)) or (chords and count(words, Role.SLIP)):
        return True
    return len({word.text for word in chords}) > max(1, count(words, Role.TEXT))


def _without_chords(words: Sequence[Word], notation: Notation) -> ChordRow:
    if count(words, Role.SLIP) > count(words, Role.TEXT) or _asides_with_chords(words, notation):
        return _DOUBTFUL
    if count(words, Role.TEXT):
        return _TEXT
    signs = tuple(word for word in words if word.role == Role.SIGN)
    return ChordRow(Likeness.POSSIBLE if signs else Likeness.NONE, signs)


def _barred(words: Sequence[Word], notation: Notation) -> ChordRow:
    """The row of a line with bar lines, between which an unknown word is a slip."""
    bar_lines = [at for at, word in enumerate(words) if is_bar_line(word.text)]
    played = []
    for at, word in enumerate(words):
        if word.role in PLAYED:
            played.append(word)
        elif word.role == Role.TEXT and bar_lines[0] < at < bar_lines[-1]:
            played.append(word._replace(role=Role.SLIP))
    return ChordRow(Likeness.SURE, tuple(played), left_out=_asides_with_chords(words, notation))


def _set_off(cells: Sequence[Sequence[Word]], notation: Notation) -> ChordRow:
    """The row of chords that have the line to themselves, or stand apart from a label, remark or lyrics."""
    played: list[Word] = []
    left_out: list[str] = []
    for cell in cells:
        end = _end_of_chords(cell)
        played += [word for word in cell[:end] if word.role in PLAYED]
        remark = [word for word in cell[:end] if word.role not in PLAYED] + list(cell[end:])
        left_out += [*_asides_with_chords(cell, notation), *_strays(remark, notation)]
    chords = _chords(played)
    if len(chords) <= count(played, Role.SLIP):
        return _DOUBTFUL

    has_text = any(count(cell, Role.TEXT) for cell in cells)
    starts_with_text = not _end_of_chords(cells[0])
    names = {word.text for word in chords}
    is_spread = len(names) > 1 and any(word.follows_gap for word in chords[1:]) and not has_text
    is_sure = is_spread or len(names) > 2 or not all(map(could_be_sung, chords))
    if starts_with_text and len(chords) == 1:  # as a title and its key are
        is_sure = False
    if not is_sure and cells[0][0].role != Role.CUE:  # as in "A bridge"
        has_text = has_text or any(count(cell, Role.CUE) for cell in cells)
    likeness = Likeness.SURE if is_sure else Likeness.POSSIBLE
    return ChordRow(likeness, tuple(played), has_text, starts_with_text, tuple(left_out))


def _among_text(words: Sequence[Word], notation: Notation) -> ChordRow:
    """The row of chords that have no more than a space between them and other words."""
    chords = _chords(words)
    texts = count(words, Role.TEXT)
    slips = count(words, Role.SLIP)
    if all(map(could_be_sung, chords)):
        names = {word.text for word in chords}
        is_doubtful = slips > texts or len(names) > max(2, texts) or names >= {"Am", "Em"}
        return _DOUBTFUL if is_doubtful else _TEXT
    has_unmistakable = any(map(_is_unmistakable, chords))
    starts_with_text = words[0].role == Role.TEXT
    if len(chords) > texts + slips or (starts_with_text and len(words) == 2):
        likeness = Likeness.SURE if has_unmistakable and len(chords) > 1 else Likeness.POSSIBLE
        played = tuple(word for word in words if word.role in PLAYED)
        others = [word for word in words if word.role not in PLAYED]
        left_out = (*_asides_with_chords(others, notation), *_strays(others, notation))
        return ChordRow(likeness, played, True, starts_with_text, left_out)
    opens_with_chord = words[0].role == Role.CHORD and not could_be_sung(words[0])
    return _DOUBTFUL if has_unmistakable or opens_with_chord or len(chords) >= texts else _TEXT


def _chords(words: Sequence[Word]) -> list[Word]:
    return [word for word in words if word.role == Role.CHORD]


def _cells(words: Sequence[Word]) -> list[list[Word]]:
    cells: list[list[Word]] = []
    for word in words:
        if word.follows_gap or not cells:
            cells.append([])
        cells[-1].append(word)
    return cells


def _end_of_chords(cell: Sequence[Word]) -> int:
    """How many of a cell's first words are chords and signs, as two are in `G D and so on`."""
    if not count(cell, Role.TEXT):
        return len(cell)
    if count(cell, Role.CHORD) > 2 * count(cell, Role.TEXT) and any(map(_is_unmistakable, _chords(cell))):
        return len(cell)
    end = next(at for at, word in enumerate(cell) if word.role not in (Role.CHORD, Role.SIGN))
    is_sure = any(word.role == Role.CHORD and not could_be_sung(word) for word in cell[:end])
    return end if is_sure else 0


def _strays(remark: Sequence[Word], notation: Notation) -> list[str]:
    """The words of a remark that may be chords. A word on its own may be one that is mistyped."""
    if count(remark, Role.TEXT) == 1:
        word = next(word.text for word in remark if word.role == Role.TEXT)
        if word[0] in "ABCDEFGH" or written_chord(word, notation._replace(has_lower_case=True)):
            return [word]
    return [word.text for word in remark if word.role in (Role.CHORD, Role.SLIP) and not could_be_sung(word)]


def _asides_with_chords(words: Sequence[Word], notation: Notation) -> tuple[str, ...]:
    """The bracketed asides that name chords, such as (2nd time: Am G)."""
    asides = [word.text for word in words if word.role == Role.MARK and word.text.startswith(("(", "["))]
    return tuple(aside for aside in asides if names_chords(aside[1:-1], notation))


def _is_unmistakable(chord: Word) -> bool:
    """Whether a chord can be nothing else. A letter alone may be a vitamin or a plan, and G7 may not."""
    return len(chord.text) > 1 and not could_be_sung(chord)
