"""Harmonies tables of the DCML corpora: the analysts' labels for the note table of the same name."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from harmonic_tension.errors import naming
from harmonic_tension.formats.dcml_notes import THROUGH_ENDINGS, onsets
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.system.files.spreadsheet import Row, read_table


class HarmonyLabel(NamedTuple):
    onset: Fraction  # quarter notes
    row: Row

    @property
    def cadence(self) -> str:
        return cadence_of(self.row)


def cadence_of(row: Row) -> str:
    """The kind of cadence that arrives at a row, or "". A subtype is dropped, so HC.SIM is HC."""
    return row.cells.get("cadence", "").partition(".")[0]


def harmonies_path(notes: Path) -> Path:
    return notes.parents[1] / "harmonies" / notes.name.replace(".notes.", ".harmonies.")


def read_harmonies(notes: Path) -> list[HarmonyLabel]:
    """The labels of the piece whose note table is at this path."""
    path = harmonies_path(notes)
    with naming(path):
        rows = list(read_table(path, "mn"))
        is_timed = all(row.cells.get(THROUGH_ENDINGS) for row in rows)
        note_rows = [] if is_timed else list(read_table(notes, "mn"))
        return list(map(HarmonyLabel, onsets(rows, note_rows, Doubts()), rows))
