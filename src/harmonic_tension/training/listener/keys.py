"""Rule-derived local keys, for the network to learn from. No annotator is involved.

A piece starts from one key: the written one, or else a guess from its bass. From those, a style's chords
are counted by their place in the key. With these counts a hidden Markov model, which hears the whole piece,
says where the music has moved to another key.
"""

from collections.abc import Sequence

import numpy as np

from harmonic_tension.music.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.training.corpus.pieces import Piece

KEYS = 24  # major on each pitch class, then minor

# The chance of drawing a new key at any chord. A jazz standard passes through keys a few chords at a time.
_RATE = 0.02
_RATES = {"jazz": 0.15}
_HOME = 0.25  # the chance that a drawn key is the piece's own, and not just any
_SMOOTHING = 0.05
_OPENING_BASS = 0.05  # what it adds to a tonic's score
_SCALES = np.array([[1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], [1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0]])


def local_keys(pieces: Sequence[Piece]) -> np.ndarray:
    """The probability of each of KEYS, with a row for each of the pieces' `changes` in turn."""
    styles = np.repeat([piece.style for piece in pieces], [len(piece.changes) for piece in pieces])
    chances = np.empty((len(styles), KEYS), np.float32)
    for style in np.unique(styles):
        chances[styles == style] = _of_one_style([piece for piece in pieces if piece.style == style])
    return chances


def _of_one_style(pieces: Sequence[Piece]) -> np.ndarray:
    types = np.concatenate([piece.changes for piece in pieces])
    sizes = np.array([len(piece.changes) for piece in pieces])
    homes = np.array([home_key(piece) for piece in pieces])
    evidence = _chances_in_each_key(types, np.repeat(homes, sizes))
    drawn = _HOME * np.eye(KEYS)[homes] + (1 - _HOME) / KEYS
    return _smoothed(evidence, sizes, _RATES.get(pieces[0].style, _RATE), drawn)


def _chances_in_each_key(types: np.ndarray, homes: np.ndarray) -> np.ndarray:
    """Emission probabilities, (chords, KEYS), from how often each shape is on each degree of a home key."""
    shapes = np.unique(shape_of(types), return_inverse=True)[1]
    basses = bass_of(types)
    counts = np.full((shapes.max() + 1, 2, 12), _SMOOTHING)  # shape, mode, degree of the bass
    np.add.at(counts, (shapes, homes // 12, (basses - homes) % 12), 1)
    chances = counts / counts.sum(axis=(0, 2), keepdims=True)
    keys = np.arange(KEYS)
    return np.asarray(chances[shapes[:, None], keys // 12, (basses[:, None] - keys) % 12])


def home_key(piece: Piece) -> int:
    """A piece's main key: a score's last bass, or for a chart, which may fade out, its basses and scale."""
    basses = bass_of(piece.changes)
    classes = pitch_classes(piece.changes).sum(axis=0)
    if piece.tonic is not None:
        tonic = piece.tonic
    elif piece.is_chart:
        tonic = _likeliest_tonic(basses, classes)
    else:
        tonic = int(basses[-1])
    is_minor = classes[(tonic + 3) % 12] > classes[(tonic + 4) % 12]
    return tonic + 12 if is_minor else tonic


def _likeliest_tonic(basses: np.ndarray, classes: np.ndarray) -> int:
    in_scale = np.array([(_SCALES @ np.roll(classes, -tonic)).max() for tonic in range(12)])
    scores = in_scale / classes.sum() + np.bincount(basses, minlength=12) / len(basses)
    scores[basses[0]] += _OPENING_BASS
    return int(scores.argmax())


def _smoothed(evidence: np.ndarray, sizes: np.ndarray, rate: float, drawn: np.ndarray) -> np.ndarray:
    """The forward-backward algorithm, on all the pieces at once. `drawn` is (pieces, KEYS)."""
    starts = np.cumsum(sizes) - sizes
    moves = rate * drawn
    # For each step from a piece's start: the rows there, and which pieces are that long.
    steps = [(starts[sizes > step] + step, sizes > step) for step in range(1, sizes.max())]
    forward = _shares(drawn.repeat(sizes, axis=0) * evidence)
    backward = np.ones_like(evidence)
    for rows, pieces in steps:
        forward[rows] = _shares(((1 - rate) * forward[rows - 1] + moves[pieces]) * evidence[rows])
    for rows, pieces in reversed(steps):
        ahead = backward[rows] * evidence[rows]
        backward[rows - 1] = _shares((1 - rate) * ahead + (moves[pieces] * ahead).sum(axis=1, keepdims=True))
    return _shares(forward * backward)


def _shares(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))
