"""The pieces of a DCML corpus, with the labels that its annotators gave them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.dcml_harmonies import HarmonyLabel, harmonies_path, read_harmonies
from harmonic_tension.training.corpus.pieces import Piece, read_corpus


def analysed_pieces(folder: Path, tables: Sequence[Path] = ()) -> Iterator[tuple[Piece, list[HarmonyLabel]]]:
    """Yield each piece that has tables of both notes and harmonies, with its labels."""
    if not folder.is_dir():
        raise TensionError(f"{folder}: no such folder")
    tables = tables or sorted(folder.glob("**/notes/[!.]*.tsv"))
    found = [path for path in tables if harmonies_path(path).is_file()]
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
        yield piece, read_harmonies(piece.path)
