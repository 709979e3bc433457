"""Folds for cross-validation, by whole movements."""

from collections.abc import Iterable, Sequence

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.training.corpus.copies import copy_groups, find_originals
from harmonic_tension.training.corpus.pieces import Piece


def assign_folds(
    pieces: Sequence[Piece], folds: int, seed: int, annotated: Sequence[Piece] = ()
) -> np.ndarray:
    """Each piece's fold. The `annotated` pieces are dealt first, so that they spread evenly.

    Copies of a piece share a fold: otherwise one would be trained on and the other tested.
    """
    groups = copy_groups(pieces)
    if (count := groups.max() + 1) < folds:
        raise TensionError(
            f"{folds} folds need at least {folds} different pieces, and the corpus has {count}; "
            "add scores or lower `folds`"
        )
    first = {groups[place] for place in find_originals(annotated, pieces) if place is not None}
    order = sorted(np.random.default_rng(seed).permutation(count), key=lambda group: group not in first)
    turn_of_group = np.argsort(order)
    return turn_of_group[groups] % folds


def split(pieces: Sequence[Piece], folds: Iterable[int], held: int) -> tuple[list[Piece], list[Piece]]:
    """The pieces outside the fold that is held out, and the pieces in it."""
    dealt = list(zip(pieces, folds, strict=True))
    return [piece for piece, fold in dealt if fold != held], [piece for piece, fold in dealt if fold == held]
