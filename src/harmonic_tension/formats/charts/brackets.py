"""Chords in brackets among the lyrics, as ChordPro and OnSong have them."""

import re
from functools import lru_cache

from harmonic_tension.formats.charts.labels import Topic, labelled
from harmonic_tension.formats.charts.notation import Notation, names_a_chord, written_chord
from harmonic_tension.formats.charts.rows import ChordRow, Likeness, names_chords, row_of
from harmonic_tension.formats.charts.words import PLAYED, Role, Word, could_be_sung, count, words_in
from harmonic_tension.music.chords.progressions import BAR_LINE, is_bar_line
from harmonic_tension.music.chords.symbols import is_chord

BRACKETED = re.compile(r"\[([^\[\]]{0,200})\]")

_NOTE_LIST = re.compile(r"[0-9]{2,3}(?:[, ]+[0-9]{2,3})+|[A-G][#b]?(?:,[A-G][#b]?){2,}")
_UNCLOSED = re.compile(r"\[[^\s\[\]})]{1,12}|(?<![^\s{(])[^\s\[\]{(]{1,12}\]")
_BEFORE_SYLLABLE = re.compile(r"[^\W\d]\[|\][^\W\d]")


@lru_cache(maxsize=4096)
def bracketed_row(line: str, notation: Notation) -> ChordRow | None:
    """The row of a line's bracketed chords, or None if no bracket holds anything that might be played."""
    parts = BRACKETED.split(line)
    outside = parts[::2]
    inside = [_in_brackets(part, notation) for part in parts[1::2]]
    left_out = [word for row in inside for word in row.left_out]
    left_out += [word for text in outside for word in _unclosed_chords(text, notation)]
    if not (left_out or any(row.words for row in inside)):
        return None

    around = [words_in(text.strip(), notation) for text in outside]
    has_lyrics = is_among_syllables(line) or any(map(_has_lyrics, around))
    played: list[Word] = []
    for at, text in enumerate(outside):
        if has_lyrics:
            played += [Word(bar_line, Role.SIGN) for bar_line in BAR_LINE.findall(text)]
        else:
            played += _between_brackets(around[at])
        if at < len(inside):
            played += inside[at].words
    if has_lyrics and all(":" in word.text for word in played if is_bar_line(word.text)):
        played = [word for word in played if not is_bar_line(word.text)]  # a repeat of the words, not a bar
    return ChordRow(Likeness.SURE, tuple(played), has_lyrics, left_out=tuple(left_out))


def is_among_syllables(line: str) -> bool:
    """Whether a bracket touches a word, as it does only in lyrics."""
    return bool(_BEFORE_SYLLABLE.search(line))


@lru_cache(maxsize=4096)
def _in_brackets(text: str, notation: Notation) -> ChordRow:
    text = text.strip()
    if not text or text.startswith("*"):  # an annotation
        return ChordRow(Likeness.NONE)
    if _NOTE_LIST.fullmatch(text) and is_chord(f"[{text}]"):
        return ChordRow(Likeness.SURE, (Word(f"[{text}]", Role.CHORD),))
    joined = re.sub(r"(?<=\S) ?/ ?(?=\S)", "/", text)
    if written_chord(joined, notation):
        return ChordRow(Likeness.SURE, (Word(joined, Role.CHORD),))
    label = labelled(text, notation)
    if label.topic not in (Topic.NONE, Topic.SECTION, Topic.UNKNOWN):
        return ChordRow(Likeness.NONE)
    words = words_in(label.rest, notation)
    row = row_of(label.rest, notation)
    if row.likeness >= Likeness.POSSIBLE and not row.starts_with_text and words[0].role != Role.CUE:
        return row
    if count(words, Role.SLIP) and not count(words, Role.TEXT) + count(words, Role.CUE):
        return ChordRow(Likeness.SURE, tuple(word for word in words if word.role in PLAYED))
    is_mistyped = len(words) == 1 and words[0].role == Role.TEXT and _starts_as_chord(text, notation)
    if is_mistyped or names_a_chord(text) or names_chords(label.rest, notation):
        return ChordRow(Likeness.DOUBTFUL, left_out=(f"[{text}]",))
    return ChordRow(Likeness.NONE)


def _has_lyrics(words: tuple[Word, ...]) -> bool:
    return any(word.role == Role.TEXT or (word.role == Role.CHORD and could_be_sung(word)) for word in words)


def _between_brackets(words: tuple[Word, ...]) -> list[Word]:
    """The chords and signs between brackets on a line with no lyrics, as in `| [A] / / D |`."""
    return [word for word in words if word.role in (Role.CHORD, Role.SIGN)]


def _unclosed_chords(text: str, notation: Notation) -> list[str]:
    """The chords that lack one of their brackets, as in `[C} gold` and `the G]sun`."""
    return [word for word in _UNCLOSED.findall(text) if _starts_as_chord(word.strip("[]"), notation)]


def _starts_as_chord(word: str, notation: Notation) -> bool:
    return any(written_chord(word[:length], notation) for length in (1, 2, 3))
