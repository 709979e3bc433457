"""Voice leading: a progression in four parts or more, which move as little as they can."""

from itertools import product

import numpy as np

from harmonic_tension.music.chords.types import close_position

_LOWEST_BASS = 40
_UPPER_RANGE = range(55, 79)
_MIDDLE = 66
_WIDEST = 14  # semitones that the upper parts span
_DRIFT_COST = 0.2  # for each semitone that their mean lies from the middle
_LEAP_POWER = 1.2  # so that a leap costs more than the same distance in steps

Voicing = tuple[int, ...]


def smooth_voicing(types: list[int]) -> list[list[int]]:
    """Each chord's MIDI numbers, the bass first, in the voicings that move least in all."""
    paths: list[list[Voicing]] = [[]]  # the best way to each voicing of the latest chord
    costs = np.zeros(1)
    for chord_type in types:
        voicings = _upper_parts(chord_type)
        motions = [[_motion(path[-1], voicing) if path else 0 for path in paths] for voicing in voicings]
        totals = np.array(motions) + costs
        drifts = [_DRIFT_COST * abs(np.mean(voicing) - _MIDDLE) for voicing in voicings]
        costs = totals.min(axis=1) + drifts
        paths = [
            [*paths[best], voicing] for best, voicing in zip(totals.argmin(axis=1), voicings, strict=True)
        ]
    basses = [close_position(chord_type, _LOWEST_BASS)[0] for chord_type in types]
    return [[bass, *upper] for bass, upper in zip(basses, paths[costs.argmin()], strict=True)]


def _upper_parts(chord_type: int) -> list[Voicing]:
    """The close voicings of a chord's upper parts. A triad doubles its bass, and larger chords nothing."""
    classes = [pitch % 12 for pitch in close_position(chord_type)]
    upper_classes = classes[1:] if len(classes) > 3 else classes
    choices = [[pitch for pitch in _UPPER_RANGE if pitch % 12 == wanted] for wanted in upper_classes]
    voicings = {tuple(sorted(pitches)) for pitches in product(*choices)}
    return sorted(voicing for voicing in voicings if voicing[-1] - voicing[0] <= _WIDEST)


def _motion(before: Voicing, after: Voicing) -> float:
    if len(before) == len(after):
        return sum(abs(one - other) ** _LEAP_POWER for one, other in zip(before, after, strict=True))
    fewer, more = sorted((before, after), key=len)
    return sum(min(abs(one - other) for other in fewer) ** _LEAP_POWER for one in more)
