"""The constant-Q transform, with librosa's filters: seven octaves up from C1, in thirds of a semitone."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.formats.audio.decoding import RATE, frames

HOP = 2048  # samples
BINS_IN_OCTAVE = 36

_OCTAVES = 7
_C1 = 440 * 2 ** (-45 / 12)  # Hz
_TOP_RATE = RATE / 2  # which is enough for the top octave
_FILTER_SIZE = 288  # samples, at the rate of the filter's own octave
_MARGIN = _FILTER_SIZE // 2 * 2**_OCTAVES  # samples that the lowest filters reach, each way
_STRETCH = 2**18  # samples
_FRAMES = (_STRETCH - 2 * _MARGIN) // HOP  # in a stretch


def constant_q(samples: Iterable[np.ndarray]) -> np.ndarray:
    """The magnitudes as (frames, bins), lowest bin first. The first frame is centred on the first sample."""
    return np.concatenate(list(map(_transformed, frames(samples, _STRETCH, _FRAMES * HOP, _MARGIN))))


def _transformed(stretch: np.ndarray) -> np.ndarray:
    """One stretch's frames. At half the rate, the top octave's filters serve for the octave below.

    The orthonormal scaling raises each lower octave by 3 dB, as its longer filters would.
    """
    spectrum = np.fft.rfft(stretch, norm="ortho")
    octaves = []
    for halvings in range(_OCTAVES, 0, -1):
        slowing = 2**halvings
        slowed = np.fft.irfft(spectrum, _STRETCH // slowing, norm="ortho")
        first = _MARGIN // slowing - _FILTER_SIZE // 2
        windows = sliding_window_view(slowed[first:], _FILTER_SIZE)[:: HOP // slowing][:_FRAMES]
        real, imaginary = np.hsplit(windows.copy() @ _filters(), 2)
        octaves.append(np.hypot(real, imaginary))
    return np.hstack(octaves)


@cache
def _filters() -> np.ndarray:
    """The top octave's wavelets as columns, real and then imaginary. All hold as many cycles."""
    hertz = _C1 * 2 ** (_OCTAVES - 1 + np.arange(BINS_IN_OCTAVE) / BINS_IN_OCTAVE)
    two_bins = 2 ** (2 / BINS_IN_OCTAVE)
    cycles = (two_bins + 1) / (two_bins - 1)
    lengths = cycles * _TOP_RATE / hertz
    times = np.arange(_FILTER_SIZE)[:, None] - _FILTER_SIZE // 2
    windows = np.where(abs(times) < lengths / 2, np.cos(np.pi * times / lengths) ** 2, 0)
    wavelets = windows * np.exp(2j * np.pi * hertz * times / _TOP_RATE)
    wavelets *= np.sqrt(lengths) / windows.sum(axis=0)
    return np.hstack([wavelets.real, wavelets.imag], dtype=np.float32)
