"""Chords broken in one figure throughout, as in a prelude. The labelled corpora have little of that."""

import numpy as np

from harmonic_tension.music.analysis.vocabulary import CHORD_TONES
from harmonic_tension.music.notes.bars import Metre, regular_bar_lines
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import Note, Score
from harmonic_tension.music.units import expand
from harmonic_tension.training.analyst.labels import UNKNOWN, LabelledPiece

_MOST_CHORDS = 16
_VOICES = 5
_LOWEST_BASS = 43


def as_figuration(piece: LabelledPiece, random: np.random.Generator) -> LabelledPiece:
    """A run of a piece's chords as arpeggios, a bar or half a bar each. Some sevenths go to the bass."""
    known = piece.labels[piece.labels["chord"] != UNKNOWN]
    first = random.integers(max(len(known) - _MOST_CHORDS, 1))
    labels = known[first : first + _MOST_CHORDS].copy()
    figure = _figure(random)
    held_voices = random.choice([0, 1, 2, _VOICES])  # all, as under the pedal
    length = len(figure) * int(random.integers(1, 3))
    resolution = len(figure) // 2

    notes: list[Note] = []
    for place, label in enumerate(labels):
        tones = CHORD_TONES[label["chord"]]
        if len(tones) == 4 and random.random() < 0.2:
            label["bass"] = tones[-1]
        pitches = _voiced(tones, int(label["bass"]), random)
        for step in range(length):
            voice = figure[step % len(figure)]
            duration = len(figure) - step % len(figure) if voice < held_voices else 1
            notes.append((place * length + step, duration, pitches[voice], False, UNSPELLED))
    labels["onset"] = np.arange(len(labels)) * length / resolution
    metres = [Metre(0, 4, 4)]
    lines = regular_bar_lines(metres, len(labels) * length, resolution)
    return LabelledPiece(expand(Score.from_ticks(notes, lines, metres, resolution)), labels)


def _figure(random: np.random.Generator) -> list[int]:
    """Draw an arpeggio figure: the voices in the order struck, from the bass, for two beats."""
    upper = list(range(1, _VOICES))
    if random.random() < 0.5:
        upper = random.permutation(upper).tolist()
    return [0, *upper, *random.choice(upper, random.choice([1, 3, 3])).tolist()]


def _voiced(tones: list[int], bass: int, random: np.random.Generator) -> list[int]:
    """Draw a voicing from the bass up, with every note of the chord and some doubled."""
    others = [tone for tone in tones if tone != bass]
    doubled = random.choice(tones, _VOICES - len(tones)).tolist()
    pitches = [_LOWEST_BASS + (bass - _LOWEST_BASS) % 12 + 12 * int(random.integers(2))]
    for tone in random.permutation(others + doubled).tolist():
        pitches.append(pitches[-1] + 1 + (tone - pitches[-1] - 1) % 12)
    return pitches
