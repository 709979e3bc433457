"""Four styles in one corpus, without the music that models are measured on."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError, first_line, naming
from harmonic_tension.music.notes.pitches import PITCHES, class_at
from harmonic_tension.music.units import block_chords
from harmonic_tension.system.downloads import CHORD_LISTS
from harmonic_tension.system.files.reading import read_bytes
from harmonic_tension.training.corpus.collections import music21_scores
from harmonic_tension.training.corpus.copies import loose_groups
from harmonic_tension.training.corpus.pieces import Corpus, Piece, read_corpus

_RATED_CHORALE = "bwv281"
_ONE_IN = 10


def styles(annotated: Sequence[Piece], quartets: Corpus, root: Path | None = None) -> Corpus:
    """The corpus of four styles. The `annotated` quartets and a tenth of each other style are held out."""
    tested = {piece.name for piece in annotated}
    training: list[Piece] = []
    held_out: list[Piece] = []
    for piece in quartets.pieces:
        side = held_out if piece.name in tested else training
        side.append(replace(piece, style="quartets"))
    for pieces in (chorales(), *chord_lists(root)):
        for piece, is_held in zip(pieces, held_out_tenth(pieces), strict=True):
            side = held_out if is_held else training
            side.append(piece)
    return Corpus("styles", training, held_out)


def held_out_tenth(pieces: Sequence[Piece]) -> np.ndarray:
    """Whether each piece is held out: one group in ten, by name, whatever the seed. Of pop that is 6%."""
    _, firsts, groups = np.unique(loose_groups(pieces), return_index=True, return_inverse=True)
    is_held = np.array([zlib.crc32(pieces[first].name.encode()) % _ONE_IN == 0 for first in firsts])
    return np.asarray(is_held[groups])


def chorales() -> list[Piece]:
    paths = sorted((music21_scores() / "bach").glob("bwv*.mxl"))
    if not paths:
        raise TensionError(f"{music21_scores()}: this copy of music21 has no scores")
    # music21's scores are not the user's to mend, so their irregular bars are not reported.
    pieces = read_corpus("chorales", {path.stem: path for path in paths}, quiet=True).pieces
    groups = loose_groups(pieces)
    rated = {group for piece, group in zip(pieces, groups, strict=True) if piece.name == _RATED_CHORALE}
    return [
        replace(piece, style="chorales")
        for piece, group in zip(pieces, groups, strict=True)
        if group not in rated
    ]


def chord_lists(root: Path | None = None) -> tuple[list[Piece], list[Piece]]:
    """The jazz charts, with their written keys, and the pop songs."""
    jazz, pop = CHORD_LISTS.fetch(root)
    return _charts(jazz, "jazz"), _charts(pop, "pop")


def _charts(path: Path, style: str) -> list[Piece]:
    with naming(path):
        try:
            return [
                Piece(
                    f"{style} {place}: {chart['description']}",
                    block_chords(_checked(chart["chords"])),
                    style=style,
                    tonic=_tonic(chart["keysig"], chart["mode"]),
                    is_chart=True,
                )
                for place, chart in enumerate(json.loads(read_bytes(path)), 1)
            ]
        except (ValueError, LookupError, TypeError, OverflowError) as error:
            raise TensionError(f"not a list of charts ({first_line(error)})") from error


def _checked(chords: list[list[int]]) -> list[list[int]]:
    if any(pitch not in range(PITCHES) for chord in chords for pitch in chord):
        raise ValueError("a pitch is outside the MIDI range")
    return chords


def _tonic(sharps: int | None, mode: int) -> int | None:
    """The tonic of a key signature, where `mode` is the semitones up from its major tonic."""
    return None if sharps is None else (class_at(sharps) + mode) % 12
