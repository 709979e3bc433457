"""A progression as a MIDI file, a half note to each of its beats."""

from pathlib import Path

from harmonic_tension.chords.types import chord_types
from harmonic_tension.chords.voicing import smooth_voicing
from harmonic_tension.files.writing import atomic
from harmonic_tension.units import Units

_QUARTER, _VELOCITY = 480, 72
_TEMPO = b"\0\xff\x51\x03" + (600_000).to_bytes(3)


def write_progression(path: Path, units: Units) -> None:
    track, now = bytearray(_TEMPO), 0
    starts, stops = (
        (2 * _QUARTER * own).round().astype(int).tolist()
        for own in (units.onset, units.onset + units.duration)
    )
    for start, stop, pitches in zip(starts, stops, smooth_voicing(chord_types(units).tolist()), strict=True):
        for tick, status in ((start, 0x90), (stop, 0x80)):
            for pitch in pitches:
                track += _variable_number(tick - now) + bytes([status, pitch, _VELOCITY])
                now = tick
    track += b"\0\xff\x2f\0"
    with atomic(path) as scratch:
        scratch.write_bytes(
            b"MThd\0\0\0\x06\0\0\0\x01" + _QUARTER.to_bytes(2) + b"MTrk" + len(track).to_bytes(4) + track
        )


def _variable_number(value: int) -> bytes:
    shifts = range(7 * ((max(value, 1).bit_length() - 1) // 7), -1, -7)
    return bytes(value >> shift & 0x7F | 0x80 * bool(shift) for shift in shifts)
