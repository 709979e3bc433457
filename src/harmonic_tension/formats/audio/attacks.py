"""The attacks in a sound, from spectra that are short enough to show them."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.formats.audio.decoding import RATE
from harmonic_tension.music.notes.times import moving_mean
from harmonic_tension.music.notes.tracks import Track

FRAME = 512  # samples, which is about as short as a drum's attack
TINY = 1e-9

_WINDOW = np.hanning(FRAME).astype(np.float32)
_THUMP = slice(1, 3)  # the bins of a kick drum, below about 110 Hz
_HISS = slice(4000 * FRAME // RATE, 6000 * FRAME // RATE)  # low enough for a small MP3 to keep
_RECENT = 3  # frames, which a bin must outdo for its sound to be new
# An attack is the highest flux within _APART frames, and stands out from the mean of those around it.
_APART = 3
_AROUND = 21
_PROMINENCE = 1.2
_LEAST_FLUX = 0.15


class AttackMeter:
    def __init__(self) -> None:
        self._levels: list[np.ndarray] = []
        self._fluxes: list[np.ndarray] = []

    def measured(self, stretches: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Yield the same stretches, each a whole number of frames long, and measure them."""
        recent = np.zeros((_RECENT, FRAME // 2 + 1), np.float32)
        for samples in stretches:
            spectra = abs(np.fft.rfft(samples.reshape(-1, FRAME) * _WINDOW, norm="ortho"))
            self._levels.append(_levels(spectra))
            compressed = np.vstack([recent, np.sqrt(spectra)])
            self._fluxes.append(_flux(compressed))
            recent = compressed[-_RECENT:]
            yield samples

    def levels(self) -> np.ndarray:
        """Three rows of each frame's level: of the whole sound, of its low thump, and of its hiss."""
        return np.hstack(self._levels)

    def flux(self) -> Track:
        """The spectral flux: the share of each frame's sound that is new."""
        fluxes = np.concatenate(self._fluxes)
        # A window hears little of its own last samples, so an attack shows about half a frame late.
        return Track((np.arange(len(fluxes) + 1) - 0.5) * FRAME / RATE, fluxes)


def attack_times(flux: Track) -> np.ndarray:
    """The seconds of the peaks in a spectral flux."""
    values = flux.values
    highest = sliding_window_view(np.pad(values, _APART), 2 * _APART + 1).max(axis=1)
    floor = np.maximum(_PROMINENCE * moving_mean(values, _AROUND), _LEAST_FLUX)
    return np.asarray(flux.edges[:-1][(values == highest) & (values > floor)].clip(min=0))


def _levels(spectra: np.ndarray) -> np.ndarray:
    whole = np.linalg.norm(spectra, axis=1)
    thump = np.linalg.norm(spectra[:, _THUMP], axis=1)
    hiss = np.exp(np.log(spectra[:, _HISS] + TINY).mean(axis=1))  # a geometric mean passes over partials
    return np.array([whole, thump, hiss])


def _flux(spectra: np.ndarray) -> np.ndarray:
    """The flux of each of these frames that has _RECENT before it."""
    now = spectra[_RECENT:]
    before = np.max([spectra[first : first + len(now)] for first in range(_RECENT)], axis=0)
    new = (now - before).clip(min=0)
    return np.asarray(np.linalg.norm(new, axis=1) / (np.linalg.norm(now, axis=1) + TINY))
