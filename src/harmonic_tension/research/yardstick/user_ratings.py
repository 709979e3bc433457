"""A user's ratings: of single chords, or of whole curves."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.music.chords.progressions import typed_units
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.research.yardstick.published_ratings import RatingSet
from harmonic_tension.system.files.spreadsheet import Row, read_table
from harmonic_tension.training.corpus.pieces import Piece, read_piece
from harmonic_tension.training.corpus.positions import unit_at

_FEWEST_RATINGS = 4
_POSITIONS = ("chords", "measure", "offset", "seconds", "index")


class _Rated(NamedTuple):
    piece: Piece
    unit: int
    value: float
    curve: str = ""  # its name, if the rating is part of one

    @property
    def has_tension(self) -> bool:
        """Whether there is a tension to compare. A piece's first chord has none, but a lone chord has."""
        return self.unit > 0 or (len(self.piece.units) == 1 and not self.curve)


def user_ratings(path: Path) -> RatingSet:
    @cache
    def piece_in(name: str) -> Piece:
        return read_piece(name, path.parent / name)

    with naming(path):
        rated: list[_Rated] = []
        for file, run in groupby(read_table(path, "rating"), key=_listed_file):
            rows = list(run)
            if file:
                rated += _curve(_piece(rows[0], piece_in), rows, file)
            else:
                rated += [rating for row in rows for rating in _row(row, piece_in)]
        rated = [rating for rating in rated if rating.has_tension]
        values = np.array([rating.value for rating in rated])
        if len(rated) < _FEWEST_RATINGS or not np.ptp(values):
            raise TensionError(f"a correlation needs at least {_FEWEST_RATINGS} ratings, not all the same")
    places = [(rating.piece, rating.unit) for rating in rated]
    return RatingSet(path.name, places, values, curves=[rating.curve for rating in rated])


def _listed_file(row: Row) -> str:
    """The file of a row that names no place in it, and so rates the next unit. Otherwise ""."""
    return "" if any(row.cells.get(column) for column in _POSITIONS) else row.cells.get("file", "")


def _piece(row: Row, piece_in: Callable[[str], Piece]) -> Piece:
    with naming(f"line {row.line}"):
        if not row.cells.get("chords"):
            return piece_in(row.cells["file"])
        units, labels = typed_units(row.cells["chords"])
        return Piece("chords", units, is_chart=True, labels=labels)


def _curve(piece: Piece, rows: list[Row], name: str) -> list[_Rated]:
    cells = [
        Row(row.line, {"rating": word.rstrip(",;")})
        for row in rows
        for word in row.cells["rating"].split() or [""]
    ]
    if len(cells) != len(piece.units):
        raise rows[0].fault(
            f"a curve needs a rating for each of its {len(piece.units)} units, and has {len(cells)}"
        )
    return [
        _Rated(piece, unit, float(cell.number("rating")), name) for unit, cell in enumerate(cells) if unit
    ]


def _row(row: Row, piece_in: Callable[[str], Piece]) -> Iterator[_Rated]:
    has = {column for column, cell in row.cells.items() if cell}
    has_place = {"measure", "offset"} <= has or "seconds" in has or "index" in has
    if "chords" not in has and not ("file" in has and has_place):
        raise row.fault("give either chords, or a file with measure and offset, seconds or index")
    piece = _piece(row, piece_in)
    units = piece.units
    if "chords" in has and len(row.cells["rating"].split()) > 1:
        yield from _curve(piece, [row], f"line {row.line}")
    elif "chords" in has:
        yield _Rated(piece, len(units) - 1, float(row.number("rating")))
    elif {"measure", "offset"} <= has:
        if (unit := unit_at(row, piece)) and "rating" in has:
            yield _Rated(piece, unit, float(row.number("rating")))
    elif "seconds" in has:  # a slider runs on through silence
        time = units.clock.quarters(np.array(max(float(row.number("seconds")), 0) + 1e-6))
        unit = int(latest_at(units.onset, time))
        if unit > 0 and time < units.onset[unit] + units.duration[unit]:
            yield _Rated(piece, unit, float(row.number("rating")), piece.name)
    elif not 0 <= (unit := row.whole("index")) < len(units):
        raise row.fault(f"{piece.name} has {len(units)} units, counted from 0")
    elif unit:
        yield _Rated(piece, unit, float(row.number("rating")), piece.name)
