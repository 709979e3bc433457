"""Pitch bends: the pitches that a bent note rests on. Scoops, slides and vibrato do not count.

A run is a stretch in which a channel's bend stays nearest to one semitone. The runs are found once, so that
a note costs no more for the number of bends under it.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from harmonic_tension.formats.midi.settings import Setting
from harmonic_tension.music.notes.performance import Span

_LOOK = 128  # runs or bends that are compared to find the longest
_NO_END = 2**62
_IN_TUNE = 1 / 3  # semitones


class _Run(NamedTuple):
    start: int
    stop: int
    semitones: int


class Bends:
    def __init__(self, bend: Setting, shortest: int) -> None:
        """Find the runs of a channel's bend. A run counts if it lasts `shortest` ticks."""
        self._bend = bend
        self._shortest = shortest
        nearest = Setting([0])
        for tick, semitones in zip(bend.ticks, bend.values, strict=True):
            nearest.set(tick, round(semitones))
        self._nearest = nearest
        stops = [*nearest.ticks[1:], _NO_END]
        self._runs = [
            _Run(start, stop, int(semitones))
            for start, stop, semitones in zip(nearest.ticks, stops, nearest.values, strict=True)
        ]
        self._held = [run for run in self._runs if run.stop - run.start >= shortest]
        self._held_starts = [run.start for run in self._held]
        # The places among those where the pitch is a new one.
        self._moves = [
            at for at, (last, run) in enumerate(pairwise(self._held), 1) if run.semitones != last.semitones
        ]

    def of(self, note: Span) -> list[tuple[Span, bool]]:
        """The note's pitches in turn, each with whether it lies between semitones."""
        start, stop, key = note
        runs = self._held_under(start, stop) or [self._longest_under(start, stop)]
        edges = [start, *(run.start for run in runs[1:]), stop]
        return [
            ((first, past, key + run.semitones), self._is_out_of_tune(_clipped(run, start, stop)))
            for (first, past), run in zip(pairwise(edges), runs, strict=True)
        ]

    def _held_under(self, start: int, stop: int) -> list[_Run]:
        """The first run that is held for long enough within the note, and each later one at a new pitch."""
        first = max(bisect_right(self._held_starts, start) - 1, 0)
        past = bisect_left(self._held_starts, stop)
        if first < past and _length(self._held[first], start, stop) < self._shortest:
            first += 1
        if first < past and _length(self._held[past - 1], start, stop) < self._shortest:
            past -= 1
        if first >= past:
            return []
        moves = self._moves[bisect_right(self._moves, first) : bisect_left(self._moves, past)]
        return [self._held[at] for at in (first, *moves)]

    def _longest_under(self, start: int, stop: int) -> _Run:
        first = self._nearest.place(start)
        past = min(self._nearest.place(stop - 1) + 1, first + _LOOK)
        return max(self._runs[first:past], key=lambda run: _length(run, start, stop))

    def _is_out_of_tune(self, run: _Run) -> bool:
        """Whether a run lies between semitones, by the bend that is held longest in it."""
        first = self._bend.place(run.start)
        last = self._bend.place(run.stop - 1)
        if last > first:
            edges = [run.start, *self._bend.ticks[first + 1 : min(last, first + _LOOK) + 1]]
            if last <= first + _LOOK:
                edges.append(run.stop)
            lengths = [past - start for start, past in pairwise(edges)]
            first += lengths.index(max(lengths))
        return abs(self._bend.values[first] - run.semitones) > _IN_TUNE


def _clipped(run: _Run, start: int, stop: int) -> _Run:
    return _Run(max(run.start, start), min(run.stop, stop), run.semitones)


def _length(run: _Run, start: int, stop: int) -> int:
    within = _clipped(run, start, stop)
    return within.stop - within.start
