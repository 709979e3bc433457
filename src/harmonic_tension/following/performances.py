"""Reading a recording or played MIDI, and aligning a score with it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.following.alignment import align, followable_form
from harmonic_tension.following.chord_alignment import MAX_CHORDS, align_chords
from harmonic_tension.following.features import salience_of_notes, salience_of_sound
from harmonic_tension.following.performed import Performed
from harmonic_tension.following.verdict import NOT_THE_PIECE
from harmonic_tension.formats import FORMATS, first_entry, is_recording, locate, read_entry
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.notes.form import Form
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Score, check_performed_length

if TYPE_CHECKING:
    from harmonic_tension.formats.audio.spectrum import Spectrum
    from harmonic_tension.formats.audio.survey import Survey

_FEWEST_ATTACKS = 3  # of played MIDI. Fewer, held for long, would fit somewhere in any score.


def follow(
    score_name: str, score: Score, performance: str | os.PathLike[str], reading: Reading, content: Path | None
) -> Performed:
    """Align a score with a recording or a MIDI file, which is at `content` if `performance` only names it."""
    if not isinstance(performance, str | os.PathLike):
        raise TensionError(f"expected the path of a performance, not {type(performance).__name__}")
    with naming(score_name):
        form = followable_form(score)
    name = os.fspath(performance)
    path, _ = locate(content or name)
    if is_recording(path):
        with naming(name):
            performed, doubts = _follow_recording(score, form, path, reading.hear)
    elif FORMATS.get(path.suffix.lower()) == "midi":
        notes = read_entry(*first_entry(name, content), Reading(reading.tolerance))
        with naming(name):
            performed, doubts = _follow_notes(score, form, notes)
    else:
        raise TensionError(f"{name}: a performance is a recording or a MIDI file")
    for doubt in doubts:
        warn(f"{name}: {doubt}", stacklevel=4)
    return performed


def _follow_recording(score: Score, form: Form, path: Path, hear: str | None) -> tuple[Performed, list[str]]:
    from harmonic_tension.formats.audio import listen, listen_for_chords

    sound: Spectrum | Survey
    if 0 < len(score.labels) <= MAX_CHORDS and hear != "notes":
        recognition, sound = listen_for_chords(path)
        played, semitones, doubts = align_chords(score, form, recognition)
    else:
        sound = listen(path)
        played, semitones, doubts = align(score, form, salience_of_sound(sound.levels, sound.step))
    notes = played.notes.copy()
    notes["pitch"] = (notes["pitch"] + semitones).clip(0, PITCHES - 1)
    floor = played.floor + semitones
    heard = replace(played, notes=notes, floor=floor, loudness=sound.loudness)
    return Performed(played, heard, semitones), [*sound.doubts, *doubts]


def _follow_notes(score: Score, form: Form, notes: Score) -> tuple[Performed, list[str]]:
    check_performed_length(float(notes.clock.seconds(np.array(notes.end / notes.resolution))), "it")
    if len(notes.attacks) < min(_FEWEST_ATTACKS, len(score.attacks)):
        raise TensionError(NOT_THE_PIECE)
    played, semitones, doubts = align(score, form, salience_of_notes(notes))
    return Performed(played, notes, semitones), doubts
