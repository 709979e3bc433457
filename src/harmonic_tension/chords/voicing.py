"""A progression in four parts or more, which move as little as they can."""

from itertools import product

import numpy as np

from harmonic_tension.chords.types import close_position

_LOWEST_BASS, _UPPER_RANGE, _MIDDLE = 40, range(55, 79), 66
_WIDEST = 14  # semitones that the upper parts span


def smooth_voicing(types: list[int]) -> list[list[int]]:
    """Each chord's MIDI numbers, the bass first. The voicings with the least motion in all are chosen."""
    options = [_upper_parts(own) for own in types]
    costs, paths = np.zeros(1), [list[tuple[int, ...]]()]
    for voicings in options:
        moves = (
            np.array([[_motion(path[-1], own) if path else 0 for path in paths] for own in voicings]) + costs
        )
        costs = moves.min(axis=1) + [0.2 * abs(np.mean(own) - _MIDDLE) for own in voicings]
        paths = [[*paths[best], own] for best, own in zip(moves.argmin(axis=1), voicings, strict=True)]
    basses = [close_position(own, _LOWEST_BASS)[0] for own in types]
    return [[bass, *upper] for bass, upper in zip(basses, paths[costs.argmin()], strict=True)]


def _upper_parts(chord_type: int) -> list[tuple[int, ...]]:
    """A triad doubles its bass, and a larger chord has each note once."""
    classes = [pitch % 12 for pitch in close_position(chord_type)]
    places = [[pitch for pitch in _UPPER_RANGE if pitch % 12 == own] for own in classes[len(classes) > 3 :]]
    return sorted({tuple(sorted(own)) for own in product(*places) if max(own) - min(own) <= _WIDEST})


def _motion(before: tuple[int, ...], after: tuple[int, ...]) -> float:
    if len(before) == len(after):
        return sum(abs(one - other) ** 1.2 for one, other in zip(before, after, strict=True))
    fewer, more = sorted((before, after), key=len)
    return sum(min(abs(one - other) for other in fewer) ** 1.2 for one in more)
