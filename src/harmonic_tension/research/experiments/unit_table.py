"""Every unit of a corpus with its tension, chord class and cadence: what both experiments draw on."""

import numpy as np
import pandas as pd

from harmonic_tension.music.chords.names import unit_names
from harmonic_tension.music.chords.qualities import INVERSIONS, QUALITIES, classify
from harmonic_tension.research.analysts import held_out_tension
from harmonic_tension.research.cadence_labels.labels import Cadences
from harmonic_tension.research.experiments.cross_validation import Folds
from harmonic_tension.training.corpus.pieces import Corpus


def unit_table(corpus: Corpus, folds: Folds, cadences: Cadences | None = None) -> pd.DataFrame:
    pieces = corpus.pieces
    assigned = folds.assign(pieces)
    scored = [(folds.scorers[fold], piece) for fold, piece in zip(assigned, pieces, strict=True)]
    sizes = [len(piece.units) for piece in pieces]
    types = np.concatenate([piece.types for piece in pieces])
    classes = classify(types)

    starts = dict(zip([piece.name for piece in pieces], np.cumsum([0, *sizes]), strict=False))
    labels = np.full(len(types), None)
    if cadences:
        for cadence in cadences.items:
            labels[starts[cadence.piece] + cadence.unit] = cadence.category

    return pd.DataFrame(
        {
            "piece": pd.Categorical.from_codes(np.repeat(np.arange(len(pieces)), sizes), list(starts)),
            "fold": np.repeat(assigned, sizes),
            "index": np.concatenate([np.arange(size) for size in sizes]),
            "onset": np.concatenate([piece.units.onset for piece in pieces]),
            "measure": np.concatenate([piece.units.measure for piece in pieces]),
            "offset": np.concatenate([piece.units.offset for piece in pieces]),
            "chord": pd.Categorical([name for piece in pieces for name in unit_names(piece.units)]),
            "quality": pd.Categorical.from_codes(classes["quality"], list(QUALITIES)),
            "inversion": pd.Categorical.from_codes(classes["inversion"], INVERSIONS),
            "cadence": pd.Categorical(labels),
            "tension": np.concatenate([held_out_tension(scorer, piece) for scorer, piece in scored]),
            "known": np.concatenate([scorer.knows(piece.units) for scorer, piece in scored]),
        }
    )
