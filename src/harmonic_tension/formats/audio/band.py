"""Whether a recording is of a band: it has the thump and the hiss of drums, and keeps its loudness even.

No one of these tells a band from a piano or an orchestra, so they are weighed together.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from harmonic_tension.formats.audio.decoding import RATE

_SIZE = 512  # samples in a frame, which is about as short as a drum's attack
_WINDOW = np.hanning(_SIZE).astype(np.float32)
_THUMP = slice(1, 3)  # the bins of a kick drum, below about 110 Hz
_HISS = slice(4000 * _SIZE // RATE, 6000 * _SIZE // RATE)  # low enough for a small MP3 to keep
_SECOND = RATE // _SIZE  # frames
_SECONDS = 6  # in a passage. Each cue is the median of the passages.
_ATTACK = 2  # frames
_STRONGEST = 96  # the percentile of the rises in level that stands for a passage's attacks
_QUIET = 0.05  # of the loudest passage
_TINY = 1e-9


class BandMeter:
    def __init__(self) -> None:
        self._levels: list[np.ndarray] = []

    def measured(self, stretches: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Yield the same stretches, each a whole number of frames long, and keep their levels."""
        for samples in stretches:
            self._levels.append(_levels(samples))
            yield samples

    def log_odds(self, steadiness: float) -> float:
        """The log odds of a band. Each cue counts from the value at which it says nothing."""
        whole, thump, hiss = np.hstack(self._levels)
        seconds = min(len(whole) // _SECOND, _SECONDS)
        if not seconds:
            return -np.inf
        powers = np.square(_passages(whole, seconds)).reshape(-1, seconds, _SECOND).mean(axis=2)
        levels = np.sqrt(powers.mean(axis=1)) + _TINY
        is_heard = levels >= _QUIET * levels.max()

        def attacks(band: np.ndarray) -> float:
            """How sharply a band's level rises, in decibels of the whole sound."""
            rises = np.append(np.zeros(_ATTACK), band[_ATTACK:] - band[:-_ATTACK])
            strongest = np.percentile(_passages(rises, seconds), _STRONGEST, axis=1) / levels
            return float(20 * np.log10(max(np.median(strongest[is_heard]), _TINY)))

        swell = np.median(10 * np.log10(powers[is_heard] + _TINY).std(axis=1))  # decibels
        return float(
            0.3 * (np.clip(attacks(thump), -25, 0) + 10)
            + 0.16 * (max(attacks(hiss), -60) + 50)
            - 2.3 * (max(swell, 0.5) - 1.3)
            - 15 * max(steadiness - 0.55, 0)  # only keyboards and a few solo instruments are so steady
        )


def _levels(samples: np.ndarray) -> np.ndarray:
    spectra = abs(np.fft.rfft(samples.reshape(-1, _SIZE) * _WINDOW))
    whole = np.linalg.norm(spectra, axis=1)
    thump = np.linalg.norm(spectra[:, _THUMP], axis=1)
    hiss = np.exp(np.log(spectra[:, _HISS] + _TINY).mean(axis=1))  # a geometric mean passes over partials
    return np.array([whole, thump, hiss])


def _passages(values: np.ndarray, seconds: int) -> np.ndarray:
    size = seconds * _SECOND
    return values[: len(values) // size * size].reshape(-1, size)
