"""A guitar's capo, where the file's pitches leave it out.

A <pitch> should include the capo, and most programs' do. TuxGuitar's is only the open string plus the fret.
MuseScore 2 and 3 do the same with a Guitar Pro file, and keep its capo in words.
"""

import re
from contextlib import suppress
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml.values import sum_in, written_pitch
from harmonic_tension.formats.staves import Bar
from harmonic_tension.music.chords.symbols import transposed_symbol
from harmonic_tension.music.notes.pitches import UNSPELLED, check_pitch
from harmonic_tension.music.notes.signs import Kind

_MUSESCORES_WORDS = re.compile(r"Capo\. fret ([0-9]{1,2})")
_OTHER_WORDS = re.compile(r"\W{0,2}(?i:capo)\b[^0-9]{0,12}?\b(?:[1-9]|[IVX]{1,4}\b)")


class Capo:
    """One part's capo, applied once the part is read, as the tablature may come after the notes."""

    def __init__(self) -> None:
        self.open_strings: list[int] = []  # MIDI pitches, from string 1, which is the top line
        self.unclear_place = ""  # of words that name a capo, with nothing to tell if the pitches include it
        self._fret = 0
        self._frets: list[int] = []  # in each bar
        self._votes = 0  # the signs that the pitches leave it out, less those that they include it

    def read_details(self, details: Element) -> None:
        """Read the tuning and the capo in a <staff-details>."""
        if tunings := sorted(details.findall("staff-tuning"), key=_line_of):
            with suppress(TensionError):  # a bad tuning is no reason to refuse the notes
                self.open_strings = [_open_pitch(tuning) for tuning in reversed(tunings)]
        if (capo := details.find("capo")) is not None:
            self._fret = sum_in(capo)

    def read_words(self, direction: Element, place: str) -> None:
        for words in direction.iter("words"):
            text = (words.text or "").strip()
            if found := _MUSESCORES_WORDS.fullmatch(text):
                self._fret = int(found[1])
                self._votes += 1
            elif not self._fret and _OTHER_WORDS.match(text):
                self.unclear_place = self.unclear_place or place

    def compare(self, note: Element, pitch: int) -> None:
        """Count whether a note's sounding pitch includes the capo, if it has a string and a fret."""
        if not self._fret:
            return
        string = note.find("notations/technical/string")
        fret = note.find("notations/technical/fret")
        if string is None or fret is None or not 0 < sum_in(string) <= len(self.open_strings):
            return
        # Programs differ on the octave, as a guitar sounds one below its notation.
        excess = (pitch - self.open_strings[sum_in(string) - 1] - sum_in(fret)) % 12
        if excess == self._fret % 12:
            self._votes -= 1
        elif excess == 0:
            self._votes += 1

    def end_bar(self) -> None:
        self._frets.append(self._fret)

    def apply(self, bars: list[Bar]) -> None:
        """Raise the part's notes and symbols if its pitches leave the capo out, and drop its spelling."""
        if self._votes <= 0:
            return
        for bar, fret in zip(bars, self._frets, strict=True):
            bar.notes = [
                (onset, length, pitch + fret, tied, UNSPELLED) for onset, length, pitch, tied, _ in bar.notes
            ]
            bar.signs = [sign for sign in bar.signs if sign.kind != Kind.KEY_SIGNATURE]
            bar.symbols = [(onset, transposed_symbol(text, fret)) for onset, text in bar.symbols]
            for _, _, pitch, _, _ in bar.notes:
                check_pitch(pitch)


def _line_of(tuning: Element) -> int:
    found = re.search("[0-9]{1,9}", tuning.get("line", ""))
    return int(found[0]) if found else 0


def _open_pitch(tuning: Element) -> int:
    step, alter, octave = (tuning.findtext(f"tuning-{tag}") for tag in ("step", "alter", "octave"))
    return written_pitch(step, alter, octave).number
