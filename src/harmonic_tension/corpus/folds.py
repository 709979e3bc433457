"""Folds for cross-validation, by whole movements."""

from collections.abc import Collection, Sequence

import numpy as np

from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.errors import TensionError


def deal(pieces: Sequence[Piece], folds: int, seed: int, annotated: Collection[str] = ()) -> np.ndarray:
    """Each piece's fold. The pieces named in `annotated` are dealt first, so that they spread evenly.

    Copies of a piece, in any key, share a fold: otherwise one would be trained on and the other tested.
    """
    groups = sorted({piece.digest_in_any_key for piece in pieces})
    if len(groups) < folds:
        raise TensionError(
            f"{folds} folds need at least {folds} different pieces, and the corpus has {len(groups)}; "
            "add scores or lower `folds`"
        )
    first = {piece.digest_in_any_key for piece in pieces if piece.name in annotated}
    shuffled = [groups[index] for index in np.random.default_rng(seed).permutation(len(groups))]
    order = sorted(shuffled, key=lambda group: group not in first)
    fold_of = {group: place % folds for place, group in enumerate(order)}
    return np.array([fold_of[piece.digest_in_any_key] for piece in pieces])
