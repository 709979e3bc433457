"""A progression as a MIDI file, a half note to each of its beats."""

import struct
from collections.abc import Iterable

from harmonic_tension.formats.midi import codes
from harmonic_tension.music.chords.types import chord_types
from harmonic_tension.music.chords.voicing import smooth_voicing
from harmonic_tension.music.units import Units

_QUARTER = 480  # ticks
_BEAT = 2 * _QUARTER
_VELOCITY = 72
_TEMPO = 600_000  # microseconds a quarter note
_HEADER = b"MThd" + struct.pack(">IHHH", 6, 0, 1, _QUARTER)  # its length, format 0, and one track


def progression_midi(units: Units) -> bytes:
    starts = (_BEAT * units.onset).round().astype(int).tolist()
    stops = (_BEAT * (units.onset + units.duration)).round().astype(int).tolist()
    voicings = smooth_voicing(chord_types(units).tolist())
    messages = [(0, bytes([codes.META, codes.TEMPO, 3]) + _TEMPO.to_bytes(3))]
    for start, stop, pitches in zip(starts, stops, voicings, strict=True):
        for tick, status in ((start, codes.NOTE_ON), (stop, codes.NOTE_OFF)):
            messages += [(tick, bytes([status, pitch, _VELOCITY])) for pitch in pitches]
    track = track_of(messages, end=stops[-1])
    return _HEADER + b"MTrk" + len(track).to_bytes(4) + track


def track_of(messages: Iterable[tuple[int, bytes]], end: int) -> bytes:
    """The bytes of a track, from messages that each come with their tick, in order."""
    track = bytearray()
    now = 0
    for tick, message in [*messages, (end, codes.TRACK_ENDING)]:
        track += _variable_number(tick - now) + message
        now = tick
    return bytes(track)


def _variable_number(value: int) -> bytes:
    """A variable-length number: base 128, with 128 added to every digit but the last."""
    rest, last = divmod(value, codes.DATA_VALUES)
    digits = [last]
    while rest:
        rest, digit = divmod(rest, codes.DATA_VALUES)
        digits.insert(0, codes.DATA_VALUES + digit)
    return bytes(digits)
