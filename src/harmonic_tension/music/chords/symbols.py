"""Chords as people type them: symbols, lists of notes, and MIDI numbers."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from numbers import Integral
from typing import TypeAlias

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.harte import harte_intervals
from harmonic_tension.music.chords.names import sharps_in, spelled, transposed
from harmonic_tension.music.chords.suffixes import intervals_of
from harmonic_tension.music.notes.pitches import LETTER_SEMITONES, PITCHES, midi_number, place_of

Chord: TypeAlias = str | Iterable[int | str]

_LONGEST_CHORD_TEXT = 400
_BASS_OCTAVE = 48
_ACCIDENTALS = str.maketrans({"♭": "b", "𝄬": "b", "♯": "#", "𝄰": "#", "𝄫": "bb", "𝄪": "##"})
_SPELLINGS = _ACCIDENTALS | str.maketrans({"♮": "", "−": "-", "–": "-", "º": "°", "˚": "°"})
_NOTE = r"([A-Ga-g])(bb?|##?|)"
_SYMBOL = re.compile(rf"{_NOTE}(.*?)(?:/{_NOTE})?")
_BASS_SIGN = re.compile(r" ?(?:[/\\]|on(?= ?[A-G])) ?(?=[A-Ga-g][b#]{0,2}$)")
_BRACKETED_BASS = re.compile(r"\(on ?([A-G][b#]?)\)$")
_ROOT_OR_BASS = re.compile(rf"(?:^|(?<=^\()|(?<=/)(?=.[b#]*\)?$)){_NOTE}")
_HARTE = re.compile(r"([A-G])([b#]*)(?=[:/])(?::([^/]+))?(?:/([b#]*[0-9]{1,2}))?")
_NAMED_PITCH = re.compile(rf"{_NOTE}(-1|[0-9])?")
_NO_CHORD = re.compile(r"\(?(?:(?i:N\.?\s?C\.?|no\s?chord|tacet)|N|X)\)?")


def is_no_chord(chord: Chord) -> bool:
    return isinstance(chord, str) and bool(_NO_CHORD.fullmatch(chord.strip()))


def is_chord(text: str) -> bool:
    try:
        parse_chord(text)
    except TensionError:
        return False
    return True


def chord_label(chord: Chord) -> str:
    """A symbol as it was typed, with plain sharps and flats. A list of notes has no label."""
    text = chord.translate(_ACCIDENTALS).strip() if isinstance(chord, str) else ""
    return "" if _is_note_list(unicodedata.normalize("NFKC", text)) else text


def _is_note_list(text: str) -> bool:
    is_bracketed = text.startswith("[") and text.endswith("]")
    return is_bracketed or text[:1].isdecimal() or ("," in text and "(" not in text)


def parse_chord(chord: Chord) -> tuple[int, ...]:
    """One chord's distinct MIDI numbers, ascending. A symbol is voiced closely over a bass from C3 to B3."""
    if not isinstance(chord, str):
        if not isinstance(chord, Iterable):
            raise TensionError(f"{chord!r} is not a chord: give a symbol, or a list of MIDI numbers")
        return _notes(list(chord))
    if len(chord) > _LONGEST_CHORD_TEXT:
        raise TensionError(f"{chord[:20]!r}... is too long to be a chord")
    text = plain_symbol(chord)
    try:
        if _is_note_list(text):
            return _notes(text.removeprefix("[").removesuffix("]").replace(",", " ").split())
        return _symbol(text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text)
    except TensionError as error:
        raise TensionError(f"{chord!r} is not a chord: {error}") from None


def plain_symbol(text: str) -> str:
    """A chord symbol in its plain form: ASCII signs, no footnote star, and C/E for ConE."""
    text = unicodedata.normalize("NFKC", text.translate(_SPELLINGS)).strip().rstrip("*")
    return _BASS_SIGN.sub("/", _BRACKETED_BASS.sub(r"/\1", text))


def root_of(name: str) -> int | None:
    """The pitch class that a symbol is named after. A list of notes has none."""
    found = re.match(rf"\(?\s*{_NOTE}", plain_symbol(name))
    return _pitch_class(found[1], found[2]) if found else None


def places_named(chord: Chord) -> list[int]:
    """The notes that a chord names, on the line of fifths: a symbol's root and bass, or those of a list."""
    if not isinstance(chord, str):
        return [place for note in chord if isinstance(note, str) for place in places_named(note)]
    text = plain_symbol(chord)
    names = re.findall(_NOTE, text) if _is_note_list(text) else _ROOT_OR_BASS.findall(text)
    return [place_of(letter.upper(), sharps_in(signs)) for letter, signs in names]


def transposed_symbol(text: str, semitones: int) -> str:
    """Transpose a chord symbol's root and bass. What has no root, such as N.C., stays as it is."""

    def moved(note: re.Match[str]) -> str:
        return spelled(transposed(place_of(note[1].upper(), sharps_in(note[2])), semitones))

    return _ROOT_OR_BASS.sub(moved, plain_symbol(text)) if semitones % 12 else text


@lru_cache(maxsize=1024)  # a progression has few that differ
def _symbol(text: str) -> tuple[int, ...]:
    if harte := _HARTE.fullmatch(text):
        root = _pitch_class(harte[1], harte[2])
        intervals, bass = harte_intervals(harte[3], harte[4])
        return _voiced(root, intervals, (root + bass) % 12)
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
    return _voiced(root, intervals_of(suffix), bass)


def _voiced(root: int, intervals: set[int], bass: int) -> tuple[int, ...]:
    above = {(root + interval - bass) % 12 for interval in intervals} | {0}
    return tuple(_BASS_OCTAVE + bass + interval for interval in sorted(above))


def _notes(notes: list[int | str] | list[str]) -> tuple[int, ...]:
    """The MIDI numbers of a list of notes. One with no octave lies just above the note before it."""
    pitches: list[int] = []
    for note in notes:
        is_number = isinstance(note, Integral) and not isinstance(note, bool)
        if is_number or (isinstance(note, str) and re.fullmatch("[0-9]{1,4}", note)):
            pitch = int(note)
        elif isinstance(note, str) and (found := _NAMED_PITCH.fullmatch(note.translate(_SPELLINGS))):
            letter, accidental, octave = found.groups()
            if octave:
                pitch = midi_number(letter.upper(), int(octave), sharps_in(accidental))
            else:
                floor = pitches[-1] + 1 if pitches else _BASS_OCTAVE
                pitch = floor + (_pitch_class(letter, accidental) - floor) % 12
        else:
            raise TensionError(f"{note!r} is neither a MIDI number nor a note such as F#4")
        if not 0 <= pitch < PITCHES:
            raise TensionError(f"{note!r} is outside the MIDI range of 0 to 127")
        pitches.append(pitch)
    if not pitches:
        raise TensionError("a chord needs at least one note")
    return tuple(sorted(set(pitches)))


def _pitch_class(letter: str, accidental: str) -> int:
    return (LETTER_SEMITONES[letter.upper()] + sharps_in(accidental)) % 12
