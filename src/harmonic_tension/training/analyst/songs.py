"""Progressions with their keys."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.vocabulary import key_on
from harmonic_tension.music.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.training.corpus.pieces import Piece


class Song(NamedTuple):
    types: np.ndarray
    beats: np.ndarray  # of each chord
    keys: np.ndarray


def chart_song(chart: Piece, tonic: int, random: np.random.Generator) -> Song:
    """A jazz or pop chart as a song. Charts have no lengths, so those are drawn at random."""
    types = chart.types
    doublings = random.geometric(np.where(bass_of(types) == tonic, 0.5, 0.8)).clip(max=3) - 1
    beats = random.choice([2, 4], len(types)) * 2**doublings
    return Song(types, beats, np.full(len(types), key_with_tonic(types, tonic)))


def key_with_tonic(types: np.ndarray, tonic: int) -> int:
    """The key on this tonic, which is minor if most of the chords over the tonic are."""
    above_tonic = pitch_classes(shape_of(types[bass_of(types) == tonic]))
    is_minor = above_tonic[:, 3] & ~above_tonic[:, 4]
    return key_on(tonic, 2 * is_minor.sum() > len(is_minor))
