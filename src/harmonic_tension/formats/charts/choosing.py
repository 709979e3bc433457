"""Which notation a song is in: the one that reads the most of it as chords."""

from collections.abc import Sequence

from harmonic_tension.formats.charts.brackets import BRACKETED, bracketed_row
from harmonic_tension.formats.charts.labels import Topic, labelled
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.formats.charts.notation import NOTATIONS, Notation, System, Written, written_chord
from harmonic_tension.formats.charts.rows import ChordRow, Likeness, row_of
from harmonic_tension.formats.charts.tablature import (
    count_fingerings,
    is_rhythm,
    is_string_line,
    is_usual_tuning,
)
from harmonic_tension.formats.charts.words import is_more_often_sung

_SAMPLE = 50_000  # characters
_NUMBERS_FOR_A_VOTE = 1.5


def choose_notation(lines: Sequence[Line]) -> Notation:
    texts = _sample(lines)
    return max(NOTATIONS, key=lambda notation: _votes(texts, notation))


def _sample(lines: Sequence[Line]) -> list[str]:
    texts = []
    room = _SAMPLE
    for line in lines:
        text = line.text[:1000]
        if line.kind not in (None, LineKind.GRID) or is_string_line(text) or is_rhythm(text):
            continue
        if not (is_usual_tuning(text) or count_fingerings(text)):
            texts.append(text)
            room -= len(text)
        if room < 0:
            break
    return texts


def _votes(texts: Sequence[str], notation: Notation) -> tuple[float, int]:
    """How much a notation reads as chords: the count that is sure, and the count that may be words."""
    sure: list[str] = []
    possible: list[str] = []
    is_under_row = False
    rows = [_row(text, notation) for text in texts]
    for row, after in zip(rows, [*rows[1:], ChordRow(Likeness.NONE)], strict=False):
        if {word.text for word in row.chords} == {"H"} and not (row.has_text or after.has_text):
            continue  # a hammer-on, over a tablature
        if row.likeness == Likeness.SURE:
            sure += [word.text for word in row.chords]
        elif row.likeness == Likeness.POSSIBLE and not (is_under_row or row.has_text):
            possible += [word.text for word in row.chords if not is_more_often_sung(word, notation)]
        is_under_row = row.likeness >= Likeness.POSSIBLE and not is_under_row and not row.has_text
    if notation.system == System.GERMAN and len([name for name in possible if name.endswith("s")]) == 1:
        possible = [name for name in possible if not name.endswith("s")]  # one As or Es is a lyric
    if notation.system in (System.LETTERS, System.GERMAN):  # Do7 alone is more likely C7 than D diminished
        sure = [name for name in sure if not name.startswith("Do")]
    chords = [chord for name in {*sure, *possible} if (chord := written_chord(name, notation))]
    if notation.has_lower_case and _marks_minor_in_capitals(chords):
        return 0, 0
    # Numbers also count bars, frets and verses, and numerals may gloss the chords above them.
    if notation.needs_key:
        return len(sure) / _NUMBERS_FOR_A_VOTE, len(possible)
    if notation.has_lower_case:  # one stray `a` does not show it
        return len(sure), len(possible) - 1
    return len(sure), len(possible)


def _row(text: str, notation: Notation) -> ChordRow:
    label = labelled(text, notation)
    if label.topic in (Topic.SETTING, Topic.CREDIT):
        return ChordRow(Likeness.NONE)
    row = bracketed_row(label.rest, notation) or row_of(label.rest, notation)
    is_alone = BRACKETED.fullmatch(text) or len(text) == 1
    if is_alone and len(text.strip("[]")) == 1:  # it may name a section or a verse
        return row._replace(likeness=min(row.likeness, Likeness.POSSIBLE))
    return row


def _marks_minor_in_capitals(chords: Sequence[Written]) -> bool:
    """Whether any chord is like Am. Beside that, a bare `a` is more likely a single note than a chord."""
    return any(chord.says_minor and chord.suffix[0] in "m-" and not chord.is_lower_case for chord in chords)
