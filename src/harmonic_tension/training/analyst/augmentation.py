"""Data augmentation: analysed music as played, as a tune, as chord symbols, respelled, or in part."""

from dataclasses import replace

import numpy as np

from harmonic_tension.music.analysis.vocabulary import CHORD_TONES, IAC, PAC
from harmonic_tension.music.chords.types import type_of, with_chords
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.notation import StaffNotation
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Timing
from harmonic_tension.training.analyst.labels import UNKNOWN, LabelledPiece

_UNITS_A_SECOND = (3, 9)
_LOST = 0.1
_LONGEST_EXCERPT = 32  # chords


def as_played(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    """The piece without its beats, at a random tempo."""
    units = piece.units
    seconds = len(units) / random.uniform(*_UNITS_A_SECOND)
    tempo = 60 * units.duration.sum() / seconds
    return replace(piece, units=replace(units, timing=Timing.PLAYED, clock=Clock(((0, tempo),))))


def as_tune(piece: LabelledPiece) -> LabelledPiece:
    """The piece with only its highest notes."""
    return _with_notes(piece, np.arange(PITCHES) == piece.units.highest[:, None])


def as_symbols(piece: LabelledPiece) -> LabelledPiece:
    """The piece as its chords alone. They have no top voice to make a cadence imperfect."""
    units = piece.units
    ticks = (piece.labels["onset"] * units.resolution).round().astype(np.int64)
    is_kept = (piece.labels["chord"] != UNKNOWN) & (np.diff(ticks, append=units.end) > 0)
    labels = piece.labels[is_kept]
    types = [type_of([bass, *CHORD_TONES[chord]]) for chord, bass in labels[["chord", "bass"]].tolist()]
    chords = with_chords(units, np.array(types), ticks[is_kept])
    arrivals = None
    if piece.arrivals is not None:
        arrivals = piece.arrivals.copy()
        arrivals["cadence"][arrivals["cadence"] == IAC] = PAC
    return LabelledPiece(chords, labels, arrivals, are_symbols=True)


def excerpt(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece | None:
    """A few chords that lead to a cadence, as in a textbook. Half the time it is the first cadence."""
    if piece.arrivals is None:
        return None
    onsets = piece.labels["onset"]
    if random.random() < 0.5:
        last = np.searchsorted(onsets, piece.arrivals["onset"][0], "right")
        first = 0
    else:
        last = np.searchsorted(onsets, random.choice(piece.arrivals["onset"]), "right")
        first = max(last - random.integers(3, _LONGEST_EXCERPT), 0)
    stop = np.append(onsets, np.inf)[last]
    is_inside = (piece.units.onset >= onsets[first]) & (piece.units.onset < stop)
    if not is_inside.any():
        return None
    arrivals = piece.arrivals[(piece.arrivals["onset"] > onsets[first]) & (piece.arrivals["onset"] < stop)]
    return replace(piece, units=replace(piece.units, rows=piece.units.rows[is_inside]), arrivals=arrivals)


def thinned(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    """The piece with some notes dropped, so that it is not learned by heart. No unit falls silent."""
    sounding = piece.units.sounding
    kept = sounding & (random.random(sounding.shape) > _LOST)
    return _with_notes(piece, np.where(kept.any(axis=1, keepdims=True), kept, sounding))


def rebarred(piece: LabelledPiece) -> LabelledPiece:
    """The piece with two beats to the bar in place of four, and four in place of two."""
    bars = piece.units.bars.copy()
    factors = np.select([bars["count"] == 2, bars["count"] == 4], [2, 0.5], 1)
    bars["count"] = bars["count"] * factors
    bars["unit"] = bars["unit"] * factors
    return replace(piece, units=replace(piece.units, bars=bars))


def unspelled(piece: LabelledPiece) -> LabelledPiece:
    """The piece as a MIDI file has it."""
    return replace(piece, units=replace(piece.units, notation=StaffNotation()))


def spelled_from(piece: LabelledPiece, flattest: int) -> LabelledPiece:
    """The piece with one spelling for each pitch class throughout, from this place on the line of fifths."""
    spellings = tuple((0.0, place) for place in range(flattest, flattest + 12))
    return replace(piece, units=replace(piece.units, notation=StaffNotation(spellings)))


def _with_notes(piece: LabelledPiece, sounding: np.ndarray) -> LabelledPiece:
    rows = piece.units.rows.copy()
    rows["keys"] = np.packbits(sounding, axis=1)
    return replace(piece, units=replace(piece.units, rows=rows))
