"""The published ratings: of Bigand's chords, Bowling's chords, and four excerpts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.music.chords.qualities import QUALITIES
from harmonic_tension.music.units import block_chords
from harmonic_tension.system.downloads import BIGAND, BOWLING, EXCERPTS
from harmonic_tension.system.files.reading import decode, read_bytes
from harmonic_tension.system.files.spreadsheet import Row, read_table
from harmonic_tension.training.corpus.pieces import Piece, read_piece

Place = tuple[Piece, int]  # the rated unit. A piece of one unit is a chord heard alone.

_BIGAND_QUALITIES = {"major": "major", "minor": "minor", "seventh": "dominant7", "minor_seventh": "minor7"}
_BIGAND_PEERS = {"Roughness": "roughness", "Lerdahl's distance": "lerdahl_distance"}
_CURVES = {
    "listeners": "groundtruth",
    "Lerdahl's model": "tension",
    "Lerdahl's, automatic": "tension-default",
}


@dataclass(frozen=True, eq=False)
class RatingSet:
    name: str
    places: Sequence[Place]
    values: np.ndarray
    peers: dict[str, np.ndarray] = field(default_factory=dict)  # predictions that came with the data
    # For each place. Each curve has a correlation, and those are averaged.
    curves: Sequence[str] = ()


def bigand(root: Path | None = None) -> RatingSet:
    """Musicians' tension ratings of a chord heard between two chords of C major."""
    data, reference = BIGAND.fetch(root)
    with naming(reference):
        tonic = [row.whole(voice) for row in read_table(reference, "bass") for voice in row.cells]
    with naming(data):
        columns = "chord_type", "bass_interval_size", "musician_tension", *_BIGAND_PEERS.values()
        rows = [row for row in read_table(data, *columns) if row.cells["musician_tension"] != "NA"]
        places = []
        for row in rows:
            steps = QUALITIES[_BIGAND_QUALITIES[row.cells["chord_type"]]]
            rated = [tonic[0] + row.whole("bass_interval_size") + step for step in steps]
            places.append((_chords([tonic, rated, tonic]), 1))
        peers = {name: _numbers(rows, column) for name, column in _BIGAND_PEERS.items()}
        return RatingSet("Bigand", places, _numbers(rows, "musician_tension"), peers)


def bowling(root: Path | None = None) -> RatingSet:
    """Consonance ratings of triads and tetrads heard alone."""
    places = []
    values = []
    for path in BOWLING.fetch(root):
        with naming(path):
            for row in read_table(path, "pc_1", "rating_mean"):
                rated = [48 + row.whole(name) for name in row.cells if name.startswith("pc_")]
                places.append((_chords([rated]), 0))
                values.append(float(row.number("rating_mean")))
    return RatingSet("Bowling", places, np.array(values))


def excerpts(root: Path | None = None) -> list[RatingSet]:
    """Ratings for each of four excerpts, and then for all four together. First units are left out."""
    paths = EXCERPTS.fetch(root)
    found = []
    for score in (path for path in paths if path.suffix == ".xml"):
        piece = read_piece(score.stem, score)
        heard, *predicted = (
            _curve(score.with_name(f"{score.stem}-{name}.csv"), piece) for name in _CURVES.values()
        )
        heard = np.where(heard > 1000, heard / 1000, heard)  # one value has lost its decimal point
        places = [(piece, unit) for unit in range(1, len(piece.units))]
        found.append(
            RatingSet(
                f"{score.stem.title()} excerpt",
                places,
                heard,
                dict(zip(list(_CURVES)[1:], predicted, strict=True)),
            )
        )
    together = RatingSet(
        "Excerpts' mean",
        [place for excerpt in found for place in excerpt.places],
        np.concatenate([excerpt.values for excerpt in found]),
        {name: np.concatenate([excerpt.peers[name] for excerpt in found]) for name in found[0].peers},
        [excerpt.name for excerpt in found for _ in excerpt.places],
    )
    return [*found, together]


def _curve(path: Path, piece: Piece) -> np.ndarray:
    with naming(path):
        values = [
            float(Row(1, {"a value": cell.strip()}).number("a value"))
            for cell in decode(read_bytes(path)).split(",")
        ]
        if len(values) != len(piece.units):
            raise TensionError(f"{len(values)} values for {len(piece.units)} units")
    return np.array(values[1:])


def _numbers(rows: Sequence[Row], column: str) -> np.ndarray:
    return np.array([float(row.number(column)) for row in rows])


def _chords(chords: Sequence[Sequence[int]]) -> Piece:
    return Piece("chords", block_chords(chords), is_chart=True)
