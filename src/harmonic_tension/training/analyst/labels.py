"""Labelled music: pieces with their analysis, and the DCML's corpora read as such."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harmonic_tension.formats.analyses.dcml_labels import local_key
from harmonic_tension.music.analysis.vocabulary import CADENCES, CHORD_INTERVALS
from harmonic_tension.music.chords.types import type_of
from harmonic_tension.music.notes.pitches import class_at
from harmonic_tension.music.units import Units
from harmonic_tension.system.files.spreadsheet import Row
from harmonic_tension.training.corpus.annotated import analysed_pieces

UNKNOWN = -1

# `type` has the notes as the analyst gave them, and `chord` and `bass` have suspensions resolved.
# `tonicised` is the key of an applied chord's target, and otherwise the same as `key`.
_CODES = ("key", "tonicised", "home", "chord", "bass", "type")
LABEL = np.dtype([("onset", "f8"), *((name, "i8") for name in _CODES)])
ARRIVAL = np.dtype([("onset", "f8"), ("cadence", "i8")])

_QUALITIES = {
    "M": "major",
    "m": "minor",
    "o": "diminished",
    "+": "augmented",
    "Mm7": "dominant7",
    "MM7": "major7",
    "mm7": "minor7",
    "%7": "half_diminished7",
    "o7": "diminished7",
    "Ger": "dominant7",
    "It": "italian",
    "Fr": "french",
}
# Semitones from the DCML's root of an augmented sixth up to ours.
_TO_FLAT_SIXTH = {"Ger": 2, "It": 2, "Fr": 6}
_INVERSIONS = {"6": 1, "65": 1, "64": 2, "43": 2, "2": 3}


@dataclass(frozen=True, eq=False)
class LabelledPiece:
    units: Units
    labels: np.ndarray  # of LABEL, in quarter notes
    arrivals: np.ndarray | None = None  # of ARRIVAL, if its cadences were labelled
    are_symbols: bool = False


def dcml_analyses(folder: Path, tables: Sequence[Path] = ()) -> list[LabelledPiece]:
    found = []
    for piece, rows in analysed_pieces(folder, tables):
        labels = [(float(onset), *_label(row)) for onset, row in rows if row.cells["chord_tones"]]
        kinds = [(float(label.onset), label.cadence) for label in rows]
        arrivals = [(onset, CADENCES.index(kind)) for onset, kind in kinds if kind in CADENCES[1:]]
        if labels:
            in_order = np.sort(np.array(labels, LABEL), order="onset")
            cadences = np.array(arrivals, ARRIVAL) if arrivals else None
            found.append(LabelledPiece(piece.units, in_order, cadences))
    return found


def chord_on(root: int, quality: str) -> int:
    return 12 * list(CHORD_INTERVALS).index(quality) + root % 12


def chord_tones(row: Row) -> list[int]:
    """The pitch classes of one row of a DCML harmonies table, from the bass up."""
    key = local_key(row.cells["globalkey"], row.cells["localkey"])
    return [class_at(key.tonic + int(fifths)) for fifths in re.findall(r"-?\d+", row.cells["chord_tones"])]


def _label(row: Row) -> tuple[int, ...]:
    """The codes of a LABEL, from one row of a DCML harmonies table."""
    key, tonicised, home = _keys(row)
    return key, tonicised, home, *_chord(row, key)


def _keys(row: Row) -> tuple[int, int, int]:
    """The local, the tonicised and the home key of one row."""
    cells = row.cells
    key = local_key(cells["globalkey"], cells["localkey"])
    target = cells.get("relativeroot")
    tonicised = local_key(cells["globalkey"], f"{target}/{cells['localkey']}") if target else key
    home = local_key(cells["globalkey"], "i" if cells["globalkey"][0].islower() else "I")
    return key.code, tonicised.code, home.code


def _chord(row: Row, key: int) -> tuple[int, int, int]:
    """The chord, bass and chord type of one row, in its local key."""
    cells = row.cells
    tones = chord_tones(row)
    kind = cells["chord_type"]
    if kind not in _QUALITIES:
        return UNKNOWN, tones[0], type_of(tones)

    root = key + class_at(int(float(cells["root"])))
    quality = _QUALITIES[kind]
    if kind in _TO_FLAT_SIXTH:
        return chord_on(root + _TO_FLAT_SIXTH[kind], quality), tones[0], type_of(tones)
    inversion = _INVERSIONS.get(cells["figbass"].removesuffix(".0"), 0)
    bass = (root + CHORD_INTERVALS[quality][inversion]) % 12
    above_bass = {(tone - bass) % 12 for tone in tones}
    if inversion == 0 and 5 in above_bass and above_bass & {8, 9}:  # a six-four is a chord in its own right
        return chord_on(bass + 5, "major" if 9 in above_bass else "minor"), bass, type_of(tones)
    return chord_on(root, quality), bass, type_of(tones)
