"""Score following: a score aligned with a performance of it, as audio or MIDI.

`features` says what the two are compared by. On a coarse `sketch` of each, `guess` finds the key and the
speed, and `route` the way through the score, which `passages` reads off. `attacks` then times every unit, and
`verdict` says whether to believe it. `alignment` takes these steps in turn.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.following.alignment import align, check_followable
from harmonic_tension.following.features import salience_of_notes, salience_of_sound
from harmonic_tension.following.verdict import NOT_THE_PIECE
from harmonic_tension.formats import FORMATS, first_entry, is_recording, locate, read_entry
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Score

MAX_SECONDS = 2 * 3600  # of played MIDI, as of a recording

_FEWEST_ATTACKS = 3  # of played MIDI. Fewer, held for long, would fit somewhere in any score.


class Performed(NamedTuple):
    score: Score  # its passages in the order played, on the performance's clock
    heard: (
        Score  # what gives the cues: the MIDI file, or `score` in the recording's key and with its loudness
    )
    semitones: int  # by which the performance is higher


def follow(
    score_name: str,
    score: Score,
    performance: str | os.PathLike[str],
    tolerance: float | None = None,
    content: Path | None = None,
) -> Performed:
    """Align a score with a recording or a MIDI file, which is at `content` if `performance` only names it."""
    if not isinstance(performance, str | os.PathLike):
        raise TensionError(f"expected the path of a performance, not {type(performance).__name__}")
    with naming(score_name):
        check_followable(score)
    name = os.fspath(performance)
    path, _ = locate(content or name)
    if is_recording(path):
        with naming(name):
            performed, doubts = _follow_recording(score, path)
    elif FORMATS.get(path.suffix.lower()) == "midi":
        notes = read_entry(*first_entry(name, content), Reading(tolerance))
        with naming(name):
            performed, doubts = _follow_notes(score, notes)
    else:
        raise TensionError(f"{name}: a performance is a recording or a MIDI file")
    for doubt in doubts:
        warn(f"{name}: {doubt}", stacklevel=4)
    return performed


def _follow_recording(score: Score, path: Path) -> tuple[Performed, list[str]]:
    from harmonic_tension.formats.audio import listen

    spectrum = listen(path)
    played, semitones, doubts = align(score, salience_of_sound(spectrum.levels, spectrum.step))
    notes = played.notes.copy()
    notes["pitch"] = (notes["pitch"] + semitones).clip(0, PITCHES - 1)
    floor = played.floor + semitones
    heard = replace(played, notes=notes, floor=floor, loudness=spectrum.loudness)
    return Performed(played, heard, semitones), [*spectrum.doubts, *doubts]


def _follow_notes(score: Score, notes: Score) -> tuple[Performed, list[str]]:
    if notes.clock.seconds(np.array(notes.end / notes.resolution)) > MAX_SECONDS:
        raise TensionError(f"it is longer than the limit of {MAX_SECONDS // 3600} hours")
    if len(notes.attacks) < min(_FEWEST_ATTACKS, len(score.attacks)):
        raise TensionError(NOT_THE_PIECE)
    played, semitones, doubts = align(score, salience_of_notes(notes))
    return Performed(played, notes, semitones), doubts
