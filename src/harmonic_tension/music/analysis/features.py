"""The network's input features for each cell. None depends on the key or octave of the piece."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.grid import Accent
from harmonic_tension.music.chords.types import chord_types, pitch_classes
from harmonic_tension.music.notes.pitches import UNSPELLED

OF_CLASSES = 34
OF_CELLS = 17
_VOICE_FEATURES = 8
_TEXTURE_FEATURES = 6
_SPELLING_FEATURES = 5

_STEPS = (-2, -1, 1, 2)  # semitones
_HALF_AS_OUTER = 4  # semitones inside the outermost note around
# Cells.
_VOICE_REACH = 3
_PHRASE = 16
_SECTION = 64
_SPELLING_REACHES = (0, 3, 24)
_TRITONE = 6  # fifths. A note that is further from the others would be nearer in its other spelling.


class Features(NamedTuple):
    classes: np.ndarray  # (cells, 12, OF_CLASSES)
    cells: np.ndarray  # (cells, OF_CELLS)


def features_of(cells: Cells) -> Features:
    notes = _Notes(cells)
    of_classes = [*_sounds(notes), *_voices(notes), *_surroundings(notes), *_spelling(cells), *_groups(cells)]
    of_cells = [*_rhythm(cells), *_texture(notes)]
    return Features(
        np.stack(of_classes, axis=2, dtype=np.float32), np.stack(of_cells, axis=1, dtype=np.float32)
    )


class _Notes:
    """Every pitch of every unit as flat arrays, from which the features are summed."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.sounding = cells.units.sounding
        self.lowest = cells.units.lowest
        self.highest = cells.units.highest

        self.unit, self.pitch = np.nonzero(self.sounding)
        self.cell = cells.of_unit[self.unit]
        self.opens_cell = self.unit == cells.firsts[self.cell]
        self.is_bass = self.pitch == self.lowest[self.unit]
        self.is_top = self.pitch == self.highest[self.unit]
        self.share = cells.unit_beats[self.unit] / cells.beats[self.cell]  # of its cell's time

        # (cells, 12). Unlike `Cells.chroma`, a doubled note counts twice, as the weights were fitted so.
        self.heard = self.summed(self.share).clip(max=1)
        self.basses = self.summed(self.share * self.is_bass)

    def summed(self, values: np.ndarray) -> np.ndarray:
        """The sum of a value over the notes of each cell and pitch class, as (cells, 12)."""
        sums = np.bincount(12 * self.cell + self.pitch % 12, values, 12 * len(self.cells))
        return sums.reshape(-1, 12).astype(np.float32)

    def greatest(self, values: np.ndarray) -> np.ndarray:
        """The maximum of a value over the notes of each cell and pitch class, as (cells, 12)."""
        found = np.zeros(12 * len(self.cells))
        np.maximum.at(found, 12 * self.cell + self.pitch % 12, values.astype(float))
        return found.reshape(-1, 12).astype(np.float32)

    def moves_by_step(self, way: int) -> np.ndarray:
        """Whether each note steps to a neighbour in the next unit (`way` 1), or came from one (-1)."""
        reach = max(_STEPS)
        padded = np.pad(self.sounding, ((1, 1), (reach, reach)))
        unit = self.unit + 1
        pitch = self.pitch + reach
        neighbours = [padded[unit + way, pitch + step] & ~padded[unit, pitch + step] for step in _STEPS]
        return np.asarray(~padded[unit + way, pitch] & np.any(neighbours, axis=0))


def _sounds(notes: _Notes) -> list[np.ndarray]:
    """Chroma features: each pitch class's share of a cell, in all, at its start, and as its bass."""
    return [
        notes.heard,
        notes.greatest(notes.opens_cell),
        notes.basses,
        notes.greatest(notes.opens_cell & notes.is_bass),
    ]


def _voices(notes: _Notes) -> list[np.ndarray]:
    """Voice-leading features: how each pitch class is placed, approached and left."""
    if notes.cells.are_symbols:  # whose voicing is ours, and so tells nothing
        return [np.zeros_like(notes.heard)] * _VOICE_FEATURES
    floors = _around(notes.cells.floors).min(axis=1)
    ceilings = _around(notes.cells.ceilings).max(axis=1)
    is_held_over = notes.sounding[notes.unit - 1, notes.pitch] & (notes.unit > 0)
    return [
        notes.summed(notes.share * notes.is_top),
        notes.greatest(notes.opens_cell & notes.is_top),
        notes.greatest(notes.opens_cell & is_held_over),
        notes.summed(notes.opens_cell) > 1,
        notes.summed(notes.share * notes.moves_by_step(way=-1)).clip(max=1),
        notes.summed(notes.share * notes.moves_by_step(way=1)).clip(max=1),
        notes.greatest(0.5 ** ((notes.pitch - floors[notes.cell]) / _HALF_AS_OUTER)),
        notes.greatest(0.5 ** ((ceilings[notes.cell] - notes.pitch) / _HALF_AS_OUTER)),
    ]


