"""Chroma, pitch and onset features, by which a performance and a score are compared.

A row of features has the 12 pitch classes, and then each of HEARD_KEYS. It has a mean of 0 and a length of
at most 1, so that the product of two is a correlation. Silence has short rows, which count for little.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.music.notes.pitches import HEARD_KEYS, PITCHES
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units, expand

CLASSES = 12

_OVERTONES = {0: 1.0, 12: 0.6, 19: 0.45, 24: 0.3, 28: 0.2, 31: 0.15}  # semitones up, and amplitude
_RINGING = 0.5  # seconds in which a note usually fades by 1/e, in the hall or under the pedal
_KEYS_WEIGHT = 3  # times that of the pitch classes
_FAINT = 0.7  # the length below which a row is not brought up to 1

# Sound.
_TIMBRE_KEYS = 6  # on each side, over which the recording's colour is evened out
_WEAKEST_BAND = 0.05  # of the strongest. No band is brought up further.
_LEVEL_SECONDS = 1.0  # around a frame, whose loudest partial it is heard against
_DYNAMIC_RANGE = 100  # times the amplitude. Fainter passages are not brought up further.
_PARTIAL_KEYS = 4  # on each side, above whose mean a partial must stand
_PARTIALS_COMPRESSION = 10
_STRIKES_COMPRESSION = 100  # more, to hear a slow attack as it begins
_RISE_FRAMES = 3  # on each side

# MIDI.
_STEP = 0.02  # seconds from frame to frame
_STRIKE_SHAPE = np.array([0.3, 0.7, 1, 0.7, 0.3], np.float32)  # through frames


class Salience(NamedTuple):
    """How strongly each pitch sounds and is struck in a performance, as (frames, HEARD_KEYS)."""

    sounding: np.ndarray
    struck: np.ndarray
    step: float  # seconds from frame to frame


class MatchFeatures(NamedTuple):
    """Features of what sounds and what is struck, for each frame of a performance or unit of a score."""

    sounding: np.ndarray
    struck: np.ndarray


class Rendition(NamedTuple):
    """How a performance sounds the score's notes: their transposition, and how long they ring."""

    semitones: int = 0
    ringing: float = _RINGING


def frame_features(heard: Salience) -> MatchFeatures:
    """The features of each frame. Onsets are scaled by the strongest nearby, since most frames have none."""
    struck = _rows(heard.struck)
    strongest = _around(np.linalg.norm(struck, axis=1), round(_LEVEL_SECONDS / heard.step)).max(axis=-1)
    struck /= strongest.clip(min=_FAINT)[:, None]
    return MatchFeatures(normalised(_rows(heard.sounding), _FAINT), struck)


def unit_features(score: Score, units: Units, seconds: np.ndarray, rendition: Rendition) -> MatchFeatures:
    """The features of each unit, given their starts and the end in `seconds`. Symbols get chroma alone."""
    sounding = _rows(sounding_keys(units, seconds, rendition))
    struck = _rows(_struck_keys(score, units, rendition.semitones))
    if score.labels:
        sounding[:, CLASSES:] = 0
        struck[:, CLASSES:] = 0
    return MatchFeatures(normalised(sounding), normalised(struck))


def transposed_features(features: np.ndarray, semitones: int) -> np.ndarray:
    """Features transposed by so many semitones. The highest pitches wrap round to the bottom."""
    classes = np.roll(features[:, :CLASSES], semitones, axis=1)
    return np.hstack([classes, np.roll(features[:, CLASSES:], semitones, axis=1)])


def salience_of_sound(levels: np.ndarray, step: float) -> Salience:
    """The salience of a recording, from its amplitudes as (frames, HEARD_KEYS)."""
    colour = _around(np.sqrt(np.square(levels).mean(axis=0)), _TIMBRE_KEYS).mean(axis=-1)
    levels = levels / (colour + _WEAKEST_BAND * colour.max())
    peaks = levels.max(axis=1)
    nearby = _around(peaks, round(_LEVEL_SECONDS / step)).max(axis=-1)
    levels /= nearby.clip(min=peaks.max() / _DYNAMIC_RANGE)[:, None]

    keys = np.arange(len(HEARD_KEYS))
    is_near = abs(keys[:, None] - keys) <= _PARTIAL_KEYS
    partials = np.log1p(_PARTIALS_COMPRESSION * levels)
    partials -= partials @ (is_near / is_near.sum(axis=0)).astype(np.float32)

    compressed = np.pad(np.log1p(_STRIKES_COMPRESSION * levels), [(_RISE_FRAMES, _RISE_FRAMES), (0, 0)])
    rises = compressed[2 * _RISE_FRAMES :] - compressed[: -2 * _RISE_FRAMES]
    return Salience(partials.clip(min=0), rises.clip(min=0), step)


