"""A small cadence finder, for music that nobody has labelled. It never looks at tension.

An arrival is a beat on which the bass moves, heard together with whatever fills out that beat.
- PAC: the bass falls a fifth from a dominant, and the top voice steps to the tonic and comes to rest.
- DC: as a PAC, but after a cadential six-four or a seventh the bass rises a step.
- HC: the bass comes to rest under a major triad whose minor seventh was heard more lately than its major.
"""

from collections.abc import Iterator
from functools import reduce
from operator import or_

import numpy as np

from harmonic_tension.cadences.labels import Cadence, Cadences
from harmonic_tension.chords.types import set_of, type_of
from harmonic_tension.corpus.pieces import Corpus, Piece
from harmonic_tension.notes.bars import beat_lengths

ORIGIN = "rule-derived labels"

_MAJOR, _MINOR, _SEVENTH = (type_of(chord) for chord in ([0, 4, 7], [0, 3, 7], [0, 4, 7, 10]))
_SUBMEDIANTS = (_MAJOR, _MINOR)
_KEY_MEMORY = 12  # quarter notes


def rule_cadences(corpus: Corpus) -> Cadences:
    return Cadences(ORIGIN, corpus, [cadence for piece in corpus.pieces for cadence in _Finder(piece).find()])


class _Finder:
    def __init__(self, piece: Piece) -> None:
        units, self.name = piece.units, piece.name
        sounding = units.sounding
        self.bass, self.top = sounding.argmax(axis=1), 127 - sounding[:, ::-1].argmax(axis=1)
        self.sets, self.onset = set_of(piece.types).tolist(), units.onset
        self.beat = beat_lengths(units.bar, 96 * 4).clip(min=1) / (96 * 4)
        self.beats_in = units.offset / self.beat
        self.beats_in_bar = 4 * units.bar["count"] / units.bar["unit"] / self.beat

    def find(self) -> Iterator[Cadence]:
        on_beat = np.isclose(self.beats_in, self.beats_in.round())
        strong = (self.beats_in == 0) | (on_beat & np.isclose(2 * self.beats_in, self.beats_in_bar))
        for unit in np.flatnonzero(strong).tolist():
            if unit >= 2 and (category := self._category(unit)):
                yield Cadence(self.name, unit, category)

    def _category(self, unit: int) -> str | None:
        bass, top = int(self.bass[unit]), int(self.top[unit])
        beat_before = self._within(unit, -1, 0)
        before = min(int(self.bass[other]) for other in beat_before)
        rise = (bass - before) % 12
        rests = all(self.top[other] == top or self.top[other] < top - 2 for other in self._within(unit, 0, 1))
        if not rise or not rests:
            return None
        arrival = self._heard(self._within(unit, 0, 1), bass)
        last = self._heard([unit - 1], before)
        approach = self._heard(self._within(unit, -4, 0), before)
        is_dominant = not last & ~_SEVENTH or self._heard(beat_before, before) & 1 << 4
        reaches_tonic = (top - before) % 12 == 5 and 0 < abs(top - self.top[unit - 1]) <= 2
        if is_dominant and reaches_tonic and approach & 1 << 5:
            if rise == 5 and not arrival & ~(_MAJOR | _MINOR):
                return "PAC"
            if rise in (1, 2) and last & 1 << 4 and any(not arrival & ~triad for triad in _SUBMEDIANTS):
                return "DC"
        if rise in (1, 2, 7, 10, 11) and not self._heard(self._within(unit, 0, 2), bass) & ~_MAJOR:
            key = self._heard(self._within(unit, -_KEY_MEMORY / self.beat[unit], 0), bass)
            if key & 1 << 10 and self._is_sparse(unit):
                return "HC"
        return None

    def _is_sparse(self, unit: int) -> bool:
        return len(self._within(unit, 0, 2)) <= len(self._within(unit, -2, 0))

    def _within(self, unit: int, start: float, stop: float) -> range:
        """The units that sound between two times, in beats from this unit's onset."""
        times = self.onset[unit] + self.beat[unit] * np.array([start, stop]) + (1e-6, -1e-6)
        first, past = np.searchsorted(self.onset, times).tolist()
        return range(max(first - 1, 0), past)

    def _heard(self, units: range | list[int], bass: int) -> int:
        """Their pitch classes, as bits above `bass`."""
        classes = reduce(or_, (self.sets[unit] for unit in units), 0)
        return (classes | classes << 12) >> bass % 12 & 0xFFF
