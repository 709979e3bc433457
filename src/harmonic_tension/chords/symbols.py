"""Chords as people type them: symbols, lists of notes, and MIDI numbers."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral
from typing import TypeAlias

from harmonic_tension.chords.suffixes import intervals_of
from harmonic_tension.errors import TensionError
from harmonic_tension.notes.score import STEPS

Chord: TypeAlias = str | Iterable[int | str]

_LONGEST_CHORD_TEXT = 400
_BASS_OCTAVE = 48
_SPELLINGS = str.maketrans({"♭": "b", "♯": "#", "𝄫": "bb", "𝄪": "##", "♮": "", "−": "-", "–": "-", "º": "°"})
_NOTE = r"([A-Ga-g])(bb?|##?|)"
_SYMBOL = re.compile(rf"{_NOTE}(.*?)(?:/{_NOTE})?")
_NAMED_PITCH = re.compile(rf"{_NOTE}(-1|[0-9])?")
_BAR_LINE = r":?[|‖¦]+[:\]]?|[𝄀𝄁𝄂𝄆𝄇]"
# A bracketed list, a bar line, or a run of anything else, in which round brackets may hold spaces.
_WORD = re.compile(rf"\[[^\[\]|]*\]|{_BAR_LINE}|(?:\([^()|]*\)|(?!{_BAR_LINE})\S)+")
_SEPARATOR = re.compile(rf"{_BAR_LINE}|[-–—,;/]+|->|→")


def parse_progression(chords: str | Iterable[Chord]) -> list[tuple[int, ...]]:
    """Each chord's MIDI numbers."""
    return [parse_chord(chord) for chord in split_progression(chords)]


def split_progression(chords: str | Iterable[Chord]) -> list[Chord]:
    """A string may hold several chords, with bar lines between."""
    if not isinstance(chords, Iterable):
        raise TensionError(f"expected a list of chords, not {chords!r}")
    single: list[Chord] = []
    for item in [chords] if isinstance(chords, str) else chords:
        single += _words(item) if isinstance(item, str) else [item]
    if not single:
        raise TensionError("no chords were given")
    return single


def typed_key(chord: Chord) -> int | None:
    """The sharps, or minus the flats, of a symbol's root: a key in which its name is spelled as typed."""
    found = re.match(_NOTE, chord.translate(_SPELLINGS)) if isinstance(chord, str) else None
    return "FCGDAEB".index(found[1].upper()) - 1 + 7 * _alteration(found[2]) if found else None


def _words(text: str) -> list[str]:
    words = [word.rstrip(",;") for word in _WORD.findall(text) if not _SEPARATOR.fullmatch(word)]
    return [",".join(words)] if words and all(word.isdecimal() for word in words) else words


def parse_chord(chord: Chord) -> tuple[int, ...]:
    """One chord's distinct MIDI numbers, ascending. A symbol is voiced closely over a bass from C3 to B3."""
    if not isinstance(chord, str):
        if not isinstance(chord, Iterable):
            raise TensionError(f"{chord!r} is not a chord: give a symbol, or a list of MIDI numbers")
        return _notes(list(chord))
    if len(chord) > _LONGEST_CHORD_TEXT:
        raise TensionError(f"{chord[:20]!r}... is too long to be a chord")
    text = unicodedata.normalize("NFKC", chord.translate(_SPELLINGS).replace("˚", "°")).strip()
    try:
        if text.startswith("[") and text.endswith("]"):
            return _notes(text[1:-1].replace(",", " ").split())
        if text[:1].isdecimal() or ("," in text and "(" not in text):
            return _notes(text.replace(",", " ").split())
        return _symbol(text)
    except TensionError as error:
        raise TensionError(f"{chord!r} is not a chord: {error}") from None


def _symbol(text: str) -> tuple[int, ...]:
    found = _SYMBOL.fullmatch(text)
    if found is None:
        raise TensionError("a symbol starts with a note from A to G, as in Bb, F#m7b5 or G7/B")
    letter, accidental, suffix, bass_letter, bass_accidental = found.groups()
    if letter.islower() and not re.match(r"[mM]|dim|aug|[-°oø]", suffix):
        # Some write minor chords in lower case, and some write everything so.
        name = letter.upper() + accidental
        raise TensionError(f"lower case is ambiguous; write {name}{suffix} or {name}m{suffix}")
    root = _pitch_class(letter, accidental)
    bass = _pitch_class(bass_letter, bass_accidental) if bass_letter else root
    above = {(root + interval - bass) % 12 for interval in intervals_of(suffix)} | {0}
    return tuple(_BASS_OCTAVE + bass + interval for interval in sorted(above))


def _notes(notes: list[int | str] | list[str]) -> tuple[int, ...]:
    """A note named without its octave is the next one above the note before."""
    pitches: list[int] = []
    for note in notes:
        is_number = isinstance(note, Integral) and not isinstance(note, bool)
        if is_number or (isinstance(note, str) and re.fullmatch("[0-9]{1,4}", note)):
            pitch = int(note)
        elif isinstance(note, str) and (found := _NAMED_PITCH.fullmatch(note.translate(_SPELLINGS))):
            letter, accidental, octave = found.groups()
            floor = pitches[-1] + 1 if pitches else _BASS_OCTAVE
            step = STEPS[letter.upper()] + _alteration(accidental)
            pitch = 12 * (int(octave) + 1) + step if octave else floor + (step - floor) % 12
        else:
            raise TensionError(f"{note!r} is neither a MIDI number nor a note such as F#4")
        if not 0 <= pitch <= 127:
            raise TensionError(f"{note!r} is outside the MIDI range of 0 to 127")
        pitches.append(pitch)
    if not pitches:
        raise TensionError("a chord needs at least one note")
    return tuple(sorted(set(pitches)))


def _pitch_class(letter: str, accidental: str) -> int:
    return (STEPS[letter.upper()] + _alteration(accidental)) % 12


def _alteration(accidental: str) -> int:
    return accidental.count("#") - accidental.count("b")
