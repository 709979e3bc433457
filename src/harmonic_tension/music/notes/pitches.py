"""Written notes as MIDI numbers."""

import math
from fractions import Fraction

from harmonic_tension.errors import TensionError

PITCHES = 128
HEARD_KEYS = range(36, 108)  # by which a performance is followed: whole octaves, from 65 Hz to 4 kHz
LETTER_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}  # semitones above C


def midi_number(letter: str, octave: int, sharps: int = 0) -> int:
    """The MIDI number of a written note. Middle C is C4, and 60."""
    return 12 * (octave + 1) + LETTER_SEMITONES[letter] + sharps


def nearest_semitone(semitones: Fraction | float) -> int:
    """Round to the nearest semitone. A quarter tone goes up."""
    return math.floor(semitones + Fraction(1, 2))


def key_accidentals(sharps: int) -> dict[str, int]:
    """Each letter's sharps, or minus its flats, under a key signature."""
    return {letter: (sharps + 6 - place) // 7 for place, letter in enumerate("FCGDAEB")}


def check_pitch(pitch: int) -> None:
    if not 0 <= pitch < PITCHES:
        raise TensionError(f"pitch {pitch} is outside the MIDI range of 0 to 127")
