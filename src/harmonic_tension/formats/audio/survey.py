"""A first, quick pass through a recording: its level, its tuning, and what kind of sound it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.attacks import FRAME, AttackMeter, attack_times
from harmonic_tension.formats.audio.band import is_band
from harmonic_tension.formats.audio.decoding import RATE, Decoder, frames
from harmonic_tension.formats.audio.meter import Meter
from harmonic_tension.formats.audio.mixing import Mixer
from harmonic_tension.formats.audio.tape import Tape
from harmonic_tension.formats.audio.tuning import Warp, follow_tuning, in_tune, warp_for
from harmonic_tension.music.notes.tracks import Track

_SIZE = 2048  # samples, or about a tenth of a second
_BATCH = 32  # moments
_LOWEST = round(100 * _SIZE / RATE)  # the bin of 100 Hz
_HIGHEST = round(2500 * _SIZE / RATE)
_WINDOW = np.hanning(_SIZE).astype(np.float32)
SILENT_LEVEL = 1e-4  # of full scale
_FAINT = 2e-3  # of the loudest moment
_PROMINENCE = 6  # times the spectrum's median, for a peak to be a partial
_MASKED = 30  # times weaker than the strongest, for a peak to be none
_SAME_PITCH = 0.1  # semitones
_MOMENTS_APART = 1000  # semitones, for the partials of them all to lie on one line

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
    tape: Tape
    doubts: tuple[str, ...]
    loudness: Track

    def in_tune(self) -> Iterator[np.ndarray]:
        """Yield the sound in blocks, played faster or slower so that it is in tune."""
        return in_tune(self.tape.blocks(), self.warp)

    def onsets(self) -> np.ndarray:
        """The second of each attack that is loud enough to be heard."""
        times = attack_times(self.flux)
        times = times[times < min(self.seconds, MOMENT * len(self.is_heard))]
        return times[self.is_heard[(times / MOMENT).astype(int)]]

    @property
    def seconds_heard(self) -> float:
        return float(self.is_heard.sum() * MOMENT)

    @property
    def is_steady(self) -> bool:
        return bool(self.steadiness[self.is_heard].mean() >= LEAST_STEADY)


def survey(path: Path, tape: Tape, channel: int | None = None) -> Survey:
    """Survey a recording, and leave its sound on `tape`. A `channel` is heard alone, where they cancel."""
    meter = Meter()
    decoder = Decoder(path, meter=meter)
    mixer = Mixer(channel)
    attacks = AttackMeter()
    stretches = frames(tape.recorded(mixer.mixed(decoder.blocks())), _BATCH * _SIZE, _BATCH * _SIZE)
    batches = list(_moments(attacks.measured(stretches)))
    if (loudest := mixer.better_channel()) is not None:
        return survey(path, tape, loudest)
    if not batches or max(batch[0].max() for batch in batches) < SILENT_LEVEL:
        raise TensionError("the recording is silent")
    levels, steadiness, cosines, sines = np.hstack(batches)[:, : math.ceil(tape.length / _SIZE)]
    faintest = float(levels.max() * _FAINT)
    is_heard = levels > faintest
    cents = follow_tuning(np.where(is_heard, cosines + 1j * sines, 0))
    return Survey(
        seconds=decoder.seconds,
        faintest=faintest,
        warp=warp_for(cents, _SIZE),
        is_heard=is_heard,
        steadiness=steadiness,
        is_band=is_band(attacks.levels()[:, : tape.length // FRAME], steadiness[is_heard].mean()),
        flux=attacks.flux(),
        tape=tape,
        doubts=tuple(decoder.doubts),
        loudness=meter.loudness(),
    )


def _moments(stretches: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield rows of each moment's level, its share of steady partials, and the phasor of their tuning."""
    last = np.zeros(_SIZE, np.float32)
    for samples in stretches:
        moments = np.append(last, samples).reshape(-1, _SIZE)
        last = moments[-1]
        moment, pitches, amplitudes = _partials(moments)
        shares = amplitudes / np.bincount(moment, amplitudes)[moment] * _is_held(moment, pitches)
        angles = 2 * np.pi * pitches
        sums = [
            np.bincount(moment, shares * each, len(moments)) for each in (1, np.cos(angles), np.sin(angles))
        ]
        yield np.array([moments.std(axis=1), *sums])[:, 1:]


def _partials(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each partial's moment, its pitch in semitones from A = 440, and its amplitude."""
    transforms = np.fft.rfft(moments * _WINDOW, norm="ortho")  # which keeps to single precision
    spectra = abs(transforms[:, _LOWEST - 1 : _HIGHEST + 1]) + 1e-12
    floors = np.maximum(_PROMINENCE * np.median(spectra, axis=1), spectra.max(axis=1) / _MASKED)
    middle = spectra[:, 1:-1]
    is_peak = (middle > spectra[:, :-2]) & (middle >= spectra[:, 2:]) & (middle > floors[:, None])
    moment, peak = np.nonzero(is_peak)
    # Its top is that of a parabola through the log levels around it.
    left, top, right = (np.log(spectra[moment, peak + shift], dtype=float) for shift in range(3))
    bins = _LOWEST + peak + (left - right) / (left - 2 * top + right - 1e-12) / 2
    return moment, 12 * np.log2(bins * RATE / _SIZE / 440), middle[moment, peak]


def _is_held(moment: np.ndarray, pitches: np.ndarray) -> np.ndarray:
    """Whether each partial has one of the same pitch in the moment before."""
    places = moment * _MOMENTS_APART + pitches  # which ascend
    before = places - _MOMENTS_APART
    return np.searchsorted(places, before + _SAME_PITCH) > np.searchsorted(places, before - _SAME_PITCH)
