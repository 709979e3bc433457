"""The share of a song's time that has the right triad: the major-minor measure of chord recognition."""

import numpy as np
from band import Label

import harmonic_tension as ht
from harmonic_tension.music.chords.symbols import is_no_chord, parse_chord, root_of

STEP = 0.02  # seconds
TRIADS = {(0, 4, 7): "major", (0, 3, 7): "minor"}
OTHER = "other"


def share_right(found: list[Label], truth: list[Label]) -> float:
    """Time is left out where the true chord has neither triad. No chord counts as a chord of its own."""
    times = np.arange(0, truth[-1].stop, STEP)
    wanted = _triads_at(times, truth)
    return float(np.mean((_triads_at(times, found) == wanted)[wanted != OTHER]))


def labels_of(curve: ht.Curve) -> list[Label]:
    """A curve's harmonies, in the seconds of its recording."""
    harmonies = curve.by("harmony").every(STEP)
    sounding = curve.every(STEP).pitches  # as a harmony lasts through any rest after it
    steps = zip(harmonies.seconds, harmonies.chord, sounding, strict=False)
    return [Label(start, start + STEP, chord) for start, chord, pitches in steps if pitches]


def _triads_at(times: np.ndarray, labels: list[Label]) -> np.ndarray:
    named = {chord: _triad(chord) for chord in {label.chord for label in labels}}
    triads = np.full(len(times), "none", object)
    for start, stop, chord in labels:
        first, past = np.searchsorted(times, [start - STEP / 2, stop - STEP / 2])
        triads[first:past] = named[chord]
    return triads


def _triad(chord: str) -> str:
    if is_no_chord(chord):
        return "none"
    root = root_of(chord)
    if root is None:
        return OTHER
    intervals = sorted({(pitch - root) % 12 for pitch in parse_chord(chord)})
    quality = TRIADS.get(tuple(interval for interval in intervals if interval <= 7))
    return f"{root % 12} {quality}" if quality else OTHER
