"""A recording's transcribed notes, read as a performance."""

from dataclasses import replace

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.picking import pick_notes
from harmonic_tension.formats.audio.survey import MOMENT, Survey
from harmonic_tension.formats.audio.transcription import activations, frame_seconds
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.doubts import Doubts, doubtful_stretches
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.times import moving_mean

_TICKS = 100 * GRID  # in a second
_TOLERANCE = 45.0  # milliseconds: a player's, and a frame for the transcription's own error
_LEAST_COVER = 0.1  # of the time that is not silent

_DOUBTFUL = 0.08  # the steadiness of talk, applause or drums
_AROUND = 43  # moments, or 4 s, over which that is judged
_SHORTEST_DOUBT = 3.0  # seconds


def transcribed_score(sound: Survey, tolerance: float | None) -> Score:
    picked = np.array(pick_notes(*activations(sound)), dtype=int).reshape(-1, 3)
    picked[:, :2] = (frame_seconds(picked[:, :2], sound) * _TICKS).round()
    if (picked[:, 1] - picked[:, 0]).sum() < _LEAST_COVER * sound.seconds_heard * _TICKS:
        raise TensionError("too few notes can be heard in it")
    clock = Clock(((0, 60),))
    tolerance = _TOLERANCE if tolerance is None else tolerance
    spans, _ = tidy_timing(picked, picked[:, 1], _TICKS, clock, tolerance, is_free=True)
    score = Score.from_ticks(notes_of(spans), [], [], _TICKS, doubts=_doubts(sound, picked[:, 0] / _TICKS))
    return replace(score, clock=clock, timing=Timing.BARLESS)


def _doubts(sound: Survey, onsets: np.ndarray) -> Doubts:
    """The stretches in which notes were found, though next to no pitch is steady."""
    edges = MOMENT * np.arange(len(sound.is_heard) + 1)
    has_notes = moving_mean(np.histogram(onsets, edges)[0], _AROUND) > 0
    steadiness = moving_mean(sound.steadiness * sound.is_heard, _AROUND)
    is_unsteady = steadiness < _DOUBTFUL * moving_mean(sound.is_heard, _AROUND)
    doubts = Doubts()
    for stretch in doubtful_stretches(is_unsteady & has_notes, edges, _SHORTEST_DOUBT):
        doubts.add(stretch, "little of the sound is steady pitch, so the notes heard may be wrong")
    return doubts
