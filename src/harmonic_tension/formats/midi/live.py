"""Messages from a keyboard as they have come so far, read as a file of the same playing would be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harmonic_tension.formats.midi import codes
from harmonic_tension.formats.midi.events import MidiFile
from harmonic_tension.formats.midi.sounding import sounding_notes
from harmonic_tension.formats.midi.writing import track_of
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Score, Timing

# Milliseconds, which are also the ticks.
_SECOND = 1000
_LONGEST_WAIT = 60 * _SECOND
_HELD_ON = _SECOND  # after the last message, by the keys that are still down

Message = tuple[float, bytes]  # with its time in milliseconds


def read_live(messages: Sequence[Message]) -> Score | None:
    """The score of the messages so far, or None until a note has been struck."""
    if not messages:
        return None
    track, end = _recorded(messages)
    file = MidiFile([track], are_pieces=False, resolution=_SECOND, timecode_tempo=0, doubts=[])
    sounding = sounding_notes(file.events(range(1)))
    if not sounding.spans:
        return None
    # The pedal holds a note up to a later strike. With one to come, it holds it under the latest chord too.
    to_come = (end, end + 1, PITCHES - 1)
    spans = np.array([*sounding.spans, to_come]) * [GRID, GRID, 1]
    lifts = np.array([*sounding.lifts, end + 1]) * GRID
    resolution = _SECOND * GRID
    clock = Clock(((0, 60),))
    spans, _ = tidy_timing(spans, lifts, resolution, clock, tolerance=None, is_free=True)
    score = Score.from_ticks(notes_of(spans[:-1]), [], [], resolution)
    return replace(score, clock=clock, timing=Timing.BARLESS)


def _recorded(messages: Sequence[Message]) -> tuple[bytes, int]:
    """The messages as a track, and its last tick. The pedals are lifted there, or they would not count."""
    times, contents = zip(*messages, strict=True)
    # A key that is let go in the same millisecond has still sounded.
    waits = np.diff(times, prepend=times[0]).clip(1, _LONGEST_WAIT)
    ticks = np.cumsum(waits).round().astype(int).tolist()
    end = ticks[-1] + _HELD_ON
    timed = list(zip(ticks, contents, strict=True))
    for channel in range(codes.CHANNELS):
        timed.append((end, bytes([codes.CONTROL_CHANGE + channel, codes.Controller.PEDAL, 0])))
    return track_of(timed, end), end
