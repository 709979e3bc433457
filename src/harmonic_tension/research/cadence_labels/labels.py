"""Cadence labels, whatever their source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harmonic_tension.training.corpus.pieces import Corpus, Piece

CATEGORIES = ("PAC", "HC", "DC")
OTHER = "other"  # not tested, and not non-cadential either


class Cadence(NamedTuple):
    piece: str
    unit: int  # the one sounding at the arrival
    category: str

    @classmethod
    def of(cls, piece: Piece, unit: int, kind: str) -> "Cadence":
        return cls(piece.name, unit, kind if kind in CATEGORIES else OTHER)


@dataclass(frozen=True, eq=False)
class Cadences:
    origin: str  # who or what made the labels; it goes with every result
    corpus: Corpus
    items: Sequence[Cadence]

    @property
    def annotated(self) -> list[Piece]:
        names = {cadence.piece for cadence in self.items}
        return [piece for piece in self.corpus.pieces if piece.name in names]
