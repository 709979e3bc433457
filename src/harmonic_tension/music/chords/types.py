"""Chord types as integers.

Bits 0-11 are the pitch-class set, with C as bit 0. Bits 12-15 are the bass pitch class, or 15 if the scheme
ignores it. Above them `ordered` lists the other classes from the bottom up, four bits each, as semitones
above the bass. Stored models hold these integers, so the layout cannot change.
"""

from dataclasses import replace

import numpy as np

from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.units import Units, block_chords

SCHEMES = ("bass_and_set", "set", "ordered")
NO_BASS = 15
SETS = 1 << 12  # how many pitch-class sets there are. A shape is one of them, over a bass of C.
TYPES = 12 * SETS  # one past the last type that has a bass and no order

_SET = 0xFFF
_CLASS_BITS = 1 << np.arange(12)


def chord_types(units: Units, scheme: str = "bass_and_set") -> np.ndarray:
    types = over_bass(units.class_sets, NO_BASS if scheme == "set" else units.lowest % 12)
    if scheme == "ordered":
        orders = np.array([_order(pitches) for pitches in units.pitches], dtype=np.int64)
        types |= orders << 16
    return types


def _order(pitches: tuple[int, ...]) -> int:
    intervals = list(dict.fromkeys((pitch - pitches[0]) % 12 for pitch in pitches))
    return sum(interval << (4 * place) for place, interval in enumerate(intervals[1:]))


def set_of(types: np.ndarray) -> np.ndarray:
    return types & _SET


def bass_of(types: np.ndarray) -> np.ndarray:
    return (types >> 12) & 15


def order_of(types: np.ndarray) -> np.ndarray:
    return types >> 16


def ordered_intervals(chord_type: int) -> list[int]:
    """The semitones from the bass up to each other pitch class, from the bottom, if the type has an order."""
    order = chord_type >> 16
    return [(order >> shift) & 15 for shift in range(0, order.bit_length(), 4)]


def over_bass(sets: np.ndarray, basses: np.ndarray | int) -> np.ndarray:
    """The types of these sets with these pitch classes in the bass."""
    return np.asarray(sets | (basses << 12))


def pitch_classes(types: np.ndarray) -> np.ndarray:
    """The pitch classes of chord types, as booleans on a last axis of 12."""
    return (types[..., None] & _CLASS_BITS) > 0


def classes_apart(types: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The Hamming distance between pitch-class sets: how many classes are in one and not the other."""
    return np.asarray(np.bitwise_count(set_of(types ^ others)))


def is_change(types: np.ndarray) -> np.ndarray:
    """Whether each chord type differs from the one before it. The first does."""
    return np.asarray(np.diff(types, prepend=0) != 0)


def transpose(types: np.ndarray, semitones: int | np.ndarray) -> np.ndarray:
    steps = np.mod(semitones, 12)
    basses = bass_of(types)
    moved_basses = np.where(basses == NO_BASS, NO_BASS, (basses + steps) % 12)
    return over_bass(_rotated(set_of(types), steps), moved_basses) | (order_of(types) << 16)


def shape_of(types: np.ndarray) -> np.ndarray:
    """Each chord type transposed so that its bass, which it must have, is C."""
    return _rotated(set_of(types), 12 - bass_of(types)) | (order_of(types) << 16)


def _rotated(sets: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Pitch-class sets transposed up by 0 to 12 semitones."""
    return np.asarray(((sets << steps) | (sets >> (12 - steps))) & _SET)


def shape_of_every_set() -> np.ndarray:
    """The shape of each of the 4,096 pitch-class sets, which is the set with a bass of C added."""
    return np.arange(SETS) | _CLASS_BITS[0]


def over_every_bass(shapes: np.ndarray) -> np.ndarray:
    """The chord types of these shapes over each of the 12 basses, shape by shape."""
    return transpose(shapes[:, None], np.arange(12)).ravel()


def type_of(classes: list[int]) -> int:
    """The type of these pitch classes or MIDI numbers, the first of them the bass."""
    bits = {1 << (pitch % 12) for pitch in classes}
    bass = classes[0] % 12
    return sum(bits) | (bass << 12)


def close_position(chord_type: int, lowest: int = 48) -> list[int]:
    """A chord type's MIDI numbers in close position, with the bass in the octave from `lowest`."""
    bass_class = (chord_type >> 12) & 15
    bass = lowest + (bass_class - lowest) % 12
    octave = range(bass, min(bass + 12, PITCHES))
    return [pitch for pitch in octave if chord_type & (1 << (pitch % 12))]


def units_of_types(types: np.ndarray) -> Units:
    return block_chords([close_position(chord_type) for chord_type in types.tolist()])


def with_chords(units: Units, types: np.ndarray, onsets: np.ndarray) -> Units:
    """A piece with block chords in place of its notes. Each lasts from its tick in `onsets` to the next."""
    rows = units_of_types(types).rows
    rows["onset"] = onsets
    rows["duration"] = np.diff(onsets, append=units.end).clip(min=1)
    return replace(units, rows=rows)
