"""Arrangements of a song: as chord symbols, as a simple band might play it, or as a bare tune."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from harmonic_tension.music.analysis.vocabulary import CHORD_INTERVALS
from harmonic_tension.music.chords.qualities import classify
from harmonic_tension.music.chords.types import bass_of, close_position, pitch_classes, units_of_types
from harmonic_tension.music.notes.bars import regular_bar_lines
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import Note, Score
from harmonic_tension.music.units import expand
from harmonic_tension.training.analyst.labels import LABEL, UNKNOWN, LabelledPiece, chord_on
from harmonic_tension.training.analyst.songs import Song

_EIGHTHS = 2  # in a beat. They are the ticks.
_PACES = (1, 2, 4, 8, 64)  # eighths from strike to strike. At the last, a chord is struck once.
# The lowest pitch of each.
_BASS = 36
_CHORDS = 54
_TUNE = np.arange(64, 84)


def as_chart(song: Song) -> LabelledPiece:
    units = units_of_types(song.types)
    units.rows["onset"] = np.cumsum(song.beats) - song.beats
    units.rows["duration"] = song.beats
    return LabelledPiece(replace(units, bars=units.bars[:1]), _labels(song), are_symbols=True)


def as_band(song: Song, random: np.random.Generator) -> LabelledPiece:
    notes = [*_bass(song, random), *_chords(song, random)]
    if random.random() < 0.6:
        notes += _tune(song, random)
    return _labelled(song, notes)


def as_melody(song: Song, random: np.random.Generator) -> LabelledPiece:
    return _labelled(song, _tune(song, random))


def _bass(song: Song, random: np.random.Generator) -> Iterator[Note]:
    """Yield a bass line that keeps to its note, or walks through the chord."""
    pace = int(random.choice(_PACES))
    walks = pace <= 2 and random.random() < 0.3
    for chord_type, start, stop in _spans(song):
        tones = close_position(chord_type, _BASS)
        for strike, at in enumerate(range(start, stop, pace)):
            pitch = tones[strike % len(tones)] if walks else tones[0]
            yield at, min(pace, stop - at), pitch, False, UNSPELLED


def _chords(song: Song, random: np.random.Generator) -> Iterator[Note]:
    """Yield an accompaniment of block chords or broken ones."""
    pace = int(random.choice(_PACES))
    is_broken = pace <= 2 and random.random() < 0.4
    for chord_type, start, stop in _spans(song):
        voiced = sorted(_CHORDS + (pitch - _CHORDS) % 12 for pitch in close_position(chord_type))
        for strike, at in enumerate(range(start, stop, pace)):
            struck = [voiced[strike % len(voiced)]] if is_broken else voiced
            yield from ((at, min(pace, stop - at), pitch, False, UNSPELLED) for pitch in struck)


def _tune(song: Song, random: np.random.Generator) -> list[Note]:
    """A tune that wanders through the scale, keeps to the chord on the beat, and ends on the last bass."""
    scale = np.argsort(-pitch_classes(song.types).sum(axis=0), kind="stable")[:7]
    notes: list[Note] = []
    pitch = int(random.choice(_TUNE))
    for chord_type, at, stop in _spans(song):
        tones = np.array(close_position(chord_type)) % 12
        while at < stop:
            length = min(int(random.choice([1, 1, 1, 2, 2, 4])), stop - at)
            is_in_chord = random.random() < (0.2 if at % _EIGHTHS else 0.75)
            pitch = _nearest(pitch + random.normal(0, 3), tones if is_in_chord else scale)
            notes.append((at, length, pitch, False, UNSPELLED))
            at += length
    last_onset, last_length, _, _, _ = notes.pop()
    return [*notes, (last_onset, last_length, _nearest(pitch, bass_of(song.types[-1:])), False, UNSPELLED)]


def _nearest(aim: float, classes: np.ndarray) -> int:
    choices = _TUNE[(_TUNE[:, None] % 12 == classes).any(axis=1)]
    return int(choices[np.argmin(abs(choices - aim))])


def _spans(song: Song) -> Iterator[tuple[int, int, int]]:
    """Each chord's type, start and stop."""
    lengths = _EIGHTHS * song.beats
    stops = np.cumsum(lengths)
    return zip(song.types.tolist(), (stops - lengths).tolist(), stops.tolist(), strict=True)


def _labelled(song: Song, notes: list[Note]) -> LabelledPiece:
    lines = regular_bar_lines([], _EIGHTHS * int(song.beats.sum()), _EIGHTHS)
    return LabelledPiece(expand(Score.from_ticks(notes, lines, [], _EIGHTHS)), _labels(song))


def _labels(song: Song) -> np.ndarray:
    qualities = list(CHORD_INTERVALS)
    labels = np.zeros(len(song.types), LABEL)
    labels["onset"] = np.cumsum(song.beats) - song.beats
    labels["key"] = song.keys
    labels["tonicised"] = labels["home"] = UNKNOWN
    labels["chord"] = [
        chord_on(root, qualities[quality]) if quality >= 0 else UNKNOWN
        for quality, _, root in classify(song.types).tolist()
    ]
    labels["bass"] = bass_of(song.types)
    labels["type"] = song.types
    return labels
