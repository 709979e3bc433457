"""Recordings: transcribed to notes, which are then read as a performance."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.performance import GRID, notes_of, tidy_timing
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.system.files.reading import check_file
from harmonic_tension.system.installs import how_to_add
from harmonic_tension.system.progress import begin_step

if TYPE_CHECKING:
    from harmonic_tension.formats.audio.spectrum import Spectrum

_TICKS = 100 * GRID  # in a second
_TOLERANCE = 45.0  # milliseconds: a player's, and a frame for the transcription's own error
_LEAST_STEADY = 0.12  # of its partials
_DOUBTFUL = 0.4
_LEAST_COVER = 0.1  # of the time that is not silent
_WITHOUT_A_WHEEL = (
    "On some Macs the extra has onnxruntime only up to Python 3.12. "
    "Without it, a recording can still follow its score, as a performance"
)


def recording_entry(path: Path) -> Entry:
    check_file(path)
    return Entry(partial(_read, path))


def listen(path: Path) -> "Spectrum":
    """A recording's spectrogram and loudness, for score following, which needs no transcription."""
    check_file(path)
    with _needing_the_extra():
        from harmonic_tension.formats.audio.spectrum import spectrum_of
    begin_step("Listening")
    return spectrum_of(path)


@contextmanager
def _needing_the_extra() -> Iterator[None]:
    try:
        yield
    except (ImportError, OSError) as error:
        message = f"recordings need the audio extra: {how_to_add('audio')} ({first_line(error)})"
        if isinstance(error, ModuleNotFoundError) and error.name == "onnxruntime":
            message += f". {_WITHOUT_A_WHEEL}"
        raise TensionError(message) from None


def _read(path: Path, reading: Reading) -> Score:
    with _needing_the_extra():
        from harmonic_tension.formats.audio.picking import pick_notes
        from harmonic_tension.formats.audio.survey import survey
        from harmonic_tension.formats.audio.transcription import activations, frame_seconds

    begin_step("Listening")
    sound = survey(path)
    if sound.steadiness < _LEAST_STEADY:
        raise TensionError("it holds too few steady pitches to be music, and may be speech, drums or noise")
    begin_step("Transcribing")
    picked = np.array(pick_notes(*activations(path, sound)), dtype=int).reshape(-1, 3)
    picked[:, :2] = (frame_seconds(picked[:, :2], sound) * _TICKS).round()
    if (picked[:, 1] - picked[:, 0]).sum() < _LEAST_COVER * sound.seconds_heard * _TICKS:
        raise TensionError("too few notes can be heard in it")
    clock = Clock(((0, 60),))
    tolerance = _TOLERANCE if reading.tolerance is None else reading.tolerance
    spans, _ = tidy_timing(picked, picked[:, 1], _TICKS, clock, tolerance, is_free=True)
    doubts = list(sound.doubts)
    if sound.steadiness < _DOUBTFUL:
        doubts.append("much of it is not steady pitch, so the notes heard may be far from those played")
    score = Score.from_ticks(notes_of(spans), [], [], _TICKS, doubts=doubts)
    return replace(score, clock=clock, timing=Timing.BARLESS, loudness=sound.loudness)
