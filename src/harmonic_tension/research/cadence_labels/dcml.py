"""The cadences of a DCML corpus, as its annotators labelled them."""

from collections.abc import Sequence
from pathlib import Path

from harmonic_tension.errors import TensionError
from harmonic_tension.research.cadence_labels.labels import Cadence, Cadences
from harmonic_tension.system.downloads import MOZART_SONATAS
from harmonic_tension.training.corpus.annotated import analysed_pieces
from harmonic_tension.training.corpus.pieces import Corpus

_SONATAS = "DCML annotations (Hentschel, Neuwirth and Rohrmeier 2021)"


def sonata_cadences(root: Path | None = None) -> Cadences:
    """The annotated cadences of Mozart's piano sonatas."""
    paths = MOZART_SONATAS.fetch(root)
    found = dcml_cadences(paths[0].parents[1], [path for path in paths if path.parent.name == "notes"])
    return Cadences(_SONATAS, Corpus("mozart_sonatas", found.corpus.pieces), found.items)


def dcml_cadences(folder: Path, tables: Sequence[Path] = ()) -> Cadences:
    pieces = []
    cadences = []
    for piece, labels in analysed_pieces(folder, tables):
        pieces.append(piece)
        for label in labels:
            if label.cadence:
                unit = int(piece.units.at(int(label.onset * piece.units.resolution)))
                if unit >= 0:
                    cadences.append(Cadence.of(piece, unit, label.cadence))
    if not cadences:
        raise TensionError(f"{folder}: its harmonies tables have no cadence labels")
    name = folder.resolve().name
    return Cadences(f"the DCML annotations in {name}", Corpus(name, pieces), cadences)
