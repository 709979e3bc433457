"""A sheet's chords as symbols in letters. What its names mean is decided from all of them together."""

import re
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.charts.german_b import NoteB
from harmonic_tension.formats.charts.notation import (
    Notation,
    System,
    Written,
    degree_named,
    note_place,
    written_chord,
)
from harmonic_tension.formats.charts.unmarked_minors import guess_minors, is_unmarked
from harmonic_tension.music.chords.names import spelled, transposed
from harmonic_tension.music.notes.pitches import place_of

_FLAT = -7  # on the line of fifths
_TO_RELATIVE_MAJOR = -3
_KEY = re.compile(
    r"\W*(?P<tonic>\w{1,3}?[#b♯♭]?(?:[ie]?s)?)[ -]?(?P<sign>(?i:flat|sharp))?[ -]?"
    r"(?:(?P<minor>m|-|(?i:mi|min\w*|men\w*|moll))|M|(?i:ma\w+|dur))?\W*"
)
_RAISED_SEVENTH = re.compile(r"(?<=^7)\+(?![0-9])|(?<=^[m-]7)\+(?![0-9])")
_PORTUGUESE_OR_POLISH = re.compile("[ãõąęłż]")


class Key(NamedTuple):
    tonic: int  # on the line of fifths
    is_minor: bool


class Speller:
    def __init__(self, notation: Notation, chords: list[Written], text: str, b: NoteB) -> None:
        """Decide what a song's names mean, from all of its `chords` and its `text`."""
        self.notation = notation
        self._b = b
        self._chords = set(chords)
        system = notation.system
        self._minors = guess_minors(chords) if system == System.NASHVILLE else None
        marks_minor = any(re.match("m(?!a)|-", chord.suffix) for chord in chords)
        has_capitals = not all(chord.is_lower_case for chord in chords)
        is_by_case = system == System.GERMAN or has_capitals
        self._lower_case_is_minor = system == System.ROMAN or (is_by_case and not marks_minor)
        self._capital_m_is_minor = system == System.LATIN and not marks_minor
        self._seven_plus_is_major = system == System.LATIN or bool(_PORTUGUESE_OR_POLISH.search(text))
        self._has_flat_degrees = any(
            chord.root.lower() in ("b3", "b6", "b7", "biii", "bvi", "bvii") for chord in chords
        )
        self._counts_from_major = notation.needs_key and self._is_minor_on(6) and not self._is_minor_on(1)

    def symbol(self, word: str, key: Key | None, semitones: int) -> str:
        """A chord as a symbol in letters, raised by `semitones`."""
        chord = written_chord(word, self.notation)
        if chord is None:  # a list of notes
            return word
        suffix = self._suffix(chord)
        if self._minors and self._minors.are_implied and is_unmarked(chord) and not (key and key.is_minor):
            suffix = f"m{suffix}"
        root = self._place(chord.root, key)
        bass = self._place(chord.bass, key) if chord.bass else None
        if key and key.is_minor and chord.root == "vii":  # the leading note, as analysts write it
            root = key.tonic + place_of("B")
        if bass is not None and self._is_applied(chord):
            root = bass + note_place(chord.root, System.ROMAN)
            bass = None
        slash = "" if bass is None else f"/{spelled(transposed(bass, semitones))}"
        return spelled(transposed(root, semitones)) + suffix + slash

    def doubts(self, word: str, key: Key | None) -> list[str]:
        """What had to be guessed in a chord."""
        chord = written_chord(word, self.notation)
        if chord is None:
            return []
        doubts = [self._doubt_of_quality(chord, key)]
        if "b" in (chord.root.lower(), chord.bass.lower()):
            doubts.append(self._b.doubt)
        return [doubt for doubt in doubts if doubt]

    def _doubt_of_quality(self, chord: Written, key: Key | None) -> str:
        system = self.notation.system
        if self._minors and key and key.is_minor:
            return "the key is minor, but its numbers are not marked so and are read as major; write 1m"
        if self._minors and self._minors.doubt and is_unmarked(chord):
            return self._minors.doubt
        if _RAISED_SEVENTH.search(chord.suffix) and not self._seven_plus_is_major:
            return "7+ is read as a raised fifth; where it means a major seventh, write maj7"
        if system == System.ROMAN and chord.suffix == "6":
            return "a 6 after a numeral is read as an added sixth, and not as an inversion"
        if system == System.LETTERS and chord.is_lower_case and not chord.says_minor:
            if self._lower_case_is_minor:
                return "chords in lower case are read as minor"
            return "chords in lower case are read as major unless they say otherwise"
        return ""

    def key(self, text: str) -> Key | None:
        """The key that a header gives, such as Bb, F# minor, a-moll or Sol, or None."""
        found = _KEY.fullmatch(text[:40])
        if found is None:
            return None
        for system in (System.LATIN, System.GERMAN):
            tonic = written_chord(found["tonic"].capitalize(), Notation(system))
            if tonic and not tonic.suffix:
                sharps = {"flat": -1, "sharp": 1}.get((found["sign"] or "").lower(), 0)
                is_german_b = tonic.root == "B" and re.search("(?i)dur|moll", text)
                place = note_place(tonic.root, system) - _FLAT * sharps + (_FLAT if is_german_b else 0)
                return Key(place, bool(found["minor"]))
        return None

    def _place(self, name: str, key: Key | None) -> int:
        place = note_place(name, self.notation.system)
        if not self.notation.needs_key:
            return place + _FLAT if self._b.is_flat and name in ("B", "b") else place
        if key is None:
            raise TensionError(
                "the chords are numbers or numerals, and no key is stated; add a line such as `Key: G`"
            )
        if key.is_minor and self._counts_from_major:
            return key.tonic + _TO_RELATIVE_MAJOR + place
        is_plain = name.strip("b#") == name
        if key.is_minor and is_plain and degree_named(name) in (3, 6, 7) and not self._has_flat_degrees:
            return key.tonic + place + _FLAT
        return key.tonic + place

    def _suffix(self, chord: Written) -> str:
        suffix = chord.suffix
        if self._seven_plus_is_major:
            suffix = _RAISED_SEVENTH.sub("M", suffix)
        if self._capital_m_is_minor and chord.root.isupper():
            suffix = re.sub("^M(?![Aa])", "m", suffix)
        if chord.is_lower_case and self._lower_case_is_minor and not chord.says_minor and "sus" not in suffix:
            suffix = f"m{suffix}"
        return f"({suffix})" if suffix.startswith(("b", "#")) else suffix

    def _is_applied(self, chord: Written) -> bool:
        """Whether a numeral is applied, as V/ii is. V/VII and V/IV are chords over a bass."""
        if (
            self.notation.system != System.ROMAN
            or chord.root not in ("V", "vii")
            or chord.bass[-1].isdecimal()
        ):
            return False
        return degree_named(chord.bass) != 7 and chord != Written("V", "", "IV")

    def _is_minor_on(self, degree: int) -> bool:
        on_degree = [
            chord
            for chord in self._chords
            if chord.root.strip("b#") == chord.root and degree_named(chord.root) == degree
        ]
        return any(chord.looks_minor for chord in on_degree)
