"""Calibration: the quantiles of a corpus's tension, which turn a model's values into percentiles."""

from collections.abc import Mapping

import numpy as np

from harmonic_tension.music.notes.score import Timing
from harmonic_tension.tension.averages import gather
from harmonic_tension.tension.model import Model
from harmonic_tension.tension.percentiles import STEPS
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.training.corpus.pieces import Corpus

_LEVELS = np.linspace(0, 1, 1001)


def calibrate(scorer: Scorer, corpus: Corpus, training: Mapping[str, object]) -> Model:
    """A model made of a scorer and its quantiles on the corpus. `training` records how it was made."""
    values: dict[str, list[np.ndarray]] = {step: [] for step in STEPS}
    for piece in corpus.pieces:
        units = piece.units
        profile = scorer.profile(units, piece.analysis)
        for step, collected in values.items():
            is_plain = step == "unit" or units.timing == Timing.BARLESS
            collected.append(profile.tension if is_plain else gather(units, step).mean(profile.tension))
    quantiles = {
        step: np.nanquantile(np.concatenate(of_pieces), _LEVELS) for step, of_pieces in values.items()
    }
    return Model(scorer, quantiles, training, corpus.describe())
