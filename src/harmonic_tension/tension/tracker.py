"""Streaming: tension chord by chord, as the music arrives."""

import math

from harmonic_tension.music.chords.symbols import Chord, is_no_chord, parse_chord
from harmonic_tension.music.units import block_chords
from harmonic_tension.tension.scorers import Scorer


class Tracker:
    """Scores one chord at a time, as `Model.score_chords` would. Made by `Model.tracker`."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._past = scorer.past()

    def push(self, chord: Chord) -> float:
        """Hear a chord and return its tension, which is NaN for the first, and for N.C."""
        if is_no_chord(chord):
            return math.nan
        return self._past.push(block_chords([parse_chord(chord)]))

    def reset(self) -> None:
        """Forget what was heard, as between pieces."""
        self._past = self._scorer.past()
