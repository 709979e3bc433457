"""A trained model, as users meet it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from harmonic_tension.chords.names import chord_name, key_signature
from harmonic_tension.chords.symbols import (
    Chord,
    parse_chord,
    parse_progression,
    split_progression,
    typed_key,
)
from harmonic_tension.chords.types import chord_types, type_of
from harmonic_tension.notes import Source, read
from harmonic_tension.settings import check_whole
from harmonic_tension.tension.curve import Curve, Quantiles, percentiles
from harmonic_tension.tension.scorer import Scorer
from harmonic_tension.tension.successions import likely_after
from harmonic_tension.tension.tracker import Tracker
from harmonic_tension.units import Units, block_chords, expand


class NextChord(NamedTuple):
    chord: str
    likelihood: float
    tension: float
    percentile: float


class Model:
    """Made by `load`. `settings` and `corpus` tell how it was trained, and on what."""

    def __init__(
        self,
        scorer: Scorer,
        quantiles: Quantiles,
        successions: np.ndarray,
        training: Mapping[str, Any],
        corpus: Mapping[str, Any],
    ) -> None:
        self.settings = {**training, "tension": asdict(scorer.formula)}
        self.corpus = dict(corpus)
        self._scorer = scorer
        self._quantiles = quantiles
        self._successions = successions

    def __repr__(self) -> str:
        return f"<Model: {self._scorer.vectors.kind}, trained on {len(self.corpus['pieces'])} pieces>"

    def score(self, source: Source, *, tolerance: float | None = None) -> Curve:
        """The tension of a file or a music21 stream.

        `tolerance` is the milliseconds within which the notes of a MIDI file count as struck together.
        """
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "stream"
        return self._curve(name, expand(read(source, tolerance)))

    def score_chords(self, chords: str | Iterable[Chord]) -> Curve:
        """The tension of a progression. A chord is a symbol, or a list of MIDI numbers or note names."""
        typed = split_progression(chords)
        units = block_chords([parse_chord(chord) for chord in typed])
        return self._curve("chords", units, [typed_key(chord) for chord in typed])

    def next_chords(self, chords: str | Iterable[Chord], count: int = 10) -> list[NextChord]:
        """The `count` chords that most often follow the last of `chords`, from least tense to most."""
        check_whole("the number of next chords", count, 1, 108)
        heard = block_chords(parse_progression(chords))
        candidates, likelihoods = likely_after(chord_types(heard)[-1], self._successions, count)
        if not candidates:
            return []
        tension, _ = self._scorer.after(self._scorer.directions(heard), block_chords(candidates))
        key = key_signature(chord_types(heard))
        names = [chord_name(type_of(chord), key) for chord in candidates]
        ranks = percentiles(tension, self._quantiles["unit"])
        rows = map(NextChord, names, likelihoods.tolist(), tension.tolist(), ranks.tolist())
        return sorted(rows, key=lambda row: row.tension)

    def tracker(self) -> Tracker:
        return Tracker(self._scorer)

    def _curve(self, name: str, units: Units, keys: Sequence[int | None] = ()) -> Curve:
        tension, known = self._scorer.tension(units), self._scorer.knows(units)
        return Curve(name, units, tension, known, self._quantiles, keys=keys)
