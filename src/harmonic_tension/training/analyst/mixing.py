"""The music of one round of training: the labelled pieces in many forms, and songs."""

from collections.abc import Iterator, Sequence

import numpy as np

from harmonic_tension.music.chords.names import place_in
from harmonic_tension.training.analyst import augmentation
from harmonic_tension.training.analyst.arranging import as_band, as_chart, as_melody
from harmonic_tension.training.analyst.composing import made_up_song
from harmonic_tension.training.analyst.figuration import as_figuration
from harmonic_tension.training.analyst.labels import UNKNOWN, LabelledPiece
from harmonic_tension.training.analyst.songs import Song, chart_song
from harmonic_tension.training.corpus.pieces import Piece

_MADE_UP_SONGS = 900
_CHARTS = 150

Composers = Sequence[Sequence[LabelledPiece]]  # the pieces of each


def mixed(
    composers: Composers, charts: Sequence[Piece], random: np.random.Generator
) -> Iterator[LabelledPiece]:
    for piece in _balanced(composers, random):
        respelled = _respelled(piece, random)
        yield _whole(respelled, random)
        yield from _extracts(respelled, random)
    for _ in range(_MADE_UP_SONGS):
        yield _arranged(made_up_song(random), random)
    for place in random.integers(len(charts), size=_CHARTS):
        if (tonic := charts[place].tonic) is not None:
            yield _arranged(chart_song(charts[place], tonic, random), random)


def _balanced(composers: Composers, random: np.random.Generator) -> Iterator[LabelledPiece]:
    """Yield each composer in proportion to the square root of their music, so that small corpora count."""
    sizes = np.array([sum(len(piece.units) for piece in pieces) for pieces in composers])
    shares = np.sqrt(sizes) / np.sqrt(sizes).sum()
    for pieces, copies in zip(composers, shares * sizes.sum() / sizes, strict=True):
        for piece in pieces:
            yield from [piece] * int(copies + random.random())  # rounded up or down at random


def _respelled(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    """The piece as it is spelled, or without spelling, or spelled as a careless program would."""
    draw = random.random()
    if draw < 0.25:
        return augmentation.unspelled(piece)
    if draw < 0.33:
        return augmentation.spelled_from(piece, flattest=int(random.integers(-6, 0)))
    return piece


def _whole(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    if random.random() < 0.05:
        return augmentation.as_tune(piece)
    if random.random() < 0.25:
        piece = augmentation.rebarred(piece)
    if random.random() < 0.35:
        piece = augmentation.thinned(piece, random)
    return augmentation.as_played(piece, random) if random.random() < 0.15 else piece


def _extracts(piece: LabelledPiece, random: np.random.Generator) -> Iterator[LabelledPiece]:
    symbols = augmentation.as_symbols(piece)
    if random.random() < 0.15:
        yield symbols
    if random.random() < 0.3:
        yield _figured(piece, random)
    for whole in (piece, symbols):
        if random.random() < 0.4 and (part := augmentation.excerpt(whole, random)):
            yield part


def _arranged(song: Song, random: np.random.Generator) -> LabelledPiece:
    """A song in a random arrangement: mostly a chart, which takes a tenth of the cells of the others."""
    chart = as_chart(song)
    form = random.choice(["chart", "band", "melody", "figuration"], p=[0.91, 0.04, 0.015, 0.035])
    if form == "band":
        return _perhaps_spelled(as_band(song, random), random)
    if form == "melody":
        return _perhaps_spelled(as_melody(song, random), random)
    if form == "figuration" and (chart.labels["chord"] != UNKNOWN).any():
        return _figured(chart, random)
    return chart


def _figured(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    figured = as_figuration(piece, random)
    if random.random() < 0.45:
        return augmentation.as_played(figured, random)
    return _perhaps_spelled(figured, random)


def _perhaps_spelled(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    """Half the time, made-up notes spelled for their key, so that spelling is no sign of classical music."""
    if random.random() < 0.5:
        return piece
    tonic = place_in(int(piece.labels["key"][0]) % 12, 0)
    return augmentation.spelled_from(piece, flattest=tonic - 4)  # the flat sixth
