"""The spiral array's three measures (Herremans and Chew 2016), as partitura computes them.

partitura is given our notes, and estimates their spelling and one key for each piece. Its window is a
quarter note wide, so block chords are stretched until it holds one chord at a time.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import append_fields

from harmonic_tension.formats import read
from harmonic_tension.music.units import Units
from harmonic_tension.training.corpus.pieces import Piece

_FIELDS = {
    "Cloud diameter": "cloud_diameter",
    "Cloud momentum": "cloud_momentum",
    "Tensile strain": "tensile_strain",
}
_NOTE = np.dtype([("onset_beat", "f8"), ("duration_beat", "f8"), ("pitch", "i4")])


class SpiralArray:
    names = tuple(_FIELDS)

    def at(self, piece: Piece, units: np.ndarray) -> np.ndarray:
        if piece.path is None and piece.is_chart:
            chords = piece.units.pitches
            # The key is found from these, so that a rated chord does not set its own.
            context = chords[: units[0]] if len(units) == 1 else chords[:-1]
            middles = 2.0 * np.arange(len(chords)) + 1
            return _measure(_blocks(chords), _blocks(context or chords), middles)[:, units]
        notes = _notes_of_file(piece.path) if piece.path else _notes_of_units(piece.units)
        wanted = np.union1d(units, (units - 1).clip(min=0))  # momentum is measured from the unit before
        return _measure(notes, notes, piece.units.onset[wanted])[:, np.searchsorted(wanted, units)]


def _notes_of_file(path: Path) -> np.ndarray:
    score = read(path)
    notes = np.zeros(len(score.notes), _NOTE)
    notes["onset_beat"] = score.notes["onset"] / score.resolution
    notes["duration_beat"] = score.notes["duration"] / score.resolution
    notes["pitch"] = score.notes["pitch"]
    return notes


def _notes_of_units(units: Units) -> np.ndarray:
    chords = zip(units.onset, units.duration, units.pitches, strict=True)
    return np.array([(onset, duration, pitch) for onset, duration, chord in chords for pitch in chord], _NOTE)


def _blocks(chords: Sequence[Sequence[int]]) -> np.ndarray:
    return np.array([(2 * place, 2, pitch) for place, chord in enumerate(chords) for pitch in chord], _NOTE)


def _measure(notes: np.ndarray, key_notes: np.ndarray, times: np.ndarray) -> np.ndarray:
    from partitura.musicanalysis import estimate_key, estimate_tonaltension
    from partitura.utils.music import key_mode_to_int, key_name_to_fifths_mode

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fifths, mode = key_name_to_fifths_mode(estimate_key(key_notes))
        key: Any = [np.full(len(notes), fifths), np.full(len(notes), key_mode_to_int(mode))]
        keyed = append_fields(notes, ["ks_fifths", "ks_mode"], key, usemask=False)
        measured = estimate_tonaltension(keyed, ss=times)
    return np.array([measured[name] for name in _FIELDS.values()], dtype=float)
