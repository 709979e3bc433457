"""Standard MIDI Files."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import itemgetter

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.midi.codes import DATA_VALUES
from harmonic_tension.formats.midi.events import MidiFile, open_midi
from harmonic_tension.formats.midi.sounding import Sounding, sounding_notes
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.bars import regular_bar_lines
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.score import Score, Timing, check_length
from harmonic_tension.music.notes.times import distinct, latest_at
from harmonic_tension.music.notes.tracks import Track

_MINUTE = 60e6  # microseconds
_STANDARD_TEMPO = 500_000  # microseconds a quarter note, where the file sets none


def entries(data: bytes, _: str) -> Iterator[Entry]:
    file = open_midi(data)
    numbers = range(len(file.tracks))
    if file.are_pieces:
        for number in numbers:
            yield Entry(partial(_read, file, range(number, number + 1)))
    else:
        yield Entry(partial(_read, file, numbers))


def _read(file: MidiFile, tracks: range, reading: Reading) -> Score:
    events = file.events(tracks)
    sounding = sounding_notes(events)
    if sounding.guesses and not sounding.spans:
        _, guess = min(sounding.guesses)
        raise TensionError(f"the score has no pitched notes: {guess}")
    # Finer ticks hold every grid position and bar line exactly.
    resolution = events.resolution * GRID
    spans = np.array(sounding.spans, np.int64).reshape(-1, 3) * [GRID, GRID, 1]
    end = int(spans[:, 1].max(initial=0))
    check_length(end, resolution)
    changes = {tick * GRID: length for tick, length in events.tempos if tick * GRID <= end}
    tempos = sorted({0: _STANDARD_TEMPO, **changes}.items())
    metres = [metre._replace(start=metre.start * GRID) for metre in events.metres]
    lines = regular_bar_lines(metres, end, resolution)
    doubts = Doubts()
    for tick, guess in sorted(sounding.guesses):
        doubts.add(f"bar {bisect_right(lines, tick * GRID, key=itemgetter(0))}", guess)
    stated = tuple((tick / resolution, _MINUTE / length) for tick, length in tempos if changes)
    clock = Clock(stated, _MINUTE / _STANDARD_TEMPO)
    lifts = np.array(sounding.lifts, np.int64) * GRID
    spans, has_beat = tidy_timing(spans, lifts, resolution, clock, reading.tolerance)
    notes = notes_of(spans)
    score = Score.from_ticks(notes, lines, metres, resolution, events.title, (), [*file.doubts, *doubts])
    timing = Timing.WRITTEN if has_beat else Timing.PLAYED
    return replace(score, clock=clock, timing=timing, velocities=_velocities(score, clock, sounding))


def _velocities(score: Score, clock: Clock, sounding: Sounding) -> Track:
    """A track of each chord's mean velocity. A strike belongs to the chord that it was moved to."""
    ticks = np.array(sounding.strikes)
    velocities = np.array(sounding.velocities)
    chords = distinct(score.notes["onset"])
    nearest = latest_at((chords[:-1] + chords[1:]) / 2, ticks * GRID) + 1
    counts = np.bincount(nearest)
    is_struck = counts > 0  # a bend starts a chord with no strike
    means = np.bincount(nearest, velocities.clip(max=DATA_VALUES - 1))[is_struck] / counts[is_struck]
    edges = np.append(chords[: len(counts)][is_struck], score.end)
    return Track(clock.seconds(edges / score.resolution), means)
