"""From how long a player holds each key to how long the note is meant to last. Times are in seconds.

Legato overlaps each note with the next, which makes chords that nobody hears. Under the pedal the hands
leave a bass or a chord early, which loses notes that everybody does.
"""

from collections.abc import Callable

import numpy as np

_OVERLAP, _OVERLAP_SHARE = 0.3, 0.7  # the most that is legato: in seconds, and of the new chord's time
_STEP_OVERLAP, _STEP_SHARE = 0.5, 0.7  # under a step: in seconds, and of the note's own length
_LINGER = 0.1  # for which a chord is heard after its release
_BASS_ALONE = 0.25  # a bass has no lower strike this near
_BASS_RINGS, _CHORD_RINGS = 3.0, 0.5
_BASS_REACH, _HAND = 3, 14  # semitones, within which the next strike takes a note's place
_LOOK = 48  # notes


def meant_stops(
    starts: np.ndarray, stops: np.ndarray, pitches: np.ndarray, lifts: np.ndarray, slip: float
) -> np.ndarray:
    """`starts` ascend, and are equal within a chord. `lifts` is when the pedal lets each note go.

    A release within `slip` after a strike is always meant for it.
    """
    strikes, firsts = np.unique(starts, return_index=True)

    def latest_strike(times: np.ndarray) -> np.ndarray:
        return strikes[np.searchsorted(strikes, times, side="right") - 1]

    def next_within(matches: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """When a later strike first lies at a matching interval."""
        found = np.full(len(starts), np.inf)
        for ahead in range(min(_LOOK, len(starts) - 1), 0, -1):
            fits = (starts[ahead:] > starts[:-ahead]) & matches(pitches[ahead:] - pitches[:-ahead])
            np.copyto(found[:-ahead], starts[ahead:], where=fits)
        return found

    under = latest_strike(stops)
    ends = np.minimum(np.append(strikes[1:], np.inf), np.maximum.reduceat(stops, firsts) + _LINGER)
    gaps = (ends - strikes)[np.searchsorted(strikes, under)]
    is_legato = (under > starts) & (
        stops - under < np.minimum(_OVERLAP, _OVERLAP_SHARE * gaps).clip(min=slip)
    )
    meant = np.where(is_legato, under, stops)
    step = next_within(lambda interval: abs(interval) <= 2)
    meant = np.where(
        stops - step < np.minimum(_STEP_OVERLAP, _STEP_SHARE * (stops - starts)),
        np.minimum(step, meant),
        meant,
    )

    if not (is_pedalled := lifts > stops).any():
        return meant
    is_bass, in_chord = _roles(starts, pitches)
    for holds, longest, replaced in (
        (is_bass, _BASS_RINGS, next_within(lambda interval: interval <= _BASS_REACH)),
        (in_chord, _CHORD_RINGS, next_within(lambda interval: abs(interval) <= _HAND)),
    ):
        end = np.minimum(np.minimum(replaced, lifts), starts + longest)
        end = np.where(latest_strike(end) > starts, latest_strike(end), end)
        meant = np.where(holds & is_pedalled, np.maximum(meant, end), meant)
    return meant


def _roles(starts: np.ndarray, pitches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each note is the lowest around, and whether the same hand strikes another with it."""
    is_bass, in_chord = np.ones(len(starts), bool), np.zeros(len(starts), bool)
    for ahead in range(1, min(_LOOK, len(starts))):
        wait, interval = starts[ahead:] - starts[:-ahead], pitches[ahead:] - pitches[:-ahead]
        is_bass[:-ahead] &= (wait >= _BASS_ALONE) | (interval >= 0)
        is_bass[ahead:] &= (wait >= _BASS_ALONE) | (interval <= 0)
        for own in (in_chord[:-ahead], in_chord[ahead:]):
            own |= (wait == 0) & (abs(interval) <= 12)
    return is_bass, in_chord
