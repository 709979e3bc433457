"""The transposition and rough speed of a performance, found by trying each on a sample of it."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.following.chroma import SHARPNESS, States, coarse_chroma
from harmonic_tension.following.features import CLASSES, Salience
from harmonic_tension.music.units import Units

MAX_HOURS = 4  # of a score, at the speed that is tried

_FRAMES_IN_STEP = 16
_SEMITONES = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, 6)  # of equals, the nearest
_SPEEDS = (1, 1 / 2, 2, 1 / 4, 4)  # times the score's own
_BUDGET = 3e7  # pairs of a frame and a state
_FEWEST_FRAMES = 120
_PIECE = 40  # frames in a row, in a sample
_SILENT = 0.1  # the length of a frame that is not sampled

# In log likelihood.
_WARP_COST = 0.7
_RESTART_COST = 12.0
_WHOLE_BONUS = 4.0  # for music that is all alike, which would fit as well as an excerpt at any slower speed
_CHANCE = 1.5  # what a clear frame gets from music that is not its own


class KeyAndSpeed(NamedTuple):
    semitones: int  # above the score
    speed: float


def find_key_and_speed(heard: Salience, units: Units) -> KeyAndSpeed:
    seconds = _FRAMES_IN_STEP * heard.step
    length = float(units.clock.seconds(np.array(units.end / units.resolution)))
    frames = coarse_chroma(heard, _FRAMES_IN_STEP)
    frames = frames[np.linalg.norm(frames, axis=1) > _SILENT]
    whole = length / (seconds * max(len(frames), 1))  # at which the score would just fill the performance
    speeds = [speed for speed in (whole, *_SPEEDS) if length / speed <= MAX_HOURS * 3600]
    states = {speed: States.of(units, units.end, seconds, speed) for speed in speeds}
    affordable = int(_BUDGET / (CLASSES * sum(map(len, states.values()))))
    sample = _sample(frames, max(affordable, _FEWEST_FRAMES))
    totals = {}
    for speed, at_speed in states.items():
        bonus = _WHOLE_BONUS if speed == whole else 0
        for semitones, total in zip(_SEMITONES, _totals(sample, at_speed).tolist(), strict=True):
            totals[KeyAndSpeed(semitones, speed)] = total + bonus
    return max(totals, key=totals.__getitem__)


def _sample(frames: np.ndarray, count: int) -> np.ndarray:
    if len(frames) <= count:
        return frames
    firsts = np.linspace(0, len(frames) - _PIECE, count // _PIECE).astype(int)
    return np.vstack([frames[first : first + _PIECE] for first in firsts])


def _totals(frames: np.ndarray, states: States) -> np.ndarray:
    """The best path's log likelihood in each transposition. It may leave the score and return anywhere."""
    away = np.zeros(len(_SEMITONES), np.float32)
    totals = np.full((len(_SEMITONES), 2 + len(states)), -np.inf, np.float32)  # two pad the start
    in_keys = np.stack([np.roll(frames, -semitones, axis=1) for semitones in _SEMITONES], axis=1)
    for frame in in_keys:
        best = np.maximum(totals[:, 2:], totals[:, :-2]) - _WARP_COST
        np.maximum(best, totals[:, 1:-1], out=best)
        np.maximum(best, away[:, None] - _RESTART_COST, out=best)
        totals[:, 2:] = best + SHARPNESS * frame @ states.chroma.T
        away = np.maximum(away + _CHANCE * np.linalg.norm(frame[0]), totals.max(axis=1))
    return away