def salience_of_notes(score: Score) -> Salience:
    units = expand(score)
    seconds = score.clock.seconds(np.append(units.onset, units.end / units.resolution))
    stops = score.clock.seconds(units.stops / units.resolution)
    starts = (seconds[:-1] / _STEP).round().astype(int)
    frames = np.arange(int(seconds[-1] / _STEP) + len(_STRIKE_SHAPE))
    unit = latest_at(starts, frames)
    fading = np.where(unit < 0, 0, np.exp((stops[unit] - frames * _STEP).clip(max=0) / _RINGING))
    sounding = sounding_keys(units, seconds)[unit]
    sounding *= fading[:, None]
    strikes = np.zeros_like(sounding)
    np.add.at(strikes, starts, _struck_keys(score, units))
    return Salience(sounding, _around(strikes, len(_STRIKE_SHAPE) // 2) @ _STRIKE_SHAPE, _STEP)


def sounding_keys(units: Units, seconds: np.ndarray, rendition: Rendition = Rendition()) -> np.ndarray:
    """Each unit's levels at HEARD_KEYS, with what rings on. `seconds` has the starts and the end."""
    levels = units.sounding.astype(np.float32)
    middles = (seconds[:-1] + seconds[1:]) / 2
    for unit, fade in enumerate(np.exp(-np.diff(middles) / rendition.ringing).tolist(), 1):
        np.maximum(levels[unit], fade * levels[unit - 1], out=levels[unit])
    return _with_overtones(levels, rendition.semitones)


def _struck_keys(score: Score, units: Units, semitones: int = 0) -> np.ndarray:
    attacks = score.notes[~score.notes["tied"]]
    levels = np.zeros((len(units), PITCHES), np.float32)
    levels[units.at(attacks["onset"]), attacks["pitch"]] = 1
    return _with_overtones(levels, semitones)


def chroma_of(keys: np.ndarray) -> np.ndarray:
    """The chroma of levels at HEARD_KEYS: their sum over octaves, centred on 0."""
    return _centred(keys.reshape(len(keys), -1, CLASSES).sum(axis=1))


def unit_chroma(chroma: np.ndarray) -> np.ndarray:
    return normalised(_centred(chroma))


def _with_overtones(levels: np.ndarray, semitones: int) -> np.ndarray:
    """Levels at every MIDI pitch as a spectrum at HEARD_KEYS. Partials that meet add their powers."""
    intervals = np.array(HEARD_KEYS) - np.arange(PITCHES)[:, None] - semitones
    powers = np.zeros(intervals.shape, np.float32)
    for interval, amplitude in _OVERTONES.items():
        powers[intervals == interval] = amplitude**2
    return np.asarray(np.sqrt(np.square(levels) @ powers))


def _rows(keys: np.ndarray) -> np.ndarray:
    return np.hstack([chroma_of(keys), _KEYS_WEIGHT * _centred(keys)])


def normalised(rows: np.ndarray, faint: float = 1e-6) -> np.ndarray:
    """Rows scaled to a length of 1, except for those shorter than `faint`."""
    return np.asarray(rows / np.linalg.norm(rows, axis=-1, keepdims=True).clip(min=faint))


def _centred(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows - rows.mean(axis=-1, keepdims=True))


def _around(rows: np.ndarray, reach: int) -> np.ndarray:
    """A sliding window: each row with its neighbours, along a new last axis."""
    padded = np.pad(rows, [(reach, reach)] + [(0, 0)] * (rows.ndim - 1))
    return sliding_window_view(padded, 2 * reach + 1, axis=0)
