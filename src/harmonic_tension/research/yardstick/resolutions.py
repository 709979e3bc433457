"""The ii-V-I progressions of the held-out jazz charts."""

from pathlib import Path

import numpy as np

from harmonic_tension.music.chords.qualities import QUALITIES
from harmonic_tension.music.chords.types import bass_of, transpose, type_of
from harmonic_tension.research.yardstick.published_ratings import Place
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.corpus.styles import chord_lists, held_out_tenth

_INTO_C = np.array(
    [
        type_of([root + step for step in QUALITIES[name]])
        for root, name in ((2, "minor7"), (7, "dominant7"), (0, "major7"))
    ]
)


def held_out_resolutions(root: Path | None = None) -> list[Place]:
    jazz, _ = chord_lists(root)
    return [
        place
        for piece, is_held in zip(jazz, held_out_tenth(jazz), strict=True)
        if is_held
        for place in resolutions(piece)
    ]


def resolutions(piece: Piece) -> list[Place]:
    """The last chord of each Dm7 G7 Cmaj7, in any key."""
    types = piece.types
    return [
        (piece, at)
        for at in range(2, len(types))
        if (transpose(types[at - 2 : at + 1], -bass_of(types[at])) == _INTO_C).all()
    ]
