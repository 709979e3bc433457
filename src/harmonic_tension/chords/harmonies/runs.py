"""The runs of cells, and the chord of each, that fit the notes best.

A chord here is a place in ROOT_POSITIONS: 12 times its quality's place, plus its root.
"""

import numpy as np

from harmonic_tension.chords.harmonies.cells import Evidence
from harmonic_tension.chords.harmonies.weights import Weights
from harmonic_tension.chords.qualities import QUALITIES

LONGEST = 12  # cells in a run. Equal neighbours are joined afterwards.

_AROUND = 16  # cells on each side, for the scale
_HALF_FOREIGN = 1 / 3  # of the mean pitch class's count in those cells
_BLOCK = 2048  # cells at once, which bounds the memory


def _members() -> np.ndarray:
    """(chords, 4, 12): which pitch class is each chord's root, third, fifth and seventh."""
    members = np.zeros((len(QUALITIES), 12, 4, 12), np.float32)
    roots = np.arange(12)
    for quality, intervals in enumerate(QUALITIES.values()):
        for member, interval in enumerate(intervals):
            members[quality, roots, member, (roots + interval) % 12] = 1
    return members.reshape(-1, 4, 12)


_MEMBERS = _members()
TONES = np.asarray(_MEMBERS.any(axis=1))  # (chords, 12)


def best_runs(evidence: Evidence, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """The first cell of each run, and its chord."""
    scores, chords = _best_chords(evidence, weights)
    count = len(scores)

    # From the end: the best total from each cell on, and the cells beyond that one in its run.
    totals = np.full(count + LONGEST, -np.inf)
    totals[count] = 0
    further = np.zeros(count, int)
    for cell in reversed(range(count)):
        options = scores[cell] + totals[cell + 1 : cell + 1 + LONGEST]
        further[cell] = options.argmax()
        totals[cell] = options[further[cell]]

    firsts = []
    cell = 0
    while cell < count:
        firsts.append(cell)
        cell += further[cell] + 1
    return np.array(firsts), chords[firsts, further[firsts]]


def _best_chords(evidence: Evidence, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """(cells, LONGEST): the score of the run of each length from each cell, and its chord."""
    count = len(evidence.classes)
    scores = np.empty((count, LONGEST))
    chords = np.empty((count, LONGEST), int)
    sums = np.vstack([np.zeros(12), evidence.classes.cumsum(axis=0)])
    values = _feature_values(weights)
    quality_costs = np.repeat([getattr(weights, quality, 0) for quality in QUALITIES], 12).astype(np.float32)
    for start in range(0, count, _BLOCK):
        firsts = np.arange(start, min(start + _BLOCK, count))
        fits = _features(sums, evidence.lowest, firsts, weights) @ values.T
        fits -= quality_costs
        best = fits.argmax(axis=1)
        chords[firsts] = best.reshape(-1, LONGEST)
        scores[firsts] = fits[np.arange(len(fits)), best].reshape(-1, LONGEST)
    return scores - evidence.change_costs[:, None], chords


def _features(sums: np.ndarray, lowest: np.ndarray, firsts: np.ndarray, weights: Weights) -> np.ndarray:
    """A row for the run of each length from each of these cells. `sums` is the evidence before each cell.

    Its columns say how far each pitch class is heard, absent, absent from the scale too, and the bass.
    """
    count = len(lowest)
    lasts = (firsts[:, None] + np.arange(LONGEST)).clip(max=count - 1)
    heard = sums[lasts + 1] - sums[firsts, None]
    absent = _scarcity(heard**2, half_at=weights.enough**2 + 1e-6)
    around = sums[(firsts + _AROUND).clip(max=count)] - sums[(firsts - _AROUND).clip(min=0)]
    foreign = _scarcity(around, half_at=_HALF_FOREIGN * around.mean(axis=1, keepdims=True))
    bass = np.eye(12)[np.minimum.accumulate(lowest[lasts], axis=1) % 12]
    features = np.concatenate([heard, absent, absent * foreign[:, None], bass], axis=2, dtype=np.float32)
    return features.reshape(len(firsts) * LONGEST, -1)


def _scarcity(amount: np.ndarray, half_at: np.ndarray | float) -> np.ndarray:
    """1 for a note that is never heard, falling toward 0 the more that it is."""
    return np.asarray(1 / (1 + amount / half_at))


def _feature_values(weights: Weights) -> np.ndarray:
    """A row for each chord, of what each column of `_features` is worth to it."""
    heard = np.where(TONES, 1, -weights.stranger)
    absent = -np.array([weights.no_root, weights.no_third, weights.no_fifth, weights.no_seventh]) @ _MEMBERS
    foreign = -weights.in_scale * TONES
    inversions = [weights.root_in_bass, weights.third_in_bass, weights.fifth_in_bass, weights.seventh_in_bass]
    bass = np.array(inversions) @ _MEMBERS
    return np.hstack([heard, absent, foreign, bass], dtype=np.float32)
