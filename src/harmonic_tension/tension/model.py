"""A trained model, as users meet it."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following import play
from harmonic_tension.formats import Source, first_entry, read_entry
from harmonic_tension.formats.analyses import read_analysis
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.chords.names import chord_name, key_signature
from harmonic_tension.music.chords.progressions import typed_units
from harmonic_tension.music.chords.qualities import ROOT_POSITIONS
from harmonic_tension.music.chords.symbols import Chord
from harmonic_tension.music.chords.types import chord_types, units_of_types
from harmonic_tension.music.cues import Cues
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.units import Units, expand
from harmonic_tension.system.settings import check_whole
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.many import Job, curves
from harmonic_tension.tension.percentiles import Quantiles, percentiles
from harmonic_tension.tension.rows import Rows
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.theorist import TheoristScorer
from harmonic_tension.tension.tracker import Tracker

if TYPE_CHECKING:
    from harmonic_tension.music.analysis.given import GivenAnalysis


class NextChord(NamedTuple):
    chord: str
    likelihood: float
    tension: float
    percentile: float


class Model:
    """A trained model, made by `load`. `settings` and `corpus` tell how it was trained, and on what."""

    def __init__(
        self, scorer: Scorer, quantiles: Quantiles, training: Mapping[str, Any], corpus: Mapping[str, Any]
    ) -> None:
        self.settings = {**training, "tension": asdict(scorer.formula)}
        self.corpus = dict(corpus)
        self._scorer = scorer
        self._quantiles = quantiles

    def __repr__(self) -> str:
        return f"<Model: {self._scorer.kind}, trained on {len(self.corpus['pieces'])} pieces>"

    def score(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        symbols: bool = False,
        tempo: float | None = None,
        repeats: bool = False,
        performance: str | os.PathLike[str] | None = None,
        analysis: str | os.PathLike[str] | None = None,
        hear: str | None = None,
    ) -> Curve:
        """The tension of a file, of the piece FILE#N in one, or of music in memory.

        That is a DataFrame or structured array with `onset`, `duration` and `pitch`, in quarter notes, or a
        score of music21, pretty_midi, symusic, mido or partitura.

        `tolerance` is the milliseconds within which played notes count as struck together. `symbols` sounds
        chord symbols under the written notes. `tempo` is quarter notes a minute, where the file gives none.
        `repeats` plays those that are written. `performance` is a recording or played MIDI, which decides
        the repeats, the seconds and the cues. `analysis` is RomanText or a DCML harmonies table, whose keys,
        harmonies and cadences replace the model-labelled ones. `hear` is "chords" or "notes" for a recording,
        whose sound decides otherwise.
        """
        reading = Reading(tolerance, symbols, tempo, repeats, hear)
        name, entry = first_entry(source)
        written = read_entry(name, entry, reading)
        given = read_analysis(analysis, written)
        played, heard, _ = play(name, written, reading, performance)
        file = os.fspath(source) if isinstance(source, str | os.PathLike) else name  # without any #1
        return curve_of(self, file, played, heard, given)

    def score_many(
        self,
        sources: Iterable[Source],
        *,
        jobs: int | None = None,
        tolerance: float | None = None,
        symbols: bool = False,
        tempo: float | None = None,
        repeats: bool = False,
        hear: str | None = None,
    ) -> Iterator[Curve | TensionError]:
        """A curve or the error for each piece, in order. A source is as for `score`, or a folder.

        `jobs` is the number of cores. Without it, this follows `joblib.parallel_config`, or else takes them
        all if there is much to do. Only a few sources are drawn ahead, so there may be any number.
        """
        job = Job(partial(curve_of, self), Reading(tolerance, symbols, tempo, repeats, hear))
        return curves(job, sources, jobs)

    def score_chords(self, chords: str | Iterable[Chord]) -> Curve:
        """The tension of a progression. A chord is a symbol, or a list of MIDI numbers or note names."""
        return self._of_chords("chords", chords)

    def next_chords(self, chords: str | Iterable[Chord], count: int = 10) -> list[NextChord]:
        """The `count` triads and sevenths that are likeliest to follow `chords`, from least tense to most."""
        check_whole("the number of next chords", count, 1, len(ROOT_POSITIONS))
        typed = _listed(chords)
        heard, _ = typed_units(typed)
        scorer = self._scorer
        past = (scorer.listener if isinstance(scorer, TheoristScorer) else scorer).past(heard)
        weights = past.likelihoods(chord_types(heard)[-1])
        order = np.argsort(-weights, kind="stable")[: min(count, np.count_nonzero(weights))]
        if not len(order):
            return []
        key = key_signature(chord_types(heard))
        names = [chord_name(chord_type, key) for chord_type in ROOT_POSITIONS[order].tolist()]
        if isinstance(scorer, TheoristScorer):  # each candidate may change its reading of all before it
            tension = np.array([self.score_chords([*typed, name]).tension[-1] for name in names])
        else:
            tension = past.tension(units_of_types(ROOT_POSITIONS[order]))
        likelihoods = weights[order] / weights.sum()
        ranks = percentiles(tension, self._quantiles["unit"])
        rows = map(NextChord, names, likelihoods.tolist(), tension.tolist(), ranks.tolist())
        return sorted(rows, key=lambda row: row.tension)

    def suggest(
        self,
        chords: str | Iterable[Chord],
        target: Iterable[float],
        *,
        count: int = 1,
        last: Chord | None = None,
        only: str | None = None,
    ) -> list[Curve]:
        """The best `count` continuations of `chords`, with one new chord for each percentile in `target`.

        `last` fixes the last chord, and `only` keeps to "triads" or "sevenths". It needs a `listener`.
        """
        from harmonic_tension.tension.suggestions import continuations

        typed = _listed(chords)
        heard, _ = typed_units(typed)
        found = continuations(self._scorer, self._quantiles["unit"], heard, target, count, last, only)
        return [
            self._of_chords(f"answer {number}" if count > 1 else "chords", [*typed, *answer])
            for number, answer in enumerate(found, 1)
        ]

    def tracker(self) -> Tracker:
        return Tracker(self._scorer)

    def _of_chords(self, name: str, chords: str | Iterable[Chord]) -> Curve:
        units, labels = typed_units(chords)
        return _curve(self, name, units, labels)


def _listed(chords: str | Iterable[Chord]) -> list[Chord]:
    """Chords as a list that can be read twice and added to."""
    return [chords] if isinstance(chords, str) or not isinstance(chords, Iterable) else list(chords)


# What the rest of the package needs of a model. These are no members, as those are public.


def scorer_of(model: Model) -> Scorer:
    return model._scorer  # noqa: SLF001


def quantiles_of(model: Model) -> Quantiles:
    return model._quantiles  # noqa: SLF001


def curve_of(
    model: Model, name: str, score: Score, heard: Score | None = None, given: "GivenAnalysis | None" = None
) -> Curve:
    """The curve of a score that is already read. Its cues come from `heard`, if there is a performance."""
    return _curve(model, name, expand(score), score.labels, heard or score, given)


def _curve(
    model: Model,
    name: str,
    units: Units,
    labels: Sequence[str],
    heard: Score | None = None,
    given: "GivenAnalysis | None" = None,
) -> Curve:
    rows = Rows(units, labels=labels, given=given)
    profile = scorer_of(model).profile(units, lambda: rows.analysis)
    return Curve(name, rows, profile, quantiles_of(model), Cues(units, profile.tension, heard))
