"""Recordings, heard as chords or as notes.

A `survey` finds the tuning, and whether it is a `band`. For chords, `recognition` takes the `constant_q`
transform through `crema`, and `chord_labels` names them. For notes, `heard_notes` takes the `transcription`
through `picking`, and reads it as a performance.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.formats.audio.tape import Tape
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.score import Score
from harmonic_tension.system.files.reading import check_file
from harmonic_tension.system.installs import how_to_add
from harmonic_tension.system.progress import begin_step

if TYPE_CHECKING:
    from harmonic_tension.formats.audio.recognition import Recognition
    from harmonic_tension.formats.audio.spectrum import Spectrum
    from harmonic_tension.formats.audio.survey import Survey

_NOT_MUSIC = "it holds too few steady pitches to be music, and may be speech, drums or noise"
# Of the time that is not silent, the share that has chords.
_LEAST_COVER = 0.2
_LEAST_COVER_IF_UNSTEADY = 0.4
_WITHOUT_A_WHEEL = (
    "On some Macs the extra has onnxruntime only up to Python 3.12. "
    "Without it, a recording can still follow its score, or be heard with --hear chords"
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


def listen_for_chords(path: Path) -> tuple["Recognition", "Survey"]:
    """What the chord recogniser makes of a recording, for following chord symbols."""
    check_file(path)
    with _surveyed(path) as sound:
        return _recognised(sound), sound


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
    with _surveyed(path) as sound:
        heard_as = reading.hear or ("chords" if sound.is_band else "notes")
        score = _as_chords(sound) if heard_as == "chords" else _as_notes(sound, reading.tolerance)
    doubts = (*sound.doubts, *score.doubts)
    return replace(score, doubts=doubts, loudness=sound.loudness, heard_as=heard_as)


@contextmanager
def _surveyed(path: Path) -> Iterator["Survey"]:
    with _needing_the_extra():
        from harmonic_tension.formats.audio.survey import survey
    begin_step("Listening")
    with closing(Tape()) as tape:
        yield survey(path, tape)


def _as_chords(sound: "Survey") -> Score:
    with _needing_the_extra():
        from harmonic_tension.formats.audio.chord_labels import labelled_score
    recognition = _recognised(sound)
    _check_chords(recognition, sound)
    return replace(labelled_score(recognition), onsets_heard=sound.onsets())


def _as_notes(sound: "Survey", tolerance: float | None) -> Score:
    if not sound.is_steady:
        if not sound.is_band:
            raise TensionError(_NOT_MUSIC)
        _check_chords(_recognised(sound), sound)
    with _needing_the_extra():
        from harmonic_tension.formats.audio.heard_notes import transcribed_score
    begin_step("Transcribing")
    return transcribed_score(sound, tolerance)


def _recognised(sound: "Survey") -> "Recognition":
    with _needing_the_extra():
        from harmonic_tension.formats.audio.recognition import recognise
    begin_step("Finding the chords")
    return recognise(sound)


def _check_chords(recognition: "Recognition", sound: "Survey") -> None:
    """Refuse a sound with too few chords. They tell loud rock from noise, as steadiness cannot."""
    cover = recognition.has_chord.mean() / sound.is_heard.mean()
    if cover < _LEAST_COVER_IF_UNSTEADY and not sound.is_steady:
        raise TensionError(_NOT_MUSIC)
    if cover < _LEAST_COVER:
        raise TensionError(
            "too few chords can be heard in it, and it may be drums; for a melody, use --hear notes"
        )
