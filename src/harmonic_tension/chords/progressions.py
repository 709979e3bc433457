"""A row of chords as people type it, with bar lines, beats, repeat signs and arrows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from harmonic_tension.chords.symbols import Chord, chord_label, is_no_chord, parse_chord
from harmonic_tension.errors import TensionError
from harmonic_tension.notes.bars import BAR
from harmonic_tension.notes.score import check_note_count
from harmonic_tension.units import Units, block_chords

_BAR_LINE = r":?[|‖¦]+[:\]]?|[𝄀𝄁𝄂𝄆𝄇]"
_ARROW = r"[-=–—]*>|[→⇒⟶➔➜]"
# A bracketed list, a bar line, or a run of anything else, in which round brackets may hold spaces.
_WORD = re.compile(rf"\[[^\[\]|]*\]|{_BAR_LINE}|N\. C\.|(?:\([^()|]*\)|(?!{_BAR_LINE})\S)+")
_SEPARATOR = re.compile(r"[-–—,;]+")
_BEATS = re.compile(r"/+|\.+")
_REPEATS = {"%": 1, "𝄎": 1, "./.": 1, "%%": 2, "𝄏": 2}  # bars


@dataclass(frozen=True)
class Slot:
    """One chord, or N.C., and the beats that it is held for."""

    chord: Chord
    beats: int = 1
    is_held: bool = False  # over the bar line, from the slot before


def words_of(text: str) -> list[str]:
    found = _WORD.findall(re.sub(_ARROW, " ", re.sub(r"[-=–—]{4,}", "-", text)))
    words = [word.rstrip(",;") for word in found if not _SEPARATOR.fullmatch(word)]
    return [",".join(words)] if words and all(word.isdecimal() for word in words) else words


def is_bar_line(word: Chord) -> bool:
    return isinstance(word, str) and bool(re.fullmatch(_BAR_LINE, word))


def is_sign(word: str) -> bool:
    """Anything that a row of chords may hold but a chord."""
    return is_bar_line(word) or word in _REPEATS or bool(_BEATS.fullmatch(word)) or is_no_chord(word)


def add_bars(bars: list[list[Slot]], words: Iterable[Chord]) -> None:
    """Without bar lines, each chord has a bar of its own."""
    words = list(words)
    has_bar_lines, is_open = any(map(is_bar_line, words)), False
    for word in words:
        text = word if isinstance(word, str) else ""
        if is_bar_line(text):
            is_open = False
        elif _BEATS.fullmatch(text) and not bars:
            continue
        elif text in _REPEATS or _BEATS.fullmatch(text):
            if len(bars) < _REPEATS.get(text, 1):
                raise TensionError(f"{text!r} has nothing before it to repeat")
            last = bars[-1][-1]
            if text not in _REPEATS and (is_open or not has_bar_lines):
                bars[-1][-1] = replace(last, beats=last.beats + len(text))
            elif text not in _REPEATS:
                bars.append([Slot(last.chord, len(text), is_held=True)])
                is_open = True
            elif is_open and has_bar_lines:
                bars[-1].append(Slot(last.chord))
            else:
                bars += [[replace(bar[0], is_held=False), *bar[1:]] for bar in bars[-_REPEATS[text] :]]
                check_note_count(len(bars) * len(bars[-1]))
        else:
            if not (is_open and has_bar_lines):
                bars.append([])
            bars[-1].append(Slot(word))
            is_open = True


def typed_units(chords: str | Iterable[Chord]) -> tuple[Units, list[str]]:
    """The units and their labels. Each chord is in a bar of its own, and a beat is a quarter note."""
    if not isinstance(chords, Iterable):
        raise TensionError(f"expected a list of chords, not {chords!r}")
    words: list[Chord] = []
    for item in [chords] if isinstance(chords, str) else chords:
        words += words_of(item) if isinstance(item, str) else [item]
    bars: list[list[Slot]] = []
    add_bars(bars, words)
    slots: list[Slot] = []
    for slot in (slot for bar in bars for slot in bar):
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
    units.rows["onset"], units.rows["duration"] = starts[list(sounded)], beats[list(sounded)]
    lines = np.array([(start, place + 1, beats[place], 4) for place, start in enumerate(starts)], dtype=BAR)
    return replace(units, bars=lines), [chord_label(chord) for chord in sounded.values()]
