"""What the theorist reads from an analysis. Each function gives a value for each unit, which is 0 at rest.

Time is counted in the piece's usual harmonies, so neither its tempo nor its note values matter.
"""

import numpy as np

from harmonic_tension.music.analysis.degrees import DOMINANT
from harmonic_tension.music.analysis.homes import KEY_DISTANCES
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.types import bass_of, pitch_classes
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.tension.scorers.terms import OUTSIDE_TONIC_TRIAD

# In usual harmonies.
_SETTLING = 8  # until a new home feels like one
_LONG_ABSENCE = 16
_LONG_DOMINANT = 8


def non_chord_tones(analysis: Analysis) -> np.ndarray:
    """The share of each unit's pitch classes that its harmony lacks."""
    return _share(analysis.units.class_sets, ~pitch_classes(analysis.types)[analysis.of_unit])


def instability(analysis: Analysis) -> np.ndarray:
    """Off the root-position tonic: 1, plus the share of notes outside that triad, plus 1 if applied."""
    outside = _share(analysis.types, OUTSIDE_TONIC_TRIAD[analysis.keys])
    is_applied = np.array([harmony.is_applied for harmony in analysis.harmonies])
    return np.where(analysis.is_at_rest, 0, 1 + outside + is_applied)[analysis.of_unit]


def remoteness(analysis: Analysis) -> np.ndarray:
    """The key's distance from home. Where the home moves, the old one fades as the new one settles."""
    harmony = analysis.of_unit
    keys = analysis.keys[harmony]
    moves = np.flatnonzero(np.diff(analysis.homes, prepend=-1))
    latest_move = moves[latest_at(moves, harmony)]
    old_home = analysis.homes[(latest_move - 1).clip(min=0)]
    settled = (_time_since(analysis, latest_move) / _SETTLING).clip(max=1)
    from_new = KEY_DISTANCES[keys, analysis.homes[harmony]]
    return np.asarray(settled * from_new + (1 - settled) * KEY_DISTANCES[keys, old_home])


def absence(analysis: Analysis) -> np.ndarray:
    """The time since the home tonic, rising toward 1. Another key's tonic is a pause, and not an end."""
    is_at_home = analysis.is_at_rest & (analysis.keys % 12 == analysis.homes % 12)
    departures = np.append(0, np.flatnonzero(is_at_home) + 1)
    latest = departures[latest_at(departures, analysis.of_unit)]
    waited = _toward_one(_time_since(analysis, latest) / _LONG_ABSENCE)
    return np.where(analysis.is_at_rest[analysis.of_unit], 0, waited)


def unresolved_dominant(analysis: Analysis) -> np.ndarray:
    """The length of the longest dominant since the tonic, rising toward 1. It all counts at once."""
    is_on_dominant = _is_on_dominant(analysis)
    run = np.cumsum(np.diff(is_on_dominant, prepend=False))  # each stretch on or off it has a number
    lengths = np.bincount(run, analysis.lengths * is_on_dominant)[run]
    between_tonics = np.split(lengths, np.flatnonzero(analysis.is_at_rest))
    longest = np.concatenate([np.maximum.accumulate(passage) for passage in between_tonics])
    return _toward_one(longest / _LONG_DOMINANT)[analysis.of_unit]


def _is_on_dominant(analysis: Analysis) -> np.ndarray:
    """Whether each harmony has the dominant as its bass, or as a pedal that its numeral leaves out."""
    dominant = (analysis.keys + DOMINANT) % 12
    is_bass = bass_of(analysis.types) == dominant
    is_pedal = analysis.floors % 12 == dominant
    return np.asarray((is_bass | is_pedal) & ~analysis.is_at_rest)


def _time_since(analysis: Analysis, harmonies: np.ndarray) -> np.ndarray:
    """The time to the middle of each unit, from the start of a harmony that is given for each."""
    rows = analysis.units.rows
    middles = rows["onset"] + rows["duration"] / 2
    return np.asarray((middles - analysis.edges[harmonies]) / analysis.usual_ticks)


def _toward_one(values: np.ndarray) -> np.ndarray:
    return np.asarray(1 - np.exp(-values))


def _share(types: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The share of each chord's pitch classes that are `counted`, which is (chords, 12)."""
    classes = pitch_classes(types)
    return np.asarray((classes & counted).sum(axis=1) / classes.sum(axis=1))
