"""Chord segmentation: the runs of cells that an analyst would give one chord each."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.grid import Accent
from harmonic_tension.music.analysis.network import LogProbs
from harmonic_tension.music.analysis.viterbi import viterbi_path
from harmonic_tension.music.analysis.vocabulary import CHORD_TONES, VOICINGS, tonic_of
from harmonic_tension.music.chords.symbols import root_of
from harmonic_tension.music.chords.types import with_chords
from harmonic_tension.music.notes.score import Timing
from harmonic_tension.music.notes.times import run_starts

_CHORDS = [
    RootedChord(CHORD_TONES[chord][0], frozenset(CHORD_TONES[chord]), bass) for chord, bass in VOICINGS
]
_NON_CHORD_TONES = np.array(
    [[tone not in chord.tones for chord in _CHORDS] for tone in range(12)], np.float32
)

# Beside the network's log odds.
_NON_CHORD_TONE_COST = 3.0  # of a note outside the chord, which keeps the network to what it hears
_CHANGE_COST = 1.0
_PLAYED_CHANGE_COST = 4.0  # more, as the beats are not known
_SLIP = 0.3  # beats. A played cell that is shorter may be a wrong note, or a misheard one.
_SLIP_WEIGHT = 0.2

_LONGEST_TAIL = 4  # cells
_LEAST_RISE = 5  # semitones
_WITHIN_A_BAR = (Accent.MID_BAR, Accent.ON_BEAT, Accent.BETWEEN_BEATS)
_DOMINANTS = ({7, 11, 2}, {7, 11, 2, 5})  # semitones above the tonic


class Harmonies(NamedTuple):
    firsts: np.ndarray  # cells
    chords: list[RootedChord]

    def floors(self, cells: Cells) -> np.ndarray:
        """The lowest pitch in each harmony."""
        return np.minimum.reduceat(cells.floors, self.firsts)

    def as_symbols(self, cells: Cells) -> Cells:
        """The harmonies as if they had been written as chord symbols, with a cell for each."""
        types = np.array([chord.type for chord in self.chords])
        units = with_chords(cells.units, types, cells.starts[self.firsts])
        return Cells.of_symbols(units, range(len(units)))


def labelled_harmonies(cells: Cells, names: Sequence[str]) -> Harmonies:
    """The harmonies of a piece made of chord symbols: one for each symbol."""
    pitches = cells.units.pitches
    chords = []
    for unit in cells.firsts.tolist():
        bass = pitches[unit][0] % 12
        tones = frozenset(pitch % 12 for pitch in pitches[unit])
        root = root_of(names[unit])
        if root is None or root not in tones:
            root = bass
        chords.append(RootedChord(root, tones, bass))
    return Harmonies(np.arange(len(cells)), chords)


def found_harmonies(cells: Cells, log_probs: LogProbs) -> Harmonies:
    fits = log_probs.voicing - _NON_CHORD_TONE_COST * cells.chroma @ _NON_CHORD_TONES
    costs = _CHANGE_COST + (log_probs.change[:, 0] - log_probs.change[:, 1]).clip(min=0)
    if cells.units.timing != Timing.WRITTEN:
        costs += _PLAYED_CHANGE_COST
        fits[cells.lengths < _SLIP] *= _SLIP_WEIGHT
    path = viterbi_path(fits, costs)
    firsts = np.flatnonzero(np.diff(path, prepend=-1))
    harmonies = Harmonies(firsts, [_CHORDS[state] for state in path[firsts]])
    for mend in (_with_tails_joined, _on_their_basses, _with_suspensions_resolved):
        harmonies = _merged(mend(cells, harmonies))
    return harmonies


def with_pedals(cells: Cells, harmonies: Harmonies, keys: np.ndarray) -> list[RootedChord]:
    """The chords, with a tonic pedal under its dominant. Numerals cannot show other pedals."""
    floors = (harmonies.floors(cells) % 12).tolist()
    chords = harmonies.chords.copy()
    for place in range(1, len(chords) - 1):
        chord = chords[place]
        tonic = tonic_of(int(keys[place]))
        is_held = floors[place - 1] == floors[place] == floors[place + 1] == tonic
        if is_held and chord.above(tonic).tones in _DOMINANTS:
            chords[place] = RootedChord(chord.root, chord.tones | {tonic}, tonic)
    return chords


def _with_tails_joined(cells: Cells, harmonies: Harmonies) -> Harmonies:
    """Join the end of an arpeggio, whose bass has died away, to the chord that it belongs to."""
    floors = harmonies.floors(cells)
    is_brief = np.diff(harmonies.firsts, append=len(cells)) <= _LONGEST_TAIL
    is_weak = cells.accents[harmonies.firsts] > Accent.MID_BAR
    has_risen = np.diff(floors, prepend=floors[0]) >= _LEAST_RISE
    chords = harmonies.chords.copy()
    for place in np.flatnonzero(is_brief & is_weak & has_risen).tolist():
        if chords[place].tones < chords[place - 1].tones:
            chords[place] = chords[place - 1]
    return Harmonies(harmonies.firsts, chords)


def _on_their_basses(cells: Cells, harmonies: Harmonies) -> Harmonies:
    """Make each harmony's lowest note its bass, if that is a chord tone and sounds from the start."""
    floors = harmonies.floors(cells)
    chords = harmonies.chords.copy()
    for place in np.flatnonzero(floors == cells.floors[harmonies.firsts]).tolist():
        floor = int(floors[place]) % 12
        if floor in chords[place].tones:
            chords[place] = chords[place]._replace(bass=floor)
    return Harmonies(harmonies.firsts, chords)


def _with_suspensions_resolved(cells: Cells, harmonies: Harmonies) -> Harmonies:
    """Start a chord where the bass takes its root on a strong beat, if the rest follow within the bar."""
    floors = (cells.floors % 12).tolist()
    accents = cells.accents.tolist()
    firsts = harmonies.firsts.copy()
    for place, (before, chord) in enumerate(pairwise(harmonies.chords), 1):
        if chord.bass != chord.root or chord.root in before.tones:
            continue
        start = firsts[place]
        earliest = firsts[place - 1]
        while start > earliest and accents[start] in _WITHIN_A_BAR and floors[start - 1] == chord.root:
            start -= 1
        is_new_bass = start > 0 and floors[start - 1] != chord.root
        if is_new_bass and accents[start] < accents[firsts[place]]:
            firsts[place] = start
    kept = np.flatnonzero(np.diff(firsts, append=len(cells)))
    return Harmonies(firsts[kept], [harmonies.chords[place] for place in kept])


def _merged(harmonies: Harmonies) -> Harmonies:
    chords = harmonies.chords
    kept = run_starts(chords)
    return Harmonies(harmonies.firsts[kept], [chords[place] for place in kept])
