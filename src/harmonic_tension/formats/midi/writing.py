"""A progression as a MIDI file, a half note to each of its beats."""

import struct
from pathlib import Path

from harmonic_tension.chords.types import chord_types
from harmonic_tension.chords.voicing import smooth_voicing
from harmonic_tension.files.writing import atomic
from harmonic_tension.formats.midi import codes
from harmonic_tension.units import Units

_QUARTER = 480  # ticks
_BEAT = 2 * _QUARTER
_VELOCITY = 72
_TEMPO = 600_000  # microseconds a quarter note
_HEADER = b"MThd" + struct.pack(">IHHH", 6, 0, 1, _QUARTER)  # its length, format 0, and one track


def write_progression(path: Path, units: Units) -> None:
    starts = (_BEAT * units.onset).round().astype(int).tolist()
    stops = (_BEAT * (units.onset + units.duration)).round().astype(int).tolist()
    voicings = smooth_voicing(chord_types(units).tolist())
    track = bytearray([0, codes.META, codes.TEMPO, 3]) + _TEMPO.to_bytes(3)
    now = 0
    for start, stop, pitches in zip(starts, stops, voicings, strict=True):
        for tick, status in ((start, codes.NOTE_ON), (stop, codes.NOTE_OFF)):
            for pitch in pitches:
                track += _variable_number(tick - now) + bytes([status, pitch, _VELOCITY])
                now = tick
    track += _variable_number(0) + codes.TRACK_ENDING
    with atomic(path) as scratch:
        scratch.write_bytes(_HEADER + b"MTrk" + len(track).to_bytes(4) + track)


def _variable_number(value: int) -> bytes:
    """In base 128, with every digit but the last marked by adding 128."""
    rest, last = divmod(value, codes.DATA_VALUES)
    digits = [last]
    while rest:
        rest, digit = divmod(rest, codes.DATA_VALUES)
        digits.insert(0, codes.DATA_VALUES + digit)
    return bytes(digits)
