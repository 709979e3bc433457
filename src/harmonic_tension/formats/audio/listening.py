"""A first, quick hearing of a recording: its level, its tuning, and whether it is music at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.decoding import RATE, blocks, frames, opened, resampled

_SIZE = 2048  # samples, or about a tenth of a second
_LOWEST, _HIGHEST = (round(hertz * _SIZE / RATE) for hertz in (100, 2500))  # bins
_WINDOW = np.hanning(_SIZE).astype(np.float32)
_SILENCE = 1e-4  # of full scale
_FAINT = 2e-3  # of the loudest moment
_PROMINENCE = 6  # times the spectrum's median, for a peak to be a partial
_SAME_PITCH = 0.1  # semitones


@dataclass(frozen=True)
class Sound:
    seconds: float
    seconds_heard: float
    faintest: float  # the level below which nothing counts as heard
    cents: float  # from the nearest semitone of A = 440
    steadiness: float  # the share of its partials that hold their pitch from one moment to the next
    channel: int | None  # to be heard alone, where the channels cancel

    @property
    def stretch(self) -> float:
        """Real seconds in a second of the sound when it is played in tune."""
        return float(2 ** (-self.cents / 1200))

    def mono(self, block: np.ndarray) -> np.ndarray:
        return np.asarray(block.mean(axis=1) if self.channel is None else block[:, self.channel])


def survey(path: Path, channel: int | None = None) -> Sound:
    with opened(path) as file:
        powers = np.zeros(file.channels + 1)

        def mixed() -> Iterator[np.ndarray]:
            for block in blocks(file):
                mono = block.mean(axis=1) if channel is None else block[:, channel].copy()
                powers[:] += np.square(np.column_stack([block[::37], mono[::37]]), dtype=float).sum(axis=0)
                yield mono

        moments = np.array(list(_moments(frames(resampled(mixed(), file.samplerate), _SIZE, _SIZE)))).reshape(
            -1, 4
        )
    if channel is None and powers[-1] < 0.01 * powers.mean():
        return survey(path, int(powers[:-1].argmax()))
    levels = moments[:, 0]
    if not len(levels) or levels.max() < _SILENCE:
        raise TensionError("the recording is silent")
    faintest = float(levels.max() * _FAINT)
    _, steadiness, cosines, sines = moments[levels > faintest].T
    cents = 100 * np.arctan2(sines.sum(), cosines.sum()) / (2 * np.pi)
    seconds = np.array([len(levels), len(steadiness)]) * _SIZE / RATE
    return Sound(seconds[0], seconds[1], faintest, float(cents), float(steadiness.mean()), channel)


def _moments(stretches: Iterator[np.ndarray]) -> Iterator[tuple[float, float, float, float]]:
    """Each one's level, its share of steady partials, and where those lie round the circle of a semitone."""
    before = np.zeros(0)
    for samples in stretches:
        spectrum = abs(np.fft.rfft(samples * _WINDOW))[_LOWEST - 1 : _HIGHEST + 1] + 1e-12
        floor = max(_PROMINENCE * np.median(spectrum), spectrum.max() / 30)
        middle = spectrum[1:-1]
        peaks = np.flatnonzero((middle > spectrum[:-2]) & (middle >= spectrum[2:]) & (middle > floor))
        left, top, right = (np.log(spectrum[peaks + offset], dtype=float) for offset in range(3))
        bins = _LOWEST + peaks + (left - right) / (left - 2 * top + right - 1e-12) / 2
        pitches = 12 * np.log2(bins * RATE / _SIZE / 440)
        shares = (
            middle[peaks] / middle[peaks].sum() * (abs(pitches[:, None] - before) < _SAME_PITCH).any(axis=1)
        )
        turn, before = shares @ np.exp(2j * np.pi * pitches), pitches
        yield float(samples.std()), float(shares.sum()), turn.real, turn.imag
