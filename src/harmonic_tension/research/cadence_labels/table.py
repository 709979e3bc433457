"""A user's CSV of piece, measure, offset and cadence."""

import unicodedata
import warnings
from collections import defaultdict
from pathlib import Path, PurePosixPath

from harmonic_tension.errors import TensionError, TensionWarning, naming
from harmonic_tension.research.cadence_labels.labels import CATEGORIES, Cadence, Cadences
from harmonic_tension.system.files.spreadsheet import Row, read_table
from harmonic_tension.training.corpus.pieces import Corpus, Piece
from harmonic_tension.training.corpus.positions import unit_at

_UNTESTED = ("IAC", "EC", "EV", "PC", "OTHER")


def table_cadences(path: Path, corpus: Corpus) -> Cadences:
    """Each row that cannot be placed is left out with a warning that gives its line."""
    pieces = _by_every_name(corpus)
    placed: dict[tuple[str, int], tuple[int, Cadence]] = {}
    with naming(path):
        for row in read_table(path, "piece", "measure", "offset", "cadence"):
            try:
                cadence = _cadence(row, pieces)
                line, _ = placed.setdefault((cadence.piece, cadence.unit), (row.line, cadence))
                if line != row.line:
                    raise row.fault(f"line {line} labels the same chord")
            except TensionError as error:
                warnings.warn(f"{path}: {error}; the row is left out", TensionWarning, stacklevel=2)
        if not placed:
            raise TensionError("no row gives a cadence in this corpus")
    return Cadences(f"the labels in {path.name}", corpus, [cadence for _, cadence in placed.values()])


def _cadence(row: Row, pieces: dict[str, list[Piece]]) -> Cadence:
    name = row.cells["piece"]
    category = row.cells["cadence"].upper()
    if category not in CATEGORIES + _UNTESTED:
        raise row.fault(f"{row.cells['cadence']!r} is not one of {', '.join(CATEGORIES + _UNTESTED)}")
    matches = pieces.get(_key(name), [])
    matches = [piece for piece in matches if piece.name == name] or matches
    if len(matches) != 1:
        raise row.fault(f"{'several pieces are' if matches else 'no piece is'} named {name!r}")
    return Cadence.of(matches[0], unit_at(row, matches[0]), category)


def _by_every_name(corpus: Corpus) -> dict[str, list[Piece]]:
    """The pieces by every form of their names: with or without folders and extension."""
    pieces = defaultdict(list)
    for piece in corpus.pieces:
        names = [piece.name, piece.name + (piece.path.suffix if piece.path else "")]
        for key in {_key(form) for name in names for form in (name, PurePosixPath(name).name)}:
            pieces[key].append(piece)
    return pieces


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("'").casefold()
