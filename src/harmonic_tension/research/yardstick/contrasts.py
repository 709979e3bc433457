"""Contrasts: what music theory says should be tenser than what. They are not listeners' ratings.

A contrast takes the mean tension over an analyst's own spans, so no model's labels judge it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from harmonic_tension.research.experiments.metrics import auc, outranks
from harmonic_tension.tension.averages import Spans, between
from harmonic_tension.training.corpus.pieces import Piece

_CALMEST = 0.1  # of a piece's spans
_FEWEST_FOR_A_CORRELATION = 3


class Contrast(NamedTuple):
    name: str
    statistic: str


DEVELOPMENT = Contrast("Development > recapitulation", "AUC")
OTHER_TONIC = Contrast("Other tonic > home tonic", "AUC")
LONG_DOMINANT = Contrast("Long dominant", "rank")
PEDALS = Contrast("Dominant pedal > tonic pedal", "AUC")
FINAL_TONIC = Contrast("Final tonic in calmest tenth", "share")
DOMINANT_SEVENTH = Contrast("V7 > I", "share")
SUSPENSION = Contrast("Suspension > resolution", "share")
APPLIED_CHORD = Contrast("Applied chord > target", "share")
TEXTURE = Contrast("Texture follows block chords", "r")
SONG_TONIC = Contrast("Songs: other chords > tonic", "AUC")
CONTRASTS = (
    DEVELOPMENT,
    OTHER_TONIC,
    LONG_DOMINANT,
    PEDALS,
    FINAL_TONIC,
    DOMINANT_SEVENTH,
    SUSPENSION,
    APPLIED_CHORD,
    TEXTURE,
    SONG_TONIC,
)


@dataclass(frozen=True, eq=False)
class Segmented:
    """A piece, cut into an analyst's spans."""

    piece: Piece
    spans: Spans

    @classmethod
    def at(cls, piece: Piece, onsets: np.ndarray) -> "Segmented":
        """Cut a piece at these quarter notes."""
        edges = (onsets * piece.units.resolution).round().astype(np.int64)
        return cls(piece, between(piece.units, edges, keep_silent=True))


class Trial(NamedTuple):
    """One contrast in one piece."""

    contrast: Contrast
    versions: tuple[Segmented, ...]  # the piece, and any arrangement that it is compared with
    outcomes: Callable[..., np.ndarray]  # from each version's mean tension in each span

    @classmethod
    def of_groups(
        cls, contrast: Contrast, piece: Segmented, higher: np.ndarray, lower: np.ndarray
    ) -> "Trial":
        """The AUC of one group of spans over another."""
        return cls(contrast, (piece,), partial(_auc, higher, lower))

    @classmethod
    def of_resolutions(cls, contrast: Contrast, piece: Segmented, resolves: np.ndarray) -> "Trial":
        """Whether tension falls after each span that `resolves` into the next."""
        return cls(contrast, (piece,), partial(_falls, np.flatnonzero(resolves)))

    @classmethod
    def of_ranks(cls, contrast: Contrast, piece: Segmented, chosen: np.ndarray) -> "Trial":
        """The rank in its piece of each chosen span, from 0 to 1."""
        return cls(contrast, (piece,), partial(_ranks, chosen))

    @classmethod
    def of_calm(cls, contrast: Contrast, piece: Segmented, chosen: np.ndarray) -> "Trial":
        """Whether each chosen span is in its piece's calmest tenth."""
        return cls(contrast, (piece,), partial(_are_calmest, chosen))

    @classmethod
    def of_likeness(cls, contrast: Contrast, piece: Segmented, arrangement: Segmented) -> "Trial":
        """The correlation between a piece and its arrangement, span by span."""
        return cls(contrast, (piece, arrangement), _correlation)


def _known(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[~np.isnan(values)])


def _auc(higher: np.ndarray, lower: np.ndarray, tension: np.ndarray) -> np.ndarray:
    return _known(np.array([auc(_known(tension[higher]), _known(tension[lower]))]))


def _falls(firsts: np.ndarray, tension: np.ndarray) -> np.ndarray:
    return _known(tension[firsts] - tension[firsts + 1]) > 0


def _ranks(chosen: np.ndarray, tension: np.ndarray) -> np.ndarray:
    whole = _known(tension)
    return np.asarray(outranks(_known(tension[chosen]), whole).sum(axis=1) / len(whole))


def _are_calmest(chosen: np.ndarray, tension: np.ndarray) -> np.ndarray:
    return _ranks(chosen, tension) <= _CALMEST


def _correlation(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    is_known = ~np.isnan(one + other)
    if is_known.sum() < _FEWEST_FOR_A_CORRELATION or not (np.ptp(one[is_known]) and np.ptp(other[is_known])):
        return np.zeros(0)
    return np.asarray(np.corrcoef(one[is_known], other[is_known])[0, 1:])
