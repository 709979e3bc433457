"""Standard MIDI Files."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from operator import itemgetter

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.midi.events import Events, MidiFile, open_midi
from harmonic_tension.formats.midi.sounding import sounding_notes
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.bars import regular_bar_lines
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.score import Score, Timing, check_length
from harmonic_tension.music.notes.signs import Sign, key_signature_signs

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
    spans = np.fromiter(chain.from_iterable(sounding.spans), np.int64).reshape(-1, 3) * [GRID, GRID, 1]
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
    strikes = np.array(sounding.strikes) * GRID, np.array(sounding.velocities)
    return replace(score, clock=clock, timing=timing, strikes=strikes, signs=_key_signatures(events))


def _key_signatures(events: Events) -> tuple[Sign, ...]:
    """A file's key signatures. C major throughout says nothing, as sequencers write it by default."""
    signs = []
    for tick, sharps in dict.fromkeys(events.key_signatures):
        signs += key_signature_signs(sharps, Fraction(tick, events.resolution))
    return tuple(signs) if any(sign.text != "0" for sign in signs) else ()
