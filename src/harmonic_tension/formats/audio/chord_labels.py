"""The likeliest chords of a recording, as timed labels: with their basses, and spelled for its key."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from harmonic_tension.formats.audio.recognition import NAMES, Recognition
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.music.chords.likeness import SAME, likeness
from harmonic_tension.music.chords.names import key_signature, place_in, spelled, transposed
from harmonic_tension.music.chords.symbols import is_no_chord, parse_chord
from harmonic_tension.music.chords.types import type_of
from harmonic_tension.music.notes.doubts import doubtful_stretches
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.times import moving_mean, run_starts

_TICKS = 1000  # in a second
_SUFFIXES = {
    "maj": "", "min": "m", "maj6": "6", "min6": "m6", "min7": "m7", "minmaj7": "mmaj7", "hdim7": "m7b5",
}  # fmt: skip
_ON_LEADING_NOTES = ("dim", "dim7", "hdim7")
_EVERYDAY_ROOTS = range(-6, 11)  # Gb to A# on the line of fifths
_TINY = 1e-12

_DOUBTFUL = 0.5  # the probability of the triad that is named
_AROUND = 43  # frames, or 4 s, over which that is judged
_SHORTEST_DOUBT = 4.0  # seconds


def labelled_score(heard: Recognition) -> Score:
    path = heard.likeliest
    types = np.array([type_of(list(parse_chord(name))) for name in NAMES[:-1]])
    key = key_signature(types[path[heard.has_chord]])
    ticks = (heard.edges * _TICKS).round().astype(int).tolist()
    sheet = Sheet(_TICKS, end=ticks[-1], tempos=[(0, 60)])
    for first, past in pairwise([*run_starts(path.tolist()), len(path)]):
        bass = int(np.log(heard.basses[first:past] + _TINY).mean(axis=0).argmax())
        sheet.symbols.append(Symbol(ticks[first], _symbol(NAMES[path[first]], bass, key), ""))

    is_doubtful = moving_mean(_confidence(heard), _AROUND) < _DOUBTFUL
    for stretch in doubtful_stretches(is_doubtful, heard.edges, _SHORTEST_DOUBT):
        sheet.doubts.add(stretch, "the chords are hard to hear, and may be wrong")
    return replace(sheet.score(), timing=Timing.BARLESS)


def _confidence(heard: Recognition) -> np.ndarray:
    """The probability in each frame of its chord's triad, with whatever seventh."""
    is_alike = likeness(NAMES, NAMES) == SAME
    return np.asarray(np.sum(heard.chords * is_alike[heard.likeliest], axis=1))


def _symbol(name: str, bass: int, key: int) -> str:
    """One of NAMES as a chart in this key signature writes it. The bass counts only if it is a chord tone."""
    if is_no_chord(name):
        return name
    classes = [pitch % 12 for pitch in parse_chord(name)]
    quality = name.partition(":")[2]
    root = place_in(classes[0], key + 3 if quality in _ON_LEADING_NOTES else key)
    is_in_scale = key - 1 <= root <= key + 5
    if not (is_in_scale or root in _EVERYDAY_ROOTS):
        root = place_in(classes[0], 0)
    symbol = spelled(root) + _SUFFIXES.get(quality, quality)
    if bass in classes[1:]:
        return f"{symbol}/{spelled(transposed(root, bass - classes[0]))}"
    return symbol
