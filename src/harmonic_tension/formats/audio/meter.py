"""Momentary loudness by ITU-R BS.1770: the K-weighted power of the last 400 ms, summed over the channels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from harmonic_tension.music.notes.tracks import Track

SILENT_LUFS = -70.0  # LUFS, the standard's absolute gate. Nothing reads lower.

_STEP = 0.025  # seconds
_WINDOW = 16  # steps
_OFFSET = -0.691  # dB, so that a tone of 997 Hz reads as its own power
_CHANNEL_WEIGHTS = {"LFE": 0.0, "LFE2": 0.0, "SL": 1.41, "SR": 1.41, "BL": 1.41, "BR": 1.41}
_USUAL_CHANNELS: dict[int, Sequence[str]] = {  # where a file does not name them
    5: ("FL", "FR", "FC", "BL", "BR"),
    6: ("FL", "FR", "FC", "LFE", "BL", "BR"),
}

# The standard's two filters, each a numerator and a denominator, and the rate that they are for.
_HEAD = (
    (1.53512485958697, -2.69169618940638, 1.19839281085285),
    (1.0, -1.69065929318241, 0.73248077421585),
)
_HIGH_PASS = ((1.0, -2.0, 1.0), (1.0, -1.99004745483398, 0.99007225036621))
_FILTER_RATE = 48_000

_RINGING = 4096  # samples, by which the filters have died away
BLOCK = 2**16 - _RINGING  # the most samples that can be pushed at once


class Meter:
    def __init__(self) -> None:
        self._seconds = 0.0
        self._last = np.zeros((0, _RINGING), np.float32)  # (channels, samples)
        self._energies: list[np.ndarray] = []  # of each step that a block reaches into
        self._firsts: list[int] = []  # the first of those steps

    def push(self, samples: np.ndarray, rate: int, channels: Sequence[str]) -> None:
        """Measure a block of (channels, samples). `channels` has FFmpeg's names for them."""
        count = samples.shape[1]
        power = _weights(channels) @ np.square(self._filtered(samples, rate))
        first = int(self._seconds / _STEP)
        stop = self._seconds + count / rate
        edges = (np.arange(first, stop / _STEP) * _STEP - self._seconds) * rate
        starts = edges.round().astype(int).clip(0, count)
        energies = np.add.reduceat(np.append(power, np.float32(0)), starts)
        self._energies.append(np.where(np.diff(starts, append=count) > 0, energies, 0) / rate)
        self._firsts.append(first)
        self._seconds = stop

    def skip(self, seconds: float) -> None:
        self._seconds += seconds

    def loudness(self) -> Track:
        """The loudness so far in LUFS. Each step has what a meter shows at its end."""
        energies = np.zeros(int(self._seconds / _STEP) + 2)
        for first, of_block in zip(self._firsts, self._energies, strict=True):
            energies[first : first + len(of_block)] += of_block
        powers = np.convolve(energies, np.ones(_WINDOW))[: len(energies)] / (_WINDOW * _STEP)
        decibels = _OFFSET + 10 * np.log10(powers.clip(min=1e-12))
        return Track(np.arange(len(energies) + 1) * _STEP, decibels.clip(min=SILENT_LUFS))

    def _filtered(self, samples: np.ndarray, rate: int) -> np.ndarray:
        if len(self._last) != len(samples):
            self._last = np.zeros((len(samples), _RINGING), np.float32)
        joined = np.hstack([self._last, samples])
        self._last = joined[:, -_RINGING:]
        # With any other scaling, numpy works in double precision, and takes four times as long.
        spectrum = np.fft.rfft(joined, BLOCK + _RINGING, norm="ortho")
        filtered = np.fft.irfft(spectrum * _response(rate), norm="ortho")
        return filtered[:, _RINGING : joined.shape[1]]


def _weights(channels: Sequence[str]) -> np.ndarray:
    """Each channel's weight. Back channels count as surrounds only where there are none at the sides."""
    if "FL" not in channels:
        channels = _USUAL_CHANNELS.get(len(channels), channels)
    weights = dict(_CHANNEL_WEIGHTS)
    if "SL" in channels:
        del weights["BL"], weights["BR"]
    return np.array([weights.get(name, 1) for name in channels], np.float32)


@lru_cache(maxsize=4)
def _response(rate: int) -> np.ndarray:
    """The K-weighting's frequency response, at each bin of a block with this sample rate."""
    hertz = np.fft.rfftfreq(BLOCK + _RINGING, 1 / rate).clip(max=_FILTER_RATE / 2)
    z = np.exp(2j * np.pi * hertz / _FILTER_RATE)
    response = np.ones(len(hertz), complex)
    for numerator, denominator in (_HEAD, _HIGH_PASS):
        response *= np.polyval(numerator, z) / np.polyval(denominator, z)
    return response.astype(np.complex64)
