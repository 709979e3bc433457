"""A DataFrame or a structured array, with a row for each note."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.memory import BYTES_A_NOTE
from harmonic_tension.formats.memory.timed_notes import TimedNotes
from harmonic_tension.formats.reading import Entry
from harmonic_tension.music.notes.doubts import MICROTONES, Doubts
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import MAX_QUARTERS, check_note_count

# The greatest value of each column. The least is 0.
_COLUMNS = {"onset": MAX_QUARTERS, "duration": MAX_QUARTERS, "pitch": PITCHES - 1}


def copied(table: Any) -> tuple[Sequence[Entry], int]:
    names = list(table.dtype.names or ()) if isinstance(table, np.ndarray) else list(table.columns)
    for name in _COLUMNS:
        if names.count(name) != 1:
            wanted = "one column each of onset and duration, in quarter notes, and of pitch"
            raise TensionError(f"it has {names.count(name) or 'no'} columns named {name}, and needs {wanted}")
    if table["onset"].ndim != 1:
        raise TensionError(f"it has the shape {table['onset'].shape}, and needs one row for each note")
    check_note_count(len(table))
    onsets, durations, pitches = (_column(table, name) for name in _COLUMNS)

    doubts = Doubts()
    for row in np.flatnonzero(pitches % 1).tolist():
        doubts.add(f"row {row}", MICROTONES)
    sounds = durations > 0  # a grace note takes no time, and is left out as in a file
    semitones = np.floor(pitches + 0.5).astype(np.int64)
    stops = onsets + durations
    notes = TimedNotes(onsets[sounds], stops[sounds], semitones[sounds], doubts=tuple(doubts))
    return [Entry(notes.read)], BYTES_A_NOTE * len(table)


def _column(table: Any, name: str) -> np.ndarray:
    column = table[name]
    if column.dtype.kind in "bcmM":  # which would pass for numbers
        raise TensionError(f"{name} must hold numbers, not {column.dtype}")
    try:
        if isinstance(column, np.ndarray):
            values = np.ma.filled(column.astype(float), np.nan)
        else:
            values = column.to_numpy(float, copy=True, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise TensionError(f"{name} must hold numbers ({error})") from None
    is_valid = (values >= 0) & (values <= _COLUMNS[name])
    if not is_valid.all():
        row = int(is_valid.argmin())
        raise TensionError(f"row {row}: {name} must be from 0 to {_COLUMNS[name]:,}, not {values[row]:g}")
    return np.asarray(values)
