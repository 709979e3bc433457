"""The cadences that the analysis finds, for music that nobody has labelled. It never looks at tension."""

from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.chords.names import chord_names
from harmonic_tension.research.cadence_labels.labels import Cadence, Cadences
from harmonic_tension.training.corpus.pieces import Corpus

ORIGIN = "model-labelled by the analysis"


def found_cadences(corpus: Corpus) -> Cadences:
    cadences = []
    for piece in corpus.pieces:
        symbols = chord_names(piece.types) if piece.is_chart else ()
        for unit, kind in analyse(piece.units, symbols).cadences.items():
            cadences.append(Cadence.of(piece, unit, kind))
    return Cadences(ORIGIN, corpus, cadences)
