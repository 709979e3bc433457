"""The cadences of a DCML corpus, as its annotators labelled them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from harmonic_tension.cadences.labels import CATEGORIES, OTHER, Cadence, Cadences
from harmonic_tension.corpus.pieces import Corpus, Piece, read_corpus
from harmonic_tension.datasets import MOZART_SONATAS
from harmonic_tension.errors import TensionError, naming
from harmonic_tension.files.spreadsheet import Row, read_table
from harmonic_tension.formats.dcml import onsets
from harmonic_tension.notes.doubts import Doubts

_SONATAS = "DCML annotations (Hentschel, Neuwirth and Rohrmeier 2021)"


def sonata_cadences(root: Path | None = None) -> Cadences:
    """Mozart's piano sonatas."""
    paths = MOZART_SONATAS.fetch(root)
    found = dcml_cadences(paths[0].parents[1], [path for path in paths if path.parent.name == "notes"])
    return Cadences(_SONATAS, Corpus("mozart_sonatas", found.corpus.pieces), found.items)


def dcml_cadences(folder: Path, tables: Sequence[Path] = ()) -> Cadences:
    pieces = []
    cadences = []
    for piece, labels in analysed_pieces(folder, tables):
        pieces.append(piece)
        for onset, row in labels:
            if label := row.cells.get("cadence", "").partition(".")[0]:  # HC.SIM is a kind of HC
                unit = int(piece.units.at(int(onset * piece.units.resolution)))
                if unit >= 0:
                    cadences.append(Cadence(piece.name, unit, label if label in CATEGORIES else OTHER))
    if not cadences:
        raise TensionError(f"{folder}: its harmonies tables have no cadence labels")
    name = folder.resolve().name
    return Cadences(f"the DCML annotations in {name}", Corpus(name, pieces), cadences)


def analysed_pieces(
    folder: Path, tables: Sequence[Path] = ()
) -> Iterator[tuple[Piece, list[tuple[Fraction, Row]]]]:
    """Each piece that has tables of both notes and harmonies, with each label's onset and row."""
    if not folder.is_dir():
        raise TensionError(f"{folder}: no such folder")
    found = [
        path for path in tables or sorted(folder.glob("**/notes/[!.]*.tsv")) if _labels_of(path).is_file()
    ]
    if not found:
        raise TensionError(
            f"{folder}: a DCML corpus has notes/NAME.notes.tsv beside harmonies/NAME.harmonies.tsv"
        )
    names = [
        (path.parents[1].relative_to(folder) / path.stem.removesuffix(".notes")).as_posix() for path in found
    ]
    corpus = read_corpus(folder.resolve().name, dict(zip(names, found, strict=True)), skip_unreadable=True)
    for piece in corpus.pieces:
        assert piece.path is not None
        path = _labels_of(piece.path)
        with naming(path):
            rows = list(read_table(path, "mn"))
            is_timed = all(row.cells.get("quarterbeats_all_endings") for row in rows)
            notes = [] if is_timed else list(read_table(piece.path, "mn"))
            labels = list(zip(onsets(rows, notes, Doubts()), rows, strict=True))
        yield piece, labels


def _labels_of(notes: Path) -> Path:
    return notes.parents[1] / "harmonies" / notes.name.replace(".notes.", ".harmonies.")
