"""A row of chords as people type it, with bar lines, beats, repeat signs and arrows."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.symbols import (
    Chord,
    chord_label,
    is_chord,
    is_no_chord,
    parse_chord,
    places_named,
)
from harmonic_tension.music.notes.bars import BAR
from harmonic_tension.music.notes.notation import StaffNotation
from harmonic_tension.music.units import Units, block_chords

MAX_REPEATED = 50_000  # chords
BAR_LINE = re.compile(r":?[|‖¦]+[:\]]?|[𝄀𝄁𝄂𝄆𝄇]")
ARROW = re.compile(r"[-=–—]{0,3}>|[→⇒⟶➔➜]")
REPEATS = {"%": 1, "𝄎": 1, "./.": 1, "%%": 2, "𝄏": 2}  # bars

# A bracketed list, a bar line, or a run of anything else, in which round brackets may hold spaces.
_WORD = re.compile(rf"\[[^\[\]|]*\]|{BAR_LINE.pattern}|N\. C\.|(?:\([^()|]*\)|(?!{BAR_LINE.pattern})\S)+")
_SEPARATOR = re.compile(r"[-–—,;]+")
_JOINT = re.compile(r"[-–—](?=[A-G])|(?<!/)(//+)$")  # C/ may have lost its bass
_BEATS = re.compile(r"/+|\.+")


@dataclass(frozen=True)
class Slot:
    """One chord, or N.C., and the beats that it is held for."""

    chord: Chord
    beats: int = 1
    is_held: bool = False  # over the bar line, from the slot before
    word: int = 0  # the place in its row of the word that it comes from


def words_of(text: str) -> list[str]:
    found = _WORD.findall(ARROW.sub(" ", re.sub(r"[-=–—]{4,}", "-", text)))
    words = [part for word in found if not _SEPARATOR.fullmatch(word) for part in _parts(word.rstrip(",;"))]
    return [",".join(words)] if words and all(word.isdecimal() for word in words) else words


def _parts(word: str) -> list[str]:
    """Split a word that joins several: G/// is a chord and its beats, and D-A-Bm is three chords."""
    parts = [part for part in _JOINT.split(word) if part]
    if len(parts) < 2 or is_chord(word) or not all(is_chord(part) or is_beats(part) for part in parts):
        return [word]
    return parts


def is_bar_line(word: Chord) -> bool:
    return isinstance(word, str) and bool(BAR_LINE.fullmatch(word))


def is_beats(word: str) -> bool:
    return bool(_BEATS.fullmatch(word))


class Bars:
    """The bars of a progression, gathered a row at a time."""

    def __init__(self) -> None:
        self.bars: list[list[Slot]] = []
        self._repeated = 0  # chords that repeat signs have added

    def add(self, words: Sequence[Chord]) -> None:
        """Add a row of chords and signs. Without bar lines, each chord has a bar of its own."""
        has_bar_lines = any(map(is_bar_line, words))
        is_open = False  # whether the last bar takes more
        for place, word in enumerate(words):
            sign = word if isinstance(word, str) else ""
            if is_bar_line(sign):
                is_open = False
            elif sign in REPEATS and is_open and len(self.bars) >= REPEATS[sign]:
                self.bars[-1].append(Slot(self.bars[-1][-1].chord, word=place))
            elif sign in REPEATS:
                self._repeat(sign, place)
            elif not is_beats(sign):
                if not is_open:
                    self.bars.append([])
                self.bars[-1].append(Slot(word, word=place))
                is_open = has_bar_lines
            elif self.bars:
                self._hold(len(sign), starts_bar=has_bar_lines and not is_open)
                is_open = has_bar_lines

    def _hold(self, beats: int, starts_bar: bool) -> None:
        last = self.bars[-1][-1]
        if starts_bar:
            self.bars.append([Slot(last.chord, beats, is_held=True)])
        else:
            self.bars[-1][-1] = replace(last, beats=last.beats + beats)

    def _repeat(self, sign: str, place: int) -> None:
        if len(self.bars) < REPEATS[sign]:
            raise TensionError(f"{sign!r} has nothing before it to repeat")
        for first, *others in self.bars[-REPEATS[sign] :]:
            self._repeated += 1 + len(others)
            if self._repeated > MAX_REPEATED:
                raise TensionError(f"repeat signs add more than the limit of {MAX_REPEATED:,} chords")
            slots = [replace(first, is_held=False), *others]
            self.bars.append([replace(slot, word=place) for slot in slots])


def typed_units(chords: str | Iterable[Chord]) -> tuple[Units, list[str]]:
    """The units and labels of typed chords. Each has a bar of its own, and a beat is a quarter note."""
    if not isinstance(chords, Iterable):
        raise TensionError(f"expected a list of chords, not {chords!r}")
    words: list[Chord] = []
    items = [chords] if isinstance(chords, str) else chords
    for item in items:
        words += words_of(item) if isinstance(item, str) else [item]
    progression = Bars()
    progression.add(words)
    slots: list[Slot] = []
    for slot in (slot for bar in progression.bars for slot in bar):
        if slot.is_held:
            slots[-1] = replace(slots[-1], beats=slots[-1].beats + slot.beats)
        else:
            slots.append(slot)
    sounded = {place: slot.chord for place, slot in enumerate(slots) if not is_no_chord(slot.chord)}
    if not sounded:
        raise TensionError("no chords were given")
    units = block_chords([parse_chord(chord) for chord in sounded.values()])
    beats = np.array([slot.beats for slot in slots])
    starts = np.cumsum(beats) - beats
    units.rows["onset"] = starts[list(sounded)]
    units.rows["duration"] = beats[list(sounded)]
    lines = np.array([(start, place + 1, beats[place], 4) for place, start in enumerate(starts)], dtype=BAR)
    spellings = [
        (float(starts[slot]), place) for slot, chord in sounded.items() for place in places_named(chord)
    ]
    labels = [chord_label(chord) for chord in sounded.values()]
    return replace(units, bars=lines, notation=StaffNotation(tuple(spellings))), labels


def place_of_fault(text: str) -> tuple[int, int]:
    """The start and stop in `text` of the word that makes `typed_units` raise its error."""
    places = []
    stop = 0
    for word in words_of(text):
        if (start := text.find(word, stop)) >= 0:
            stop = start + len(word)
            places.append((start, stop))
    complaint = _complaint(text)

    def brings_the_complaint(place: tuple[int, int]) -> bool:
        _, stop = place
        return _complaint(text[:stop]) == complaint

    # That is false up to the word and true from it on, so halving finds it.
    first = bisect_left(places, True, key=brings_the_complaint)
    return places[first] if first < len(places) else (0, len(text))


def _complaint(text: str) -> str:
    try:
        typed_units(text)
    except TensionError as error:
        return str(error)
    return ""
