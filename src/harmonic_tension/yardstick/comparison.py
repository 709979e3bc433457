"""Every measure on every test, with 95% bootstrap intervals."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from harmonic_tension.cadences.labels import Cadences
from harmonic_tension.corpus.pieces import Corpus, Piece
from harmonic_tension.experiments.bootstrap import draw_counts, interval
from harmonic_tension.experiments.metrics import outranks
from harmonic_tension.units import block_chords
from harmonic_tension.yardstick.measures import Measure
from harmonic_tension.yardstick.ratings import Place, Ratings

_RESAMPLES, _SEED = 2000, 0
_CONTEXTS, _CONTEXT_UNITS = 120, 96


class Estimate(NamedTuple):
    n: int = 0
    value: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan


def compare(
    measures: Sequence[Measure], cadences: dict[str, Cadences], ratings: Sequence[Ratings], contexts: Corpus
) -> pd.DataFrame:
    """A row for each measure and test. Chords rated alone are tried after stretches of `contexts`."""
    rows: list[tuple[object, ...]] = []
    for measure in tqdm(measures, "Measuring", unit="measure", leave=False):
        for name, own in cadences.items():
            rows += _cadence_rows(measure, name, own)
        for rated in ratings:
            for name, values in zip(measure.names, _values(measure, rated.places, contexts), strict=True):
                rows.append((name, rated.name, "r", *correlation(values, rated.values)))
    for rated in ratings:
        rows += [
            (name, rated.name, "r", *correlation(own, rated.values)) for name, own in rated.peers.items()
        ]
    return pd.DataFrame(rows, columns=["measure", "test", "statistic", *Estimate._fields])


def _cadence_rows(measure: Measure, test: str, cadences: Cadences) -> Iterator[tuple[object, ...]]:
    pieces = {piece.name: piece for piece in cadences.corpus.pieces}
    names, units, categories = map(np.array, zip(*cadences.items, strict=True))
    movements = np.unique(names, return_inverse=True)[1]
    measured = _values_in_pieces(
        measure, [(pieces[name], unit) for name, unit in zip(names, units, strict=True)]
    )
    for name, values in zip(measure.names, measured, strict=True):
        for category in ("HC", "DC"):
            higher, lower = ((categories == own) & ~np.isnan(values) for own in (category, "PAC"))
            yield name, f"{test} {category} > PAC", "AUC", *_auc(values, higher, lower, movements)


def _values(measure: Measure, places: Sequence[Place], contexts: Corpus) -> np.ndarray:
    alone = np.array([len(piece.units) == 1 for piece, _ in places])
    values = np.empty((len(measure.names), len(places)))
    values[:, ~alone] = _values_in_pieces(measure, list(compress(places, ~alone)))
    if alone.any():
        values[:, alone] = _mean_over_contexts(
            measure, [piece for piece, _ in compress(places, alone)], contexts
        )
    return values


def _values_in_pieces(measure: Measure, places: Sequence[Place]) -> np.ndarray:
    values = np.empty((len(measure.names), len(places)))
    by_piece: dict[Piece, list[int]] = {}
    for index, (piece, _) in enumerate(places):
        by_piece.setdefault(piece, []).append(index)
    for piece, own in by_piece.items():
        values[:, own] = measure.at(piece, np.array([places[index][1] for index in own]))
    return values


def _mean_over_contexts(measure: Measure, chords: Sequence[Piece], contexts: Corpus) -> np.ndarray:
    """The contexts take turns to hear the chords over each of the 12 basses."""
    random = np.random.default_rng(_SEED)
    voicings = [np.array(chord.units.pitches[0]) - chord.units.pitches[0][0] for chord in chords]
    in_keys = [block_chords([(bass + voicing).tolist() for voicing in voicings]) for bass in range(48, 60)]
    values = []
    for turn in range(_CONTEXTS):
        piece = contexts.pieces[turn % len(contexts.pieces)]
        start = int(random.integers(max(len(piece.units) - _CONTEXT_UNITS, 1)))
        values.append(measure.after(piece, slice(start, start + _CONTEXT_UNITS), in_keys[turn % 12]))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a model may have seen them all
        return np.nanmean(values, axis=0)


def _auc(values: np.ndarray, higher: np.ndarray, lower: np.ndarray, movements: np.ndarray) -> Estimate:
    if not (higher.any() and lower.any()):
        return Estimate()
    wins = outranks(values[higher], values[lower])
    counts = draw_counts(movements.max() + 1, _RESAMPLES, _SEED)
    above, below = counts[:, movements[higher]], counts[:, movements[lower]]
    with np.errstate(invalid="ignore"):
        resampled = (above @ wins * below).sum(axis=1) / (above.sum(axis=1) * below.sum(axis=1))
    return Estimate(sum(wins.shape), float(wins.mean()), *interval(resampled))


def correlation(values: np.ndarray, ratings: np.ndarray) -> Estimate:
    """Pearson's r, with the rated items resampled."""
    x, y = values[~np.isnan(values)], ratings[~np.isnan(values)]
    if len(x) < 3:
        return Estimate()
    weights = np.vstack([np.ones(len(x)), draw_counts(len(x), _RESAMPLES, _SEED)]) / len(x)
    dx, dy = (own - (weights @ own)[:, None] for own in (x, y))
    spread = np.sqrt((weights * dx**2).sum(axis=1) * (weights * dy**2).sum(axis=1))
    r = (weights * dx * dy).sum(axis=1) / np.where(spread > 1e-12, spread, np.nan)
    return Estimate(len(x), float(r[0]), *interval(r[1:]))
