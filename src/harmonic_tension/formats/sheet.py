"""Written notes and chord symbols, and which of them sound."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.chords.symbols import chord_label, is_no_chord, parse_chord, places_named
from harmonic_tension.music.notes.bars import BarLine, Metre
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.pitches import PITCHES, UNSPELLED, class_at
from harmonic_tension.music.notes.score import Note, Score, Time, check_note_count
from harmonic_tension.music.notes.signs import Sign


class Symbol(NamedTuple):
    onset: Time
    text: str
    place: str


@dataclass
class Sheet:
    resolution: int
    title: str = ""
    doubts: Doubts = field(default_factory=Doubts)
    end: Time = 0
    notes: list[Note] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    lines: list[BarLine] = field(default_factory=list)
    metres: list[Metre] = field(default_factory=list)
    tempos: list[tuple[float, float]] = field(default_factory=list)
    tempo_ratios: list[tuple[float, float]] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    has_lost_symbols: bool = False  # by partitura. Its own module cannot tell, as a worker may lack it.

    def read(self, reading: Reading) -> Score:
        if self.has_lost_symbols and (reading.symbols or not self.notes):
            raise TensionError(
                "its chord symbols were not kept whole when it was loaded; score its file instead"
            )
        return self.score(reading.symbols)

    def score(self, with_symbols: bool = False) -> Score:
        """The score of the notes, with the chord symbols if they are asked for or there is nothing else."""
        chords: list[Note] = []
        labels: list[str] = []
        if with_symbols or not self.notes:
            chords, labels = self._chords()
        if self.symbols and not (self.notes or chords):
            raise TensionError(
                next(iter(self.doubts), "the score has no pitched notes, and no chord but N.C.")
            )
        score = Score.from_fractions(
            self.notes + chords,
            self.lines,
            self.metres,
            self.title,
            self.tempos,
            self.doubts,
            self.resolution,
        )
        signs = [
            sign._replace(time=Fraction(sign.time, self.resolution)) for sign in dict.fromkeys(self.signs)
        ]
        clock = replace(score.clock, ratios=tuple(self.tempo_ratios))
        score = replace(score, clock=clock, signs=tuple(signs), floor=self._lowest if chords else 0)
        return score if self.notes else replace(score, labels=tuple(labels))

    @property
    def _lowest(self) -> int:
        return min((pitch for _, _, pitch, _, _ in self.notes), default=PITCHES)

    def _chords(self) -> tuple[list[Note], list[str]]:
        """The notes and labels of the symbols, each lasting until the next. Of two at once, the first."""
        distinct = {symbol.onset: symbol for symbol in reversed(self.symbols) if symbol.onset < self.end}
        symbols = sorted(distinct.values())
        floor = self._lowest
        notes: list[Note] = []
        labels = []
        stops = [*(later.onset for later in symbols[1:]), self.end]
        for symbol, stop in zip(symbols, stops, strict=False):
            try:
                pitches, spellings, label = _sounded(symbol.text)
            except TensionError as error:
                self.doubts.add(symbol.place, f"{error}; it is read as no chord")
                continue
            if pitches:
                drop = 12 * _octaves_to_drop(pitches, floor)
                notes += [
                    (symbol.onset, stop - symbol.onset, pitch - drop, False, spelling)
                    for pitch, spelling in zip(pitches, spellings, strict=True)
                ]
                labels.append(label)
                check_note_count(len(notes))
        return notes, labels


@lru_cache(maxsize=4096)
def _sounded(symbol: str) -> tuple[tuple[int, ...], tuple[int, ...], str]:
    """A chord symbol's pitches, the spelling of each, and its label."""
    pitches = () if is_no_chord(symbol) else parse_chord(symbol)
    named = {class_at(place): place for place in places_named(symbol)}
    spellings = tuple(named.get(pitch % 12, UNSPELLED) for pitch in pitches)
    return pitches, spellings, chord_label(symbol)


def _octaves_to_drop(pitches: tuple[int, ...], floor: int) -> int:
    """The octaves to lower a chord by, to lie under the lowest written note within MIDI's range."""
    needed = max(math.ceil((pitches[-1] + 1 - floor) / 12), 0)
    return min(needed, pitches[0] // 12)
