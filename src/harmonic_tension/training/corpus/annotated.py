"""The pieces of a DCML corpus, with the labels that its annotators gave them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.dcml_notes import onsets
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.system.files.spreadsheet import Row, read_table
from harmonic_tension.training.corpus.pieces import Piece, read_corpus


def analysed_pieces(
    folder: Path, tables: Sequence[Path] = ()
) -> Iterator[tuple[Piece, list[tuple[Fraction, Row]]]]:
    """Yield each piece that has tables of both notes and harmonies, with its labels."""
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
