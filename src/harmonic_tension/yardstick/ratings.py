"""Listeners' ratings: two published sets, and the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from harmonic_tension.chords.qualities import QUALITIES
from harmonic_tension.chords.symbols import parse_progression
from harmonic_tension.corpus.datasets import BIGAND, BOWLING
from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.corpus.positions import unit_at
from harmonic_tension.errors import TensionError, naming
from harmonic_tension.files.spreadsheet import Row, read_table
from harmonic_tension.notes import read
from harmonic_tension.units import block_chords, expand

Place = tuple[Piece, int]  # the rated unit. A piece of one unit is a chord heard alone.

_BIGAND_QUALITIES = {"major": "major", "minor": "minor", "seventh": "dominant7", "minor_seventh": "minor7"}
_BIGAND_PEERS = {"Roughness": "roughness", "Lerdahl's distance": "lerdahl_distance"}
_FEWEST_RATINGS = 4


@dataclass(frozen=True, eq=False)
class Ratings:
    name: str
    places: Sequence[Place]
    values: np.ndarray
    peers: dict[str, np.ndarray] = field(default_factory=dict)  # predictions that came with the data


def bigand(root: Path | None = None) -> Ratings:
    """Musicians' tension ratings of a chord heard after C major."""
    data, reference = BIGAND.fetch(root)
    with naming(reference):
        tonic = [row.whole(voice) for row in read_table(reference, "bass") for voice in row.cells]
    with naming(data):
        columns = "chord_type", "bass_interval_size", "musician_tension", *_BIGAND_PEERS.values()
        rows = [row for row in read_table(data, *columns) if row.cells["musician_tension"] != "NA"]
        places = []
        for row in rows:
            steps = QUALITIES[_BIGAND_QUALITIES[row.cells["chord_type"]]]
            places.append(
                _last([tonic, [tonic[0] + row.whole("bass_interval_size") + step for step in steps]])
            )
        peers = {name: _numbers(rows, column) for name, column in _BIGAND_PEERS.items()}
        return Ratings("Bigand", places, _numbers(rows, "musician_tension"), peers)


def bowling(root: Path | None = None) -> Ratings:
    """Consonance ratings of triads and tetrads heard alone."""
    places, values = [], []
    for path in BOWLING.fetch(root):
        with naming(path):
            for row in read_table(path, "pc_1", "rating_mean"):
                places.append(_last([[48 + row.whole(name) for name in row.cells if name.startswith("pc_")]]))
                values.append(float(row.number("rating_mean")))
    return Ratings("Bowling", places, np.array(values))


def user_ratings(path: Path) -> Ratings:
    """Each row has a `rating`, and either `chords` or a `file`, `measure` and `offset`."""

    @cache
    def piece_in(name: str) -> Piece:
        return Piece(name, expand(read(path.parent / name)), path.parent / name)

    with naming(path):
        rows, places = list(read_table(path, "rating")), []
        for row in rows:
            if row.cells.get("chords"):
                with naming(f"line {row.line}"):
                    places.append(_last(parse_progression(row.cells["chords"])))
            elif all(row.cells.get(column) for column in ("file", "measure", "offset")):
                with naming(f"line {row.line}"):
                    piece = piece_in(row.cells["file"])
                if not (unit := unit_at(row, piece)):
                    raise row.fault("the first chord of a piece has no tension")
                places.append((piece, unit))
            else:
                raise row.fault("give either chords, or file, measure and offset")
        values = _numbers(rows, "rating")
        if len(rows) < _FEWEST_RATINGS or not np.ptp(values):
            raise TensionError(f"a correlation needs at least {_FEWEST_RATINGS} ratings, not all the same")
    return Ratings(path.name, places, values)


def _numbers(rows: Sequence[Row], column: str) -> np.ndarray:
    return np.array([float(row.number(column)) for row in rows])


def _last(chords: Sequence[Sequence[int]]) -> Place:
    return Piece("chords", block_chords(chords)), len(chords) - 1
