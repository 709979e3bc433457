"""Chord recognition: how likely each chord is at each moment of a recording, in its own tuning."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.formats.audio.constant_q import HOP, constant_q
from harmonic_tension.formats.audio.crema import CLASSES, run_network
from harmonic_tension.formats.audio.decoding import RATE
from harmonic_tension.formats.audio.survey import LEAST_STEADY, MOMENT, Survey
from harmonic_tension.music.analysis.viterbi import viterbi_path
from harmonic_tension.music.notes.times import moving_mean
from harmonic_tension.music.notes.tracks import Track

NAMES = CLASSES[:-1]  # without X, so that a power chord goes by the nearest triad

_NO_CHORD = NAMES.index("N")
_STAYING = 0.957154635  # crema's chance that a frame keeps the last one's chord
_COST_OF_A_CHANGE = math.log(_STAYING / ((1 - _STAYING) / (len(CLASSES) - 1)))
_TINY = 1e-12

# In seconds. A frame is too long to time a chord as closely as its attack does.
_LAG = 0.03
_SHIFTS = np.linspace(-0.25, 0.25, 51)
_SPREAD = 0.1

_FAINT_ATTACK = 0.02  # of the flux

_AROUND = 43  # frames, or 4 s, over which it is judged whether there is any pitch
_PITCHED_BINS = slice(18, 200)  # about 45 Hz to 1.5 kHz
_FLOOR = 1e-3  # of the loudest bin
_NEIGHBOURS = 9  # bins, from which a partial stands out
_LATER = 6  # frames, by when even a low bin's window holds mostly new sound
_LEAST_PERSISTENCE = 0.05


class Recognition(NamedTuple):
    chords: np.ndarray  # probabilities, as (frames, NAMES)
    basses: np.ndarray  # probabilities of the pitch classes from C, and then of none
    edges: np.ndarray  # the second at which each frame starts, and then the end
    likeliest: np.ndarray  # each frame's chord, by Viterbi's method
    flux: Track
    names: tuple[str, ...] = NAMES

    @property
    def has_chord(self) -> np.ndarray:
        return np.asarray(self.likeliest != _NO_CHORD)

    def struck_at(self, frames: np.ndarray) -> np.ndarray:
        """The seconds of chords that start at these frames, each moved to any clear attack nearby."""
        times = self.edges[frames, None] + _LAG + _SHIFTS
        strengths = np.nan_to_num(self.flux.at(times), nan=-1) + _FAINT_ATTACK
        best = (strengths * np.exp(-np.square(_SHIFTS / _SPREAD) / 2)).argmax(axis=1)
        return np.asarray(times[np.arange(len(frames)), best])


def recognise(sound: Survey) -> Recognition:
    starts = sound.warp.to_recorded(np.arange(math.ceil(sound.warp.in_tune[-1] / HOP)) * HOP) / RATE
    magnitudes = constant_q(sound.in_tune())[: np.searchsorted(starts, sound.seconds)]
    starts = starts[: len(magnitudes)]
    chords, basses = run_network(magnitudes)
    chords = chords[:, : len(NAMES)]

    # The network finds chords even in applause.
    moments = (starts / MOMENT).astype(int).clip(max=len(sound.is_heard) - 1)
    is_steady = moving_mean(sound.steadiness[moments], _AROUND) >= LEAST_STEADY
    is_persistent = moving_mean(_persistence(magnitudes), _AROUND) >= _LEAST_PERSISTENCE
    has_pitch = sound.is_heard[moments] & (is_steady | is_persistent)
    chords[~has_pitch] = np.arange(len(NAMES)) == _NO_CHORD

    likeliest = viterbi_path(np.log(chords + _TINY), np.full(len(chords), _COST_OF_A_CHANGE))
    return Recognition(chords, basses, np.append(starts, sound.seconds), likeliest, sound.flux)


def _persistence(magnitudes: np.ndarray) -> np.ndarray:
    """How each frame's partials correlate with later ones, as distorted chords do and noise does not."""
    levels = np.log(magnitudes[:, _PITCHED_BINS] + _FLOOR * magnitudes.max())
    around = sliding_window_view(levels, _NEIGHBOURS, axis=1)
    partials = around[:, :, _NEIGHBOURS // 2] - around.mean(axis=2)
    partials /= np.linalg.norm(partials, axis=1, keepdims=True) + _FLOOR
    return np.asarray(np.sum(partials * np.roll(partials, -_LATER, axis=0), axis=1))
