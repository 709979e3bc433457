"""Trained chord vectors: light objects that need numpy alone."""

from typing import TypeAlias

from harmonic_tension.tension.vectors.composed import ComposedVectors
from harmonic_tension.tension.vectors.table import TableVectors

__all__ = ["ComposedVectors", "TableVectors", "Vectors"]

Vectors: TypeAlias = TableVectors | ComposedVectors