def _surroundings(notes: _Notes) -> list[np.ndarray]:
    """Context features: the chroma of the phrase, section and piece, and the first and last chords."""
    cells = notes.cells
    beats = cells.beats[:, None]
    heard = notes.heard * beats
    basses = notes.basses * beats
    first_chord, last_chord = pitch_classes(chord_types(cells.units)[[0, -1]])
    first_bass = np.eye(12)[notes.lowest[0] % 12]
    last_bass = np.eye(12)[notes.lowest[-1] % 12]
    of_piece = [first_chord, first_bass, last_chord, last_bass]
    return [
        _profile(heard, _PHRASE, 0),
        _profile(heard, 0, _PHRASE),
        _profile(heard, _SECTION, 0),
        _profile(heard, 0, _SECTION),
        _profile(basses, _SECTION // 2, _SECTION // 2),
        _profile(heard, len(cells), len(cells)),
        _profile(basses, len(cells), len(cells)),
        *(np.broadcast_to(classes, heard.shape) for classes in of_piece),
    ]


def _spelling(cells: Cells) -> list[np.ndarray]:
    """Spelling features: how far each note is to the sharp side of those around it, on the line of fifths."""
    if cells.are_symbols:  # which are spelled to be read quickly
        return [np.zeros_like(cells.chroma)] * _SPELLING_FEATURES
    lasts = np.append(cells.firsts[1:], len(cells.units)) - 1
    places = cells.units.notation.spellings_at(cells.units.onset[lasts])
    is_spelled = (cells.chroma > 0) & (places != UNSPELLED)
    weights = cells.chroma * cells.beats[:, None] * is_spelled
    totals = np.column_stack([(weights * places).sum(axis=1), weights.sum(axis=1)])
    sharpness = []
    for reach in _SPELLING_REACHES:
        sums, counts = _window_sums(totals, reach, reach).T
        centres = sums / counts.clip(min=1e-9)
        sharpness.append(is_spelled * ((places - centres[:, None]) / _TRITONE).clip(-2, 2))
    _, among_neighbours, _ = sharpness
    is_past_a_tritone = abs(among_neighbours).round(6) > 1
    return [*sharpness, is_past_a_tritone, is_spelled]


def _groups(cells: Cells) -> list[np.ndarray]:
    """Metrical features: the chroma and the lowest note of each cell's beat, half bar and bar."""
    features = []
    for accent in (Accent.ON_BEAT, Accent.MID_BAR, Accent.ON_BAR):
        opens = (cells.accents <= accent) | (cells.accents == Accent.UNKNOWN)
        opens[0] = True
        firsts = np.flatnonzero(opens)
        group = np.cumsum(opens) - 1
        heard = np.add.reduceat(cells.chroma * cells.beats[:, None], firsts)
        chroma = heard / np.add.reduceat(cells.beats, firsts)[:, None]
        floors = np.minimum.reduceat(cells.floors, firsts)
        features += [np.sqrt(chroma)[group], np.eye(12)[floors[group] % 12]]
    return features


def _rhythm(cells: Cells) -> list[np.ndarray]:
    """Rhythm features: each cell's accent, length and rests, and how near it is to either end."""
    units = cells.units
    rests = (np.append(units.rows["onset"][1:], units.end) - units.stops) / cells.beat
    opens_with_rest = units.rows["onset"][cells.firsts] > cells.starts
    places = np.arange(len(cells))
    return [
        *(cells.accents == accent for accent in Accent),
        np.log(cells.beats.clip(min=1 / 8)),
        np.log1p(np.add.reduceat(rests, cells.firsts).clip(max=4)),
        opens_with_rest,
        1 / (1 + places),
        1 / (1 + places[::-1]),
        np.full(len(cells), cells.are_symbols),
    ]


def _texture(notes: _Notes) -> list[np.ndarray]:
    """Texture features: how busy and full each cell is, and how its outer voices move."""
    firsts = notes.cells.firsts
    if notes.cells.are_symbols:
        return [np.zeros(len(firsts))] * _TEXTURE_FEATURES
    lowest = notes.cells.floors
    highest = notes.highest[firsts]
    return [
        np.log(np.diff(firsts, append=len(notes.lowest)).clip(max=8)),
        np.log(notes.sounding[firsts].sum(axis=1).clip(max=8)),
        np.tanh(np.diff(lowest, prepend=lowest[0]) / 12),
        np.tanh(np.diff(highest, prepend=highest[0]) / 12),
        np.tanh((highest - lowest) / 24),
        np.tanh((lowest - np.median(lowest)) / 12),
    ]


def _around(values: np.ndarray) -> np.ndarray:
    """A sliding window over the cells: a row for each, of its own value and its neighbours'."""
    return sliding_window_view(np.pad(values, _VOICE_REACH, mode="edge"), 2 * _VOICE_REACH + 1)


def _profile(amounts: np.ndarray, before: int, after: int) -> np.ndarray:
    """The pitch-class profile around each cell, scaled to a peak of 1. A square root lifts rare notes."""
    sums = _window_sums(amounts, before, after)
    return np.sqrt(sums / sums.max(axis=1, keepdims=True).clip(min=1e-9), dtype=np.float32)


def _window_sums(amounts: np.ndarray, before: int, after: int) -> np.ndarray:
    """For each cell, the sum of its own row and of so many rows before and after it."""
    running = np.vstack([np.zeros(amounts.shape[1]), amounts.cumsum(axis=0)])
    places = np.arange(len(amounts))
    pasts = (places + after + 1).clip(max=len(amounts))
    return np.asarray(running[pasts] - running[(places - before).clip(min=0)])
