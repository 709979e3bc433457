"""Tension as the music arrives."""

import numpy as np

from harmonic_tension.chords.symbols import Chord, parse_chord
from harmonic_tension.tension.scorer import Scorer
from harmonic_tension.units import block_chords


class Tracker:
    """Takes one chord at a time, and gives what `Model.score_chords` would. Made by `Model.tracker`."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._heard = scorer.directions(block_chords([[0]]))[:0]

    def push(self, chord: Chord) -> float:
        """Hear a chord and return its tension, which is NaN for the first."""
        tension, direction = self._scorer.after(self._heard, block_chords([parse_chord(chord)]))
        self._heard = np.vstack([self._heard, direction])[-self._scorer.formula.context :]
        return float(tension[0])

    def reset(self) -> None:
        """Forget what was heard, as between pieces."""
        self._heard = self._heard[:0]
