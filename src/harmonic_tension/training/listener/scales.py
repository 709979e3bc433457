"""What the listener counts in its corpus: shapes, and the scale of each term. Every style counts alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from harmonic_tension.chords.types import pitch_classes, shape_of, transpose
from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.files.archive import Arrays
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.base import SHAPES
from harmonic_tension.tension.scorers.listener import TERMS, Listener, ListenerFormula
from harmonic_tension.tension.scorers.predictor import Predictor
from harmonic_tension.vectors import ComposedVectors

_HARMONICS = np.arange(1, 11)
_ALL_TERMS = TERMS + 2


def fit_listener(learned: Arrays, formula: Formula, pieces: Sequence[Piece]) -> Listener:
    assert isinstance(formula, ListenerFormula)
    network = ComposedVectors.from_arrays(learned), formula, Predictor.from_arrays(learned)
    plain = Listener(*network, np.zeros(TERMS), np.ones(TERMS), np.zeros(SHAPES))
    shapes = shape_of(np.concatenate([piece.types[1:] for piece in pieces]))
    shares = _style_shares([piece.style for piece in pieces for _ in piece.types[1:]])
    tables = np.column_stack([roughness(), _rarity(shapes, shares)])
    terms = np.vstack([own[1:] for own, _ in plain.terms([piece.units for piece in pieces])])
    terms = np.hstack([terms, tables[shapes]])
    centres = shares @ terms
    spreads = np.sqrt(shares @ (terms - centres) ** 2)
    weights = np.divide(1 / _ALL_TERMS, spreads, out=np.zeros(_ALL_TERMS), where=spreads > 1e-6)
    dissonance = (tables - centres[TERMS:]) @ (weights[TERMS:] * [1, formula.rarity])
    return replace(plain, centres=centres[:TERMS], weights=weights[:TERMS], dissonance=dissonance)


def common_shapes(pieces: Sequence[Piece], most: int) -> np.ndarray:
    """Ascending."""
    shares = _style_shares([piece.style for piece in pieces for _ in piece.changes])
    counts = np.bincount(shape_of(np.concatenate([piece.changes for piece in pieces])), shares)
    return np.sort(np.argsort(-counts, kind="stable")[: min(most, np.count_nonzero(counts))])


@cache
def roughness() -> np.ndarray:
    """Hutchinson and Knopoff's beating of partials, for each shape over C3 with the rest above C4."""
    pitches = np.append(48, 60 + np.arange(1, 12))
    hertz = (440 * 2 ** ((pitches[:, None] - 69) / 12) * _HARMONICS).ravel()
    levels = np.tile(1 / _HARMONICS, 12)
    apart = abs(hertz[:, None] - hertz) / (1.72 * ((hertz[:, None] + hertz) / 2) ** 0.65)  # in critical bands
    beating = np.where(apart < 1.2, (4 * apart * np.exp(1 - 4 * apart)) ** 2, 0) * levels[:, None] * levels
    between_notes = beating.reshape(12, len(_HARMONICS), 12, -1).sum(axis=(1, 3))
    notes = pitch_classes(np.arange(SHAPES) | 1)
    return np.asarray(
        (notes @ between_notes * notes).sum(axis=1) / 2 / (notes.sum(axis=1) * (levels @ levels) / 12)
    )


def _rarity(shapes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """-log of each shape's share in any inversion, since the bass is instability's matter."""
    every = np.arange(SHAPES) | 1
    inversions = np.where(pitch_classes(every), transpose(every[:, None], -np.arange(12)) % SHAPES, SHAPES)
    chords = inversions.min(axis=1)
    return np.asarray(-np.log(np.bincount(chords[shapes], shares, SHAPES)[chords] + 0.5 / len(shapes)))


def _style_shares(styles: list[str]) -> np.ndarray:
    sizes = Counter(styles)
    return np.array([1 / sizes[style] / len(sizes) for style in styles])
