"""TenseMusic's slider ratings of real pieces (Barchet, Rimmele and Pelofi 2024), and its transcriptions."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionWarning, naming
from harmonic_tension.music.cues import while_sounding
from harmonic_tension.research.ratings.correlations import both_correlations
from harmonic_tension.research.ratings.predictors import smoothed_at
from harmonic_tension.system.downloads import TENSEMUSIC
from harmonic_tension.system.files.spreadsheet import Row, read_table
from harmonic_tension.training.corpus.pieces import Piece, read_piece

SETTLING = 5.0  # seconds, in which the slider is still leaving its start

# Seconds. Nothing is fitted: these are usual for a slider.
_SMOOTHING = 3.0
_LAG = 2.0


class SliderPiece(NamedTuple):
    piece: Piece
    seconds: np.ndarray
    ratings: np.ndarray  # the listeners' mean

    def correlations(self, of_units: np.ndarray) -> np.ndarray:
        """The ratings' r with a measure of each unit: plain, and detrended."""
        followed = smoothed_at(while_sounding(self.piece.units, of_units), self.seconds - _LAG, _SMOOTHING)
        return both_correlations(followed, self.ratings, self.seconds)


def tensemusic_files(root: Path | None = None) -> list[tuple[Path, Path]]:
    """The paths of each piece's ratings and of its transcription."""
    paths = {path.name: path for path in TENSEMUSIC.fetch(root)}
    tables = [path for path in paths.values() if path.suffix == ".csv"]
    return [(table, paths[f"{table.stem}_trim_basic_pitch.mid"]) for table in tables]


def tensemusic(root: Path | None = None) -> list[SliderPiece]:
    sliders = []
    for table, midi in tensemusic_files(root):
        with warnings.catch_warnings(action="ignore", category=TensionWarning):  # of its many pitch bends
            piece = read_piece(table.stem, midi)
        units = piece.units
        with naming(table):
            rows = read_table(table, "time", "mean_tension")
            seconds, ratings = np.array([(_seconds(row), row.real("mean_tension")) for row in rows]).T
        end = units.clock.seconds(np.array(units.end / units.resolution))
        is_kept = (seconds >= SETTLING) & (seconds <= end)
        sliders.append(SliderPiece(piece, seconds[is_kept], ratings[is_kept]))
    return sliders


def _seconds(row: Row) -> float:
    """A row's seconds, which are written as a time on the first day of 1970."""
    found = re.fullmatch(r"1970-01-01 00:([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?)", row.cells["time"])
    if not found:
        raise row.fault(f"{row.cells['time']!r} is not a time")
    return 60 * int(found[1]) + float(found[2])
