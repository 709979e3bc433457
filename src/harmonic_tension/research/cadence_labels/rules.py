"""A small cadence finder, for music that nobody has labelled. It never looks at tension.

An arrival is a chord on a bar's first or middle beat. Its bass is compared with the lowest note of the beat
before, which is a dominant if its major third sounded in that beat.
- PAC: a dominant falls a fifth, the tonic is on top, and the fourth degree was heard just before.
- DC: a dominant seventh, with the tonic heard just before, rises a step to a triad and stays there.
- HC: both outer voices step to a major triad, after the notes a fourth and a minor seventh above its bass.
"""

from collections.abc import Iterator

import numpy as np

from harmonic_tension.music.chords.types import pitch_classes
from harmonic_tension.music.notes.bars import beat_lengths
from harmonic_tension.research.cadence_labels.labels import Cadence, Cadences
from harmonic_tension.training.corpus.pieces import Corpus, Piece

ORIGIN = "rule-derived labels"

_TICKS = 1024  # in a quarter note, for the lengths of beats
_ROUNDING = 1e-6  # quarter notes


def rule_cadences(corpus: Corpus) -> Cadences:
    return Cadences(ORIGIN, corpus, [cadence for piece in corpus.pieces for cadence in _Finder(piece).find()])


class _Finder:
    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.bass = piece.units.lowest.tolist()
        self.top = piece.units.highest.tolist()
        self.classes = pitch_classes(piece.types)
        self.onset = piece.units.onset
        self.beat = beat_lengths(piece.units.bar, _TICKS) / _TICKS

    def find(self) -> Iterator[Cadence]:
        units = self.piece.units
        offset = units.offset
        bar = units.bar
        in_middle = (offset == 2 * bar["count"] / bar["unit"]) & (offset % self.beat == 0)
        for unit in np.flatnonzero((offset == 0) | in_middle).tolist():
            if unit and self.top[unit] != self.bass[unit] and (category := self._category(unit)):
                yield Cadence(self.piece.name, unit, category)

    def _category(self, unit: int) -> str | None:
        bass = self.bass[unit]
        top = self.top[unit]
        before = min(self.bass[other] for other in self._within(unit, -1, 0))
        rise = (bass - before) % 12

        def heard(start: float, stop: float, above: int) -> set[int]:
            """The intervals over the pitch `above` that sound between two times, in beats from here."""
            classes = np.flatnonzero(self.classes[self._within(unit, start, stop)].any(axis=0))
            return {(pitch_class - above) % 12 for pitch_class in classes.tolist()}

        if rise == 5:
            is_perfect = (top - bass) % 12 == 0 and 4 in heard(-1, 0, before) and 5 in heard(-4, 0, bass)
            return "PAC" if is_perfect else None
        if rise in (1, 2) and heard(-1, 0, before) >= {4, 10} and 5 in heard(-4, 0, before):
            lowest = (self.bass[other] - bass for other in self._within(unit, 0, 2))
            stays = all(step % 12 == 0 or step > 7 for step in lowest)
            if stays and heard(0, 0.5, bass) <= {0, 5 - rise, 7}:
                return "DC"
        if rise in (1, 2, 10, 11) and 0 < abs(top - self.top[unit - 1]) <= 2:
            is_major = heard(0, 0.5, bass) <= {0, 4, 7} and 4 in heard(0, 2, bass)
            if is_major and 5 in heard(-1, 0, bass) and 10 in heard(-8, 0, bass):
                return "HC"
        return None

    def _within(self, unit: int, start: float, stop: float) -> range:
        """The units in force between two times, in beats from this unit's onset."""
        first_time = self.onset[unit] + self.beat[unit] * start
        last_time = self.onset[unit] + self.beat[unit] * stop
        first = self.onset.searchsorted(first_time + _ROUNDING) - 1
        return range(max(first, 0), self.onset.searchsorted(last_time - _ROUNDING))
