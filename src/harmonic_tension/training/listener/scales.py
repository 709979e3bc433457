"""The listener's corpus statistics: its common shapes and each term's scale. Styles count alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from harmonic_tension.music.chords.types import (
    SETS,
    pitch_classes,
    set_of,
    shape_of,
    shape_of_every_set,
    transpose,
)
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.listener import ListenerFormula, ListenerScorer
from harmonic_tension.tension.scorers.predictor import Predictor
from harmonic_tension.tension.scorers.terms import TERMS
from harmonic_tension.tension.vectors import ComposedVectors
from harmonic_tension.training.corpus.pieces import Piece

_HARMONICS = np.arange(1, 11)
_VOICING = np.append(48, 60 + np.arange(1, 12))  # of each interval above the bass, from none
_ALL_TERMS = len(TERMS) + 2  # with roughness and rarity


def fit_listener(learned: Arrays, formula: Formula, pieces: Sequence[Piece]) -> ListenerScorer:
    assert isinstance(formula, ListenerFormula)
    count = len(TERMS)
    vectors = ComposedVectors.from_arrays(learned)
    predictor = Predictor.from_arrays(learned)
    plain = ListenerScorer(vectors, formula, predictor, np.zeros(count), np.ones(count), np.zeros(SETS))

    # A row for each unit but a piece's first, which has no tension.
    shapes = shape_of(np.concatenate([piece.types[1:] for piece in pieces]))
    shares = _style_shares([piece.style for piece in pieces for _ in piece.types[1:]])
    by_shape = np.column_stack([roughness(), _rarity(shapes, shares)])
    of_the_past = np.vstack([terms[1:] for terms, _ in plain.terms([piece.units for piece in pieces])])
    terms = np.hstack([of_the_past, by_shape[shapes]])

    centres = shares @ terms
    spreads = np.sqrt(shares @ (terms - centres) ** 2)
    weights = np.divide(1 / _ALL_TERMS, spreads, out=np.zeros(_ALL_TERMS), where=spreads > 1e-6)
    dissonance = (by_shape - centres[count:]) @ (weights[count:] * [1, formula.rarity])
    return replace(plain, centres=centres[:count], weights=weights[:count], dissonance=dissonance)


def common_shapes(pieces: Sequence[Piece], most: int) -> np.ndarray:
    """The `most` commonest chord shapes, ascending."""
    shares = _style_shares([piece.style for piece in pieces for _ in piece.changes])
    counts = np.bincount(shape_of(np.concatenate([piece.changes for piece in pieces])), shares)
    return np.sort(np.argsort(-counts, kind="stable")[: min(most, np.count_nonzero(counts))])


@cache
def roughness() -> np.ndarray:
    """Each shape's roughness after Hutchinson and Knopoff, voiced over C3 with the rest above C4."""
    hertz = (440 * 2 ** ((_VOICING[:, None] - 69) / 12) * _HARMONICS).ravel()
    levels = np.tile(1 / _HARMONICS, 12)
    beating = _beating(hertz[:, None], hertz) * levels[:, None] * levels
    between_notes = beating.reshape(12, len(_HARMONICS), 12, -1).sum(axis=(1, 3))
    notes = pitch_classes(shape_of_every_set())
    of_all_pairs = (notes @ between_notes * notes).sum(axis=1) / 2
    power = notes.sum(axis=1) * (levels @ levels) / 12
    return np.asarray(of_all_pairs / power)


def _beating(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Plomp and Levelt's curve for two pure tones, which is roughest a quarter of a critical band apart."""
    critical_band = 1.72 * ((one + other) / 2) ** 0.65
    apart = abs(one - other) / critical_band
    return np.where(apart < 1.2, (4 * apart * np.exp(1 - 4 * apart)) ** 2, 0)


def _rarity(shapes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each shape's rarity: -log of its share in any inversion, since instability covers the bass."""
    every = shape_of_every_set()
    turned = set_of(transpose(every[:, None], -np.arange(12)))
    chords = np.where(pitch_classes(every), turned, SETS).min(axis=1)  # each by its lowest-numbered inversion
    unseen = 0.5 / len(shapes)  # half a unit's share, which keeps the logarithm finite
    return np.asarray(-np.log(np.bincount(chords[shapes], shares, SETS)[chords] + unseen))


def _style_shares(styles: list[str]) -> np.ndarray:
    sizes = Counter(styles)
    return np.array([1 / sizes[style] / len(sizes) for style in styles])
