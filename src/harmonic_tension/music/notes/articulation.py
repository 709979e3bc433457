"""Articulation: from how long a player holds each key to how long the note is meant to last.

Legato overlaps each note with the next, which makes chords that nobody hears. Under the pedal the hands
leave a bass or a chord early, which loses notes that everybody does. Times are in seconds.
"""

from collections.abc import Callable

import numpy as np

from harmonic_tension.music.notes.times import latest_at

# The longest overlap that is legato.
_OVERLAP = 0.3
_OVERLAP_SHARE = 0.7  # of the new chord's time
_STEP_OVERLAP = 0.5  # under a note a step away
_STEP_SHARE = 0.7  # of the note's own length

_LINGER = 0.1  # for which a chord is heard after its release
_BASS_ALONE = 0.25  # a bass has no lower strike this near
_BASS_RINGS = 3.0
_CHORD_RINGS = 0.5

# Semitones within which the next strike takes the place of a melody note, a bass or a chord.
_STEP = 2
_BASS_REACH = 3
_HAND = 14

_LOOK = 48  # notes


def meant_stops(
    starts: np.ndarray, stops: np.ndarray, pitches: np.ndarray, lifts: np.ndarray, slip: float
) -> np.ndarray:
    """Each note's intended end in seconds, given its release and the time when the pedal `lifts`.

    `starts` ascend, and are equal within a chord. A release within `slip` after a strike is meant for it.
    """
    meant = _without_overlaps(starts, stops, pitches, slip)
    is_pedalled = lifts > stops
    if not is_pedalled.any():
        return meant
    is_bass, in_chord = _roles(starts, pitches)
    next_bass = _next_strike(starts, pitches, lambda interval: interval <= _BASS_REACH)
    next_in_hand = _next_strike(starts, pitches, lambda interval: abs(interval) <= _HAND)
    for rings, longest, replaced in (
        (is_bass, _BASS_RINGS, next_bass),
        (in_chord, _CHORD_RINGS, next_in_hand),
    ):
        end = np.minimum(np.minimum(replaced, lifts), starts + longest)
        last_strike = starts[latest_at(starts, end)]
        end = np.where(last_strike > starts, last_strike, end)
        meant = np.where(rings & is_pedalled, np.maximum(meant, end), meant)
    return meant


def _without_overlaps(starts: np.ndarray, stops: np.ndarray, pitches: np.ndarray, slip: float) -> np.ndarray:
    """The notes' ends without legato overlaps: one released soon after a later strike ends there."""
    strikes, firsts = np.unique(starts, return_index=True)
    next_strikes = np.append(strikes[1:], np.inf)
    chord_lengths = np.minimum(next_strikes, np.maximum.reduceat(stops, firsts) + _LINGER) - strikes
    chord = latest_at(strikes, stops)  # under which each note is let go
    allowed = np.minimum(_OVERLAP, _OVERLAP_SHARE * chord_lengths[chord]).clip(min=slip)
    is_legato = (strikes[chord] > starts) & (stops - strikes[chord] < allowed)
    meant = np.where(is_legato, strikes[chord], stops)

    next_step = _next_strike(starts, pitches, lambda interval: abs(interval) <= _STEP)
    is_slurred = stops - next_step < np.minimum(_STEP_OVERLAP, _STEP_SHARE * (stops - starts))
    return np.where(is_slurred, np.minimum(next_step, meant), meant)


def _next_strike(
    starts: np.ndarray, pitches: np.ndarray, matches: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """For each note, the time of the first later strike at an interval that `matches`."""
    found = np.full(len(starts), np.inf)
    for ahead in range(min(_LOOK, len(starts) - 1), 0, -1):
        fits = (starts[ahead:] > starts[:-ahead]) & matches(pitches[ahead:] - pitches[:-ahead])
        np.copyto(found[:-ahead], starts[ahead:], where=fits)
    return found


def _roles(starts: np.ndarray, pitches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each note is the lowest around, and whether the same hand strikes another with it."""
    is_bass = np.ones(len(starts), bool)
    in_chord = np.zeros(len(starts), bool)
    for ahead in range(1, min(_LOOK, len(starts))):
        wait = starts[ahead:] - starts[:-ahead]
        interval = pitches[ahead:] - pitches[:-ahead]
        is_bass[:-ahead] &= (wait >= _BASS_ALONE) | (interval >= 0)
        is_bass[ahead:] &= (wait >= _BASS_ALONE) | (interval <= 0)
        in_one_hand = (wait == 0) & (abs(interval) <= 12)
        in_chord[:-ahead] |= in_one_hand
        in_chord[ahead:] |= in_one_hand
    return is_bass, in_chord
