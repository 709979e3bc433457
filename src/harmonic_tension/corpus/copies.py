"""Recognises the same music under another name, in another key or in another edition."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from harmonic_tension.chords.types import bass_of, shape_of
from harmonic_tension.corpus.pieces import Piece

_RUN = 12  # chords
# Of the shorter piece's runs. Two editions share over 0.3, and two quartet movements under 0.03.
_SHARED = 0.15
_MIXERS = np.random.default_rng(0).integers(2**64, size=_RUN, dtype=np.uint64)


def copy_groups(pieces: Sequence[Piece]) -> np.ndarray:
    """A number for each piece, which its copies share."""
    return connected_components(_overlaps(pieces, pieces), directed=False)[1]


def find_originals(pieces: Sequence[Piece], among: Sequence[Piece]) -> list[int | None]:
    """For each piece, the place of its closest copy, if there is one."""
    if not (pieces and among):
        return [None] * len(pieces)
    overlaps = _overlaps(pieces, among)
    closest = overlaps.argmax(axis=1).ravel().tolist()
    return [place if found else None for place, found in zip(closest, np.diff(overlaps.indptr), strict=True)]


def _overlaps(rows: Sequence[Piece], columns: Sequence[Piece]) -> sparse.csr_array:
    """The share of runs that each pair has in common, where that makes them copies."""
    runs = [_runs(piece) for piece in (*rows, *columns)]
    sizes = np.array([len(own) for own in runs])
    codes = np.unique(np.concatenate(runs), return_inverse=True)[1]
    holds = sparse.csr_array((np.ones(len(codes)), codes, np.append(0, np.cumsum(sizes))))
    common = (holds[: len(rows)] @ holds[len(rows) :].T).tocoo()
    common.data /= np.minimum(sizes[common.row], sizes[len(rows) + common.col])
    return common.multiply(common >= _SHARED).tocsr()


def _runs(piece: Piece) -> np.ndarray:
    """Hashes of the piece's runs of changing chords, the same in every key."""
    types = piece.changes
    moves = shape_of(types) * 12 + np.diff(bass_of(types), prepend=bass_of(types[0])) % 12
    padded = np.pad(moves, (0, max(_RUN - len(moves), 0))).astype(np.uint64)
    return np.unique(sliding_window_view(padded, _RUN) @ _MIXERS)
