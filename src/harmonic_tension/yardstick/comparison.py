"""Every measure on every test, with 95% bootstrap intervals."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from harmonic_tension.cadences.labels import Cadences
from harmonic_tension.chords.types import shape_of
from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.experiments.bootstrap import draw_counts, interval
from harmonic_tension.experiments.metrics import outranks
from harmonic_tension.yardstick.measures import Measure
from harmonic_tension.yardstick.ratings import Place, Ratings

_RESAMPLES, _SEED = 2000, 0
_CONTEXTS, _OPENING = 100, 24


class Estimate(NamedTuple):
    n: int = 0
    value: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan


def compare(
    measures: Sequence[Measure], cadences: dict[str, Cadences], ratings: Sequence[Ratings]
) -> pd.DataFrame:
    """A row for each measure and test. A chord rated alone is measured wherever the labelled music has it."""
    arrivals = {name: _arrivals(own) for name, own in cadences.items()}
    contexts = _Contexts([piece for own in cadences.values() for piece in own.annotated])
    heard = {rated: [contexts.of(place) for place in rated.places] for rated in ratings}
    places = [*chain(*arrivals.values()), *chain(*chain(*heard.values()))]

    rows: list[tuple[object, ...]] = []
    for measure in measures:
        for name, values in zip(measure.names, _measured(measure, places), strict=True):
            for test, own in cadences.items():
                tension = np.array([values[place] for place in arrivals[test]])
                rows += [
                    (name, f"{test} {kind} > PAC", "AUC", *_auc(tension, own, kind)) for kind in ("HC", "DC")
                ]
            for rated, items in heard.items():
                means = np.array(
                    [pd.Series([values[place] for place in item], dtype=float).mean() for item in items]
                )
                rows.append((name, rated.name, "r", *correlation(means, rated.values)))
    for rated in ratings:
        rows += [
            (name, rated.name, "r", *correlation(own, rated.values)) for name, own in rated.peers.items()
        ]
    return pd.DataFrame(rows, columns=["measure", "test", "statistic", *Estimate._fields])


class _Contexts:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._by_shape: dict[int, list[Place]] = defaultdict(list)
        for piece in pieces:
            for unit, shape in enumerate(shape_of(piece.types[_OPENING:]).tolist(), _OPENING):
                self._by_shape[shape].append((piece, unit))

    def of(self, place: Place) -> list[Place]:
        """The place itself, or for a lone chord a sample of its shape's occurrences, in any key."""
        if len(place[0].units) > 1:
            return [place]
        found = self._by_shape[int(shape_of(place[0].types[0]))]
        return [found[index] for index in np.random.default_rng(_SEED).permutation(len(found))[:_CONTEXTS]]


def _arrivals(cadences: Cadences) -> list[Place]:
    pieces = {piece.name: piece for piece in cadences.corpus.pieces}
    return [(pieces[cadence.piece], cadence.unit) for cadence in cadences.items]


def _measured(measure: Measure, places: Sequence[Place]) -> list[dict[Place, float]]:
    """For each of the measure's names, its value at every place."""
    by_piece = defaultdict(list)
    for piece, unit in places:
        by_piece[piece].append(unit)
    values: list[dict[Place, float]] = [{} for _ in measure.names]
    for piece, units in tqdm(by_piece.items(), f"Measuring {measure.names[0]}", unit="piece", leave=False):
        for found, row in zip(values, measure.at(piece, np.array(units)), strict=True):
            found.update(zip(((piece, unit) for unit in units), row.tolist(), strict=True))
    return values


def _auc(values: np.ndarray, cadences: Cadences, category: str) -> Estimate:
    """Of this category over PACs, with the movements resampled."""
    names, _, categories = map(np.array, zip(*cadences.items, strict=True))
    movements = np.unique(names, return_inverse=True)[1]
    higher, lower = ((categories == own) & ~np.isnan(values) for own in (category, "PAC"))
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
