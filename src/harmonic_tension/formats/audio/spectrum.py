"""A pitch spectrogram: how strongly each piano key's frequency sounds, in one quick pass."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.decoding import Decoder, frames
from harmonic_tension.formats.audio.meter import Meter
from harmonic_tension.formats.audio.mixing import Mixer
from harmonic_tension.formats.audio.survey import SILENT_LEVEL
from harmonic_tension.formats.audio.tuning import follow_tuning
from harmonic_tension.music.notes.pitches import HEARD_KEYS
from harmonic_tension.music.notes.tracks import Track

_RATE = 11_025
_HOP = 256  # samples
_WINDOW = 2048  # samples, enough to tell the semitones of a bass line apart
_BATCH = 256  # frames
_DIVISIONS = 3  # of a semitone
_MARGIN = 2  # semitones beyond the keys, for the tuning to move in
_LOWEST = HEARD_KEYS.start - _MARGIN
_PITCHES = _LOWEST + np.arange((len(HEARD_KEYS) + 2 * _MARGIN) * _DIVISIONS) / _DIVISIONS
_LOWEST_TUNED = 60  # the partials below are too blurred to tell the tuning
_FRAMES_IN_MOMENT = 4  # of the tuning
_CLEAR_PHASOR = 0.4  # the length that a pure tone's has, as its power spreads to the pitches beside it


class Spectrum(NamedTuple):
    levels: np.ndarray  # amplitudes, as (frames, keys). The first frame is centred on the first sample.
    step: float  # seconds from frame to frame
    loudness: Track
    doubts: tuple[str, ...]


def spectrum_of(path: Path, channel: int | None = None) -> Spectrum:
    meter = Meter()
    decoder = Decoder(path, _RATE, meter)
    mixer = Mixer(channel)
    window = np.hanning(_WINDOW).astype(np.float32)
    filters = _filters()
    batches = []
    size = _WINDOW + (_BATCH - 1) * _HOP
    for stretch in frames(mixer.mixed(decoder.blocks()), size, _BATCH * _HOP, lead=_WINDOW // 2):
        spectra = np.fft.rfft(sliding_window_view(stretch, _WINDOW)[::_HOP] * window, norm="forward")
        batches.append(abs(spectra[:, : len(filters)]) @ filters)
    if (loudest := mixer.better_channel()) is not None:
        return spectrum_of(path, loudest)
    if not batches or max(batch.max() for batch in batches) < SILENT_LEVEL / 10:
        raise TensionError("the recording is silent")
    phasors = np.concatenate([_phasors(batch) for batch in batches])
    cents = np.repeat(follow_tuning(phasors), _FRAMES_IN_MOMENT).reshape(len(batches), _BATCH)
    levels = np.concatenate(list(map(_in_tune, batches, cents)))
    step = _HOP / _RATE
    return Spectrum(levels[: int(decoder.seconds / step) + 1], step, meter.loudness(), tuple(decoder.doubts))


def _filters() -> np.ndarray:
    """A bank of triangular filters, as (frequencies, _PITCHES)."""
    hertz = 440 * 2 ** ((_PITCHES - 69) / 12)
    bins = np.fft.rfftfreq(_WINDOW, 1 / _RATE)
    widths = np.maximum(hertz * (2 ** (0.6 / 12) - 1), bins[1])
    heard = bins[bins < hertz[-1] + widths[-1]]
    return np.asarray((1 - abs(heard[:, None] - hertz) / widths).clip(min=0), np.float32)


def _phasors(levels: np.ndarray) -> np.ndarray:
    """Each moment's tuning as a phasor: its power summed round the circle of a semitone."""
    is_tuned = _PITCHES >= _LOWEST_TUNED
    powers = np.square(levels[::_FRAMES_IN_MOMENT, is_tuned], dtype=float)
    phasors = powers @ np.exp(2j * np.pi * _PITCHES[is_tuned]) / (powers.sum(axis=1) + 1e-12)
    return np.asarray(phasors / _CLEAR_PHASOR)


def _in_tune(levels: np.ndarray, cents: np.ndarray) -> np.ndarray:
    """The levels at the piano's keys, interpolated from _PITCHES in the tuning of each frame."""
    places = (np.array(HEARD_KEYS) - _LOWEST + cents[:, None] / 100) * _DIVISIONS
    lower = places.astype(int)
    share = (places - lower).astype(np.float32)
    below = np.take_along_axis(levels, lower, axis=1)
    above = np.take_along_axis(levels, lower + 1, axis=1)
    return np.asarray(below + share * (above - below))
