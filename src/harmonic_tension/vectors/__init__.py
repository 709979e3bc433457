"""Trained chord vectors: light objects that need numpy alone."""

from typing import TypeAlias

from harmonic_tension.vectors.composed import ComposedVectors
from harmonic_tension.vectors.table import TableVectors

Vectors: TypeAlias = TableVectors | ComposedVectors

KINDS: dict[str, type[Vectors]] = {TableVectors.kind: TableVectors, ComposedVectors.kind: ComposedVectors}
