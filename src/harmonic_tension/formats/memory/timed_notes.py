"""Notes that are timed in quarter notes as floats, whether they were written or played.

A float cannot hold a third, and a note that seems to last a hair too long would sound in the next chord.
"""

from dataclasses import dataclass, replace

import numpy as np

from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.notes.bars import Metre, regular_bar_lines
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.score import Score, Timing, check_length
from harmonic_tension.music.notes.times import distinct, latest_at

_RESOLUTION = 480 * GRID * 7 * 11 * 13
_DIVISIONS = (*range(9, 17), 18, 20, 24, 32, 48, 64)  # of a quarter note, which hold all smaller ones
_SLACK = 0.00102 * _RESOLUTION  # two roundings to three decimals, but not one of MIDI's 960 ticks
_WRITTEN_SHARE = 0.9
_POINTS = distinct(np.concatenate([np.arange(parts + 1) * (_RESOLUTION // parts) for parts in _DIVISIONS]))


@dataclass(frozen=True, eq=False)
class TimedNotes:
    starts: np.ndarray
    stops: np.ndarray
    pitches: np.ndarray
    metres: tuple[Metre, ...] = ()  # at quarter notes
    tempos: tuple[tuple[float, float], ...] = ()
    doubts: tuple[str, ...] = ()

    def read(self, reading: Reading) -> Score:
        starts = _ticks(self.starts)
        stops = _without_overhang(_ticks(self.stops), starts)
        has_written_starts = is_written(self.starts)
        if has_written_starts:
            starts = _snapped(starts)
            stops = _snapped(stops)
        stops = np.maximum(stops, starts + 1)
        end = int(stops.max(initial=0))
        check_length(end, _RESOLUTION)

        spans = np.column_stack([starts, stops, self.pitches])
        has_beat = True
        if reading.tolerance or not (has_written_starts and is_written(self.stops)):
            clock = Clock(self.tempos, reading.tempo)
            spans, has_beat = tidy_timing(spans, stops, _RESOLUTION, clock, reading.tolerance)
        metres = [metre._replace(start=round(metre.start * _RESOLUTION)) for metre in self.metres]
        lines = regular_bar_lines(metres, end, _RESOLUTION)
        score = Score.from_ticks(notes_of(spans), lines, metres, _RESOLUTION, "", self.tempos, self.doubts)
        return replace(score, timing=Timing.WRITTEN if has_beat else Timing.PLAYED)


def is_written(quarters: np.ndarray) -> bool:
    """Whether nearly all of these times lie on divisions of the beat, as those of written music do."""
    ticks = distinct(_ticks(quarters))
    is_near = abs(_nearest_points(ticks) - ticks) <= _SLACK
    return bool(is_near.sum() >= _WRITTEN_SHARE * len(ticks))


def _ticks(quarters: np.ndarray) -> np.ndarray:
    return np.asarray((quarters * _RESOLUTION).round().astype(np.int64))


def _nearest_points(ticks: np.ndarray) -> np.ndarray:
    within = ticks % _RESOLUTION
    halfway = (_POINTS[:-1] + _POINTS[1:]) / 2
    return np.asarray(ticks - within + _POINTS[np.searchsorted(halfway, within)])


def _snapped(ticks: np.ndarray) -> np.ndarray:
    points = _nearest_points(ticks)
    return np.where(abs(points - ticks) <= _SLACK, points, ticks)


def _without_overhang(stops: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The stops, with each that falls just after a start moved back to it."""
    ordered = np.sort(starts)
    before = ordered[latest_at(ordered, stops)]
    return np.where((stops - before <= _SLACK) & (before > starts), before, stops)
