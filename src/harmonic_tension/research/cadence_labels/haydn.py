"""David Sears's cadences in Haydn's expositions, placed in the kern files.

The note tables have no usable times, so their attacks are matched to the score's by pitch. One version has
his PACs and HCs. A later one has all his cadences without their categories; a rule picks the DCs from those.
"""

import re
import warnings
from collections.abc import Iterator
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
import pandas as pd

from harmonic_tension.errors import TensionError, TensionWarning, first_line
from harmonic_tension.formats import read
from harmonic_tension.music.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.research.cadence_labels.labels import OTHER, Cadence, Cadences
from harmonic_tension.system.downloads import HAYDN_CATEGORIES, HAYDN_POSITIONS
from harmonic_tension.training.corpus.pieces import Corpus, Piece

ORIGIN = "David Sears's annotations; the DC category is rule-derived"

_ONSET = "onset_feature.onset"
_MAJOR_THIRD = 4
_FIFTH = 7

Attacks = list[frozenset[int]]


def haydn_cadences(quartets: Corpus, root: Path | None = None) -> Cadences:
    """Sears's cadences, placed in `quartets`, which is the paper's corpus."""
    pieces = {piece.name: piece for piece in quartets.pieces}
    cadences: list[Cadence] = []
    for categories, positions in zip(HAYDN_CATEGORIES.fetch(root), HAYDN_POSITIONS.fetch(root), strict=True):
        piece = pieces[_piece_name(categories.parent.name)]
        attacks = _attacks_of(piece)
        labels = {unit: "PAC" if label == 1 else "HC" for unit, label in _placed(categories, attacks)}
        for unit, _ in _placed(positions, attacks):
            labels.setdefault(unit, "DC" if _is_deceptive(piece, unit) else OTHER)
        cadences += [Cadence(piece.name, unit, category) for unit, category in sorted(labels.items())]
    return Cadences(ORIGIN, quartets, cadences)


def annotated_quartets(corpus: Corpus) -> list[Piece]:
    """The corpus's pieces that Sears annotated. This needs no download."""
    names = set(map(_piece_name, HAYDN_CATEGORIES.checksums))
    return [piece for piece in corpus.pieces if piece.name in names]


def _piece_name(folder: str) -> str:
    opus, number, movement = map(int, re.findall(r"\d+", folder)[:3])
    return f"op{opus:02}n{number}-{movement:02}"


def _attacks_of(piece: Piece) -> Attacks:
    assert piece.path is not None
    notes = read(piece.path).notes
    struck = np.sort(notes[~notes["tied"]], order="onset")
    return _grouped(struck["pitch"], np.flatnonzero(np.diff(struck["onset"], prepend=-1)))


def _placed(path: Path, written: Attacks) -> Iterator[tuple[int, int]]:
    """The unit and label of each labelled attack of a note table."""
    try:
        table = pd.read_csv(path, usecols=["pitch", "duration", "label", _ONSET], dtype=float)
    except ValueError as error:
        raise TensionError(f"{path}: not a note table ({first_line(error)})") from None
    table = table[(table["pitch"] != 0) & (table["duration"] != 0)]
    firsts = np.flatnonzero(np.diff(table[_ONSET], prepend=np.inf))
    listed = _grouped(table["pitch"].to_numpy(int), firsts)
    labels = np.maximum.reduceat(table["label"].to_numpy(int), firsts)
    # A table may hold the exposition alone, which would match the recapitulation as well.
    opening = written[: len(listed) + len(listed) // 10]
    for _, start, stop, first, past in SequenceMatcher(None, listed, opening, autojunk=False).get_opcodes():
        for step in np.flatnonzero(labels[start:stop]).tolist():
            # Where the editions differ in their pitches, an equal number of attacks still pairs off.
            if stop - start == past - first:
                yield first + step, labels[start + step]
            else:
                message = f"{path}: the cadence at attack {start + step} has no place in the score"
                warnings.warn(message, TensionWarning, stacklevel=2)


def _grouped(pitches: np.ndarray, firsts: np.ndarray) -> Attacks:
    flat = pitches.tolist()
    starts = firsts.tolist()
    return [frozenset(flat[start:stop]) for start, stop in zip(starts, [*starts[1:], None], strict=True)]


def _is_deceptive(piece: Piece, unit: int) -> bool:
    """Whether the bass rises a step, from a unit with a major third or a perfect fifth above its bass."""
    before = piece.types[unit - 1]
    rise = (bass_of(piece.types[unit]) - bass_of(before)) % 12
    above_bass = pitch_classes(shape_of(before))
    return bool(rise in (1, 2) and (above_bass[_MAJOR_THIRD] or above_bass[_FIFTH]))
