"""Chord types as integers.

Bits 0-11 are the pitch-class set, with C as bit 0. Bits 12-15 are the bass pitch class, or 15 if the scheme
ignores it. Above them `ordered` lists the other classes from the bottom up, four bits each, as semitones
above the bass. Stored models hold these integers, so the layout cannot change.
"""

import numpy as np

from harmonic_tension.units import Units, block_chords

SCHEMES = ("bass_and_set", "set", "ordered")
NO_BASS = 15

_SET = 0xFFF
_CLASS_BITS = 1 << np.arange(12)
# The pitch classes of every value of every byte of a unit's keys.
_BYTE_KEYS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(np.int64)
_BYTE_CLASSES = np.array([_BYTE_KEYS @ (1 << (8 * byte + np.arange(8)) % 12) for byte in range(16)])
_BYTE_LOWEST = _BYTE_KEYS.argmax(axis=1)


def chord_types(units: Units, scheme: str = "bass_and_set") -> np.ndarray:
    keys = units.rows["keys"]
    sets = np.bitwise_or.reduce(_BYTE_CLASSES[np.arange(16), keys], axis=1)
    if scheme == "set":
        return sets | NO_BASS << 12
    lowest_byte = (keys > 0).argmax(axis=1)
    basses = (8 * lowest_byte + _BYTE_LOWEST[keys[np.arange(len(keys)), lowest_byte]]) % 12
    types = sets | basses << 12
    if scheme == "ordered":
        types |= np.array([_order(pitches) for pitches in units.pitches], dtype=np.int64) << 16
    return types


def _order(pitches: tuple[int, ...]) -> int:
    intervals = list(dict.fromkeys((pitch - pitches[0]) % 12 for pitch in pitches))
    return sum(interval << 4 * place for place, interval in enumerate(intervals[1:]))


def set_of(types: np.ndarray) -> np.ndarray:
    return types & _SET


def bass_of(types: np.ndarray) -> np.ndarray:
    return types >> 12 & 15


def order_of(types: np.ndarray) -> np.ndarray:
    return types >> 16


def pitch_classes(types: np.ndarray) -> np.ndarray:
    """Booleans, with a last axis of the 12 pitch classes."""
    return types[..., None] & _CLASS_BITS > 0


def transpose(types: np.ndarray, semitones: int | np.ndarray) -> np.ndarray:
    steps = np.mod(semitones, 12)
    sets, basses = set_of(types), bass_of(types)
    rotated = (sets << steps | sets >> 12 - steps) & _SET
    return order_of(types) << 16 | np.where(basses == NO_BASS, NO_BASS, (basses + steps) % 12) << 12 | rotated


def shape_of(types: np.ndarray) -> np.ndarray:
    """Each type, which must have a bass, with that moved to C."""
    sets, basses = set_of(types), bass_of(types)
    return np.asarray(types & ~0xFFFF | (sets >> basses | sets << 12 - basses) & _SET)


def over_every_bass(shapes: np.ndarray) -> np.ndarray:
    """The types of these shapes, each at 12 * its shape's place + its bass."""
    return transpose(shapes[:, None], np.arange(12)).ravel()


def type_of(classes: list[int]) -> int:
    """The type of these pitch classes or MIDI numbers, the first of them the bass."""
    return sum({1 << pitch % 12 for pitch in classes}) | classes[0] % 12 << 12


def close_position(chord_type: int, lowest: int = 48) -> list[int]:
    """MIDI numbers from the bass, which lies in the octave from `lowest`."""
    bass = lowest + ((chord_type >> 12 & 15) - lowest) % 12
    return [pitch for pitch in range(bass, min(bass + 12, 128)) if chord_type >> pitch % 12 & 1]


def units_of_types(types: np.ndarray) -> Units:
    return block_chords([close_position(own) for own in types.tolist()])
