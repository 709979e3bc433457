"""A first, quick pass through a recording: its level, its tuning, and what kind of sound it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.attacks import AttackMeter
from harmonic_tension.formats.audio.band import is_band
from harmonic_tension.formats.audio.decoding import RATE, Decoder, frames
from harmonic_tension.formats.audio.meter import Meter
from harmonic_tension.formats.audio.mixing import Mixer
from harmonic_tension.formats.audio.tuning import Warp, follow_tuning, warp_for
from harmonic_tension.music.notes.tracks import Track

_SIZE = 2048  # samples, or about a tenth of a second
_LOWEST = round(100 * _SIZE / RATE)  # the bin of 100 Hz
_HIGHEST = round(2500 * _SIZE / RATE)
_WINDOW = np.hanning(_SIZE).astype(np.float32)
SILENT_LEVEL = 1e-4  # of full scale
_FAINT = 2e-3  # of the loudest moment
_PROMINENCE = 6  # times the spectrum's median, for a peak to be a partial
_MASKED = 30  # times weaker than the strongest, for a peak to be none
_SAME_PITCH = 0.1  # semitones

MOMENT = _SIZE / RATE  # seconds
LEAST_STEADY = 0.12  # of its partials, which speech and noise are not


@dataclass(frozen=True)
class Survey:
    seconds: float
    faintest: float  # the level below which nothing counts as heard
    warp: Warp  # that brings it into tune
    is_heard: np.ndarray  # each moment
    steadiness: np.ndarray  # the share of each moment's partials that hold their pitch from the one before
    is_band: bool
    flux: Track
    channel: int | None  # to be heard alone, where the channels cancel
    doubts: tuple[str, ...]
    loudness: Track

    @property
    def seconds_heard(self) -> float:
        return float(self.is_heard.sum() * MOMENT)

    @property
    def is_steady(self) -> bool:
        return bool(self.steadiness[self.is_heard].mean() >= LEAST_STEADY)


def survey(path: Path, channel: int | None = None) -> Survey:
    meter = Meter()
    decoder = Decoder(path, meter=meter)
    mixer = Mixer(channel)
    attacks = AttackMeter()
    stretches = frames(mixer.mixed(decoder.blocks()), _SIZE, _SIZE)
    moments = np.fromiter(_moments(attacks.measured(stretches)), (float, 4))
    if (loudest := mixer.better_channel()) is not None:
        return survey(path, loudest)
    levels, steadiness, cosines, sines = moments.T
    if not len(levels) or levels.max() < SILENT_LEVEL:
        raise TensionError("the recording is silent")
    faintest = float(levels.max() * _FAINT)
    is_heard = levels > faintest
    cents = follow_tuning(np.where(is_heard, cosines + 1j * sines, 0))
    return Survey(
        seconds=decoder.seconds,
        faintest=faintest,
        warp=warp_for(cents, _SIZE),
        is_heard=is_heard,
        steadiness=steadiness,
        is_band=is_band(attacks.levels(), steadiness[is_heard].mean()),
        flux=attacks.flux(),
        channel=channel,
        doubts=tuple(decoder.doubts),
        loudness=meter.loudness(),
    )


def _moments(stretches: Iterator[np.ndarray]) -> Iterator[tuple[float, float, float, float]]:
    """Yield each frame's level, its share of steady partials, and the phasor of their tuning."""
    before = np.zeros(0)
    for samples in stretches:
        spectrum = abs(np.fft.rfft(samples * _WINDOW))[_LOWEST - 1 : _HIGHEST + 1] + 1e-12
        floor = max(_PROMINENCE * np.median(spectrum), spectrum.max() / _MASKED)
        middle = spectrum[1:-1]
        peaks = np.flatnonzero((middle > spectrum[:-2]) & (middle >= spectrum[2:]) & (middle > floor))
        bins = _LOWEST + peaks + _peak_offsets(spectrum, peaks + 1)
        pitches = 12 * np.log2(bins * RATE / _SIZE / 440)
        is_steady = (abs(pitches[:, None] - before) < _SAME_PITCH).any(axis=1)
        shares = np.where(is_steady, middle[peaks] / middle[peaks].sum(), 0)
        phasor = shares @ np.exp(2j * np.pi * pitches)
        before = pitches
        yield float(samples.std()), float(shares.sum()), phasor.real, phasor.imag


def _peak_offsets(spectrum: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """How far from its bin each peak's top lies, by a parabola through the log levels around it."""
    left = np.log(spectrum[peaks - 1], dtype=float)
    top = np.log(spectrum[peaks], dtype=float)
    right = np.log(spectrum[peaks + 1], dtype=float)
    return np.asarray((left - right) / (left - 2 * top + right - 1e-12) / 2)
