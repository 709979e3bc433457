"""The cadences of Mozart's piano sonatas, as the DCML's annotators labelled them."""

from pathlib import Path

from harmonic_tension.cadences.labels import CATEGORIES, OTHER, Cadence, Cadences
from harmonic_tension.corpus.collections import mozart_sonatas
from harmonic_tension.errors import naming
from harmonic_tension.files.spreadsheet import read_table
from harmonic_tension.notes.dcml import onset_of

ORIGIN = "DCML annotations (Hentschel, Neuwirth and Rohrmeier 2021)"


def sonata_cadences(root: Path | None = None) -> Cadences:
    corpus = mozart_sonatas(root)
    cadences = []
    for piece in corpus.pieces:
        assert piece.path is not None
        path = piece.path.parents[1] / "harmonies" / f"{piece.name}.harmonies.tsv"
        with naming(path):
            for row in read_table(path, "cadence"):
                if label := row.cells["cadence"]:
                    unit = int(piece.units.at(int(onset_of(row) * piece.units.resolution)))
                    cadences.append(Cadence(piece.name, unit, label if label in CATEGORIES else OTHER))
    return Cadences(ORIGIN, corpus, cadences)
