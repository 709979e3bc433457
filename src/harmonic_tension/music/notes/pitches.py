"""Written notes as MIDI numbers, and as places on the line of fifths, where C is 0, G is 1 and F is -1."""

import math
from fractions import Fraction

from harmonic_tension.errors import TensionError

PITCHES = 128
HEARD_KEYS = range(36, 108)  # by which a performance is followed: whole octaves, from 65 Hz to 4 kHz
LETTER_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}  # semitones above C
LETTERS_BY_FIFTHS = "FCGDAEB"
UNSPELLED = -128  # the place of a note whose letter is not known


def midi_number(letter: str, octave: int, sharps: int = 0) -> int:
    """The MIDI number of a written note. Middle C is C4, and 60."""
    return 12 * (octave + 1) + LETTER_SEMITONES[letter] + sharps


def place_of(letter: str, sharps: int = 0) -> int:
    """A note's place on the line of fifths."""
    return LETTERS_BY_FIFTHS.index(letter) - 1 + 7 * sharps


def class_at(place: int) -> int:
    """The pitch class at a place on the line of fifths."""
    return 7 * place % 12


def spelling_of(letter: str, sharps: int, shift: int = 0) -> int:
    """A written note's place on the line of fifths, or UNSPELLED if it sounds `shift` semitones away.

    A transposing part is spelled for its player, at times in the enharmonic key, so it is left to the others.
    """
    return place_of(letter, sharps) if abs(sharps) <= 2 and shift % 12 == 0 else UNSPELLED


def nearest_semitone(semitones: Fraction | float) -> int:
    """Round to the nearest semitone. A quarter tone goes up."""
    return math.floor(semitones + Fraction(1, 2))


def key_accidentals(sharps: int) -> dict[str, int]:
    """Each letter's sharps, or minus its flats, under a key signature."""
    return {letter: (sharps + 6 - place) // 7 for place, letter in enumerate(LETTERS_BY_FIFTHS)}


def check_pitch(pitch: int) -> None:
    if not 0 <= pitch < PITCHES:
        raise TensionError(f"pitch {pitch} is outside the MIDI range of 0 to 127")
