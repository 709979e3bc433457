"""The key at each chord, for the network to learn from. No annotator is involved.

A piece starts from one key: the written one, or else a guess from its bass. From those, a style's chords
are counted by their place in the key. With these counts a hidden Markov model, which hears the whole piece,
says where the music has moved to another key.
"""

from collections.abc import Sequence

import numpy as np

from harmonic_tension.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.corpus.pieces import Piece

KEYS = 24  # major on each pitch class, then minor

# The chance of drawing a new key at any chord. A jazz standard passes through keys a few chords at a time.
_RATE, _RATES = 0.02, {"jazz": 0.15}
_HOME = 0.25  # the chance that a drawn key is the piece's own, and not just any
_SMOOTHING = 0.05
_SCALES = np.array([[1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], [1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0]])


def local_keys(pieces: Sequence[Piece]) -> np.ndarray:
    """The chance of each of KEYS, with a row for each of the pieces' `changes` in turn."""
    styles = np.repeat([piece.style for piece in pieces], [len(piece.changes) for piece in pieces])
    chances = np.empty((len(styles), KEYS), np.float32)
    for style in np.unique(styles):
        chances[styles == style] = _of_one_style([piece for piece in pieces if piece.style == style])
    return chances


def _of_one_style(pieces: Sequence[Piece]) -> np.ndarray:
    types, sizes = (
        np.concatenate([own.changes for own in pieces]),
        np.array([len(own.changes) for own in pieces]),
    )
    shapes, homes = (
        np.unique(shape_of(types), return_inverse=True)[1],
        np.array([home_key(own) for own in pieces]),
    )
    keys, home = np.arange(KEYS), np.repeat(homes, sizes)
    roles = (shapes[:, None], keys // 12, (bass_of(types)[:, None] - keys) % 12)
    counts = np.full((shapes.max() + 1, 2, 12), _SMOOTHING)
    np.add.at(counts, (shapes, home // 12, (bass_of(types) - home) % 12), 1)
    evidence = (counts / counts.sum(axis=(0, 2), keepdims=True))[roles]
    drawn = _HOME * np.eye(KEYS)[homes] + (1 - _HOME) / KEYS
    return _smoothed(evidence, sizes, _RATES.get(pieces[0].style, _RATE), drawn)


def home_key(piece: Piece) -> int:
    """A score ends at home. A chart may fade out anywhere, so it goes by its basses and its scale."""
    basses, classes = bass_of(piece.changes), pitch_classes(piece.changes).sum(axis=0)
    tonic = piece.tonic
    if tonic is None and piece.is_chart:
        fit = np.array([(_SCALES @ np.roll(classes, -own)).max() for own in range(12)]) / classes.sum()
        tonic = int(
            (
                fit + np.bincount(basses, minlength=12) / len(basses) + 0.05 * (np.arange(12) == basses[0])
            ).argmax()
        )
    elif tonic is None:
        tonic = int(basses[-1])
    return tonic + 12 * int(classes[(tonic + 3) % 12] > classes[(tonic + 4) % 12])


def _smoothed(evidence: np.ndarray, sizes: np.ndarray, rate: float, drawn: np.ndarray) -> np.ndarray:
    """The forward-backward algorithm, on all the pieces at once."""
    starts, moves = np.cumsum(sizes) - sizes, rate * drawn
    steps = [(starts[sizes > step] + step, sizes > step) for step in range(1, sizes.max())]
    forward, backward = _shares(drawn.repeat(sizes, axis=0) * evidence), np.ones_like(evidence)
    for rows, pieces in steps:
        forward[rows] = _shares(((1 - rate) * forward[rows - 1] + moves[pieces]) * evidence[rows])
    for rows, pieces in reversed(steps):
        ahead = backward[rows] * evidence[rows]
        backward[rows - 1] = _shares((1 - rate) * ahead + (moves[pieces] * ahead).sum(axis=1, keepdims=True))
    return _shares(forward * backward)


def _shares(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))
