"""Duplicate detection: the same music under another name, in another key or in another edition.

Pieces are compared by their runs of changing chords. Unrelated songs share runs too, as a vamp or a blues
goes round the same few chords in all of them. Such runs make two pieces copies only if they are most of both.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from harmonic_tension.music.chords.types import bass_of, shape_of
from harmonic_tension.training.corpus.pieces import Piece

_RUN = 12  # chords
_VARIED = 5  # different chords in a run, for it to be no stock pattern
# Of the shorter piece's runs. Two editions share over 0.3, and two quartet movements under 0.03.
_SHARED = 0.15
_MOST = 0.5  # of the longer piece's runs
_MIXERS = np.random.default_rng(0).integers(2**64, size=_RUN, dtype=np.uint64)


def copy_groups(pieces: Sequence[Piece]) -> np.ndarray:
    """A group number for each piece, which its copies share."""
    return connected_components(_copies(pieces, pieces), directed=False)[1]


def loose_groups(pieces: Sequence[Piece]) -> np.ndarray:
    """Groups of copies in which stock patterns count too, and so chain unrelated songs together.

    The shipped listener's music was divided by these, and it must not be measured on what it has heard.
    """
    runs = [_runs(piece)[0] for piece in pieces]
    sizes = np.array([len(of_piece) for of_piece in runs])
    shares = _divided(_in_common(runs, runs), np.minimum, sizes, sizes)
    return connected_components(shares >= _SHARED, directed=False)[1]


def find_originals(pieces: Sequence[Piece], among: Sequence[Piece]) -> list[int | None]:
    """For each piece, the index of its closest copy in `among`, or None."""
    if not (pieces and among):
        return [None] * len(pieces)
    copies = _copies(pieces, among)
    closest = copies.argmax(axis=1).ravel().tolist()
    counts = np.diff(copies.indptr)
    return [place if count else None for place, count in zip(closest, counts, strict=True)]


def _copies(rows: Sequence[Piece], columns: Sequence[Piece]) -> sparse.csr_array:
    """For each pair of copies, the share of the shorter one's runs that both have."""
    row_runs, varied_runs = zip(*map(_runs, rows), strict=True)
    column_runs = row_runs if columns is rows else [_runs(piece)[0] for piece in columns]
    row_sizes = np.array([len(runs) for runs in row_runs])
    column_sizes = np.array([len(runs) for runs in column_runs])
    common = _in_common(row_runs, column_runs)
    varied = _in_common(varied_runs, column_runs)
    share_a_passage = _divided(varied, np.minimum, row_sizes, column_sizes) >= _SHARED
    are_alike = _divided(common, np.maximum, row_sizes, column_sizes) >= _MOST
    shares = _divided(common, np.minimum, row_sizes, column_sizes)
    return shares.multiply(share_a_passage + are_alike).tocsr()


def _in_common(rows: Sequence[np.ndarray], columns: Sequence[np.ndarray]) -> sparse.coo_array:
    """How many runs each pair of pieces shares."""
    runs = [*rows, *columns]
    hashes, codes = np.unique(np.concatenate(runs), return_inverse=True)
    edges = np.cumsum([0, *map(len, runs)])
    holds = sparse.csr_array((np.ones(len(codes)), codes, edges), shape=(len(runs), len(hashes)))
    return (holds[: len(rows)] @ holds[len(rows) :].T).tocoo()


def _divided(
    counts: sparse.coo_array, choose: np.ufunc, row_sizes: np.ndarray, column_sizes: np.ndarray
) -> sparse.csr_array:
    """Each pair's count, divided by the one of its two sizes that `choose` picks."""
    shares = counts.copy()
    shares.data /= choose(row_sizes[counts.row], column_sizes[counts.col])
    return shares.tocsr()


def _runs(piece: Piece) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays of hashes, the same in every key: of a piece's distinct runs, and of the varied ones."""
    types = piece.changes
    bass_steps = np.diff(bass_of(types), prepend=bass_of(types[0])) % 12
    moves = 12 * shape_of(types) + bass_steps
    padding = (0, max(_RUN - len(types), 0))  # a short piece is one run
    hashes = sliding_window_view(np.pad(moves, padding).astype(np.uint64), _RUN) @ _MIXERS
    chords = np.sort(sliding_window_view(np.pad(types, padding, "edge"), _RUN))
    different = 1 + np.count_nonzero(np.diff(chords), axis=1)
    return np.unique(hashes), np.unique(hashes[different >= _VARIED])
