"""Cadence detection. The network or a fermata says where a phrase closes, and the chords decide the kind."""

import numpy as np

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.degrees import DOMINANT, LEADING_NOTE, RootedChord
from harmonic_tension.music.analysis.harmonies import Harmonies
from harmonic_tension.music.analysis.vocabulary import CADENCES, DC, HC, IAC, NO_CADENCE, PAC, tonic_of

_LEAST_CHANCES = {PAC: 0.3, IAC: 0.25, HC: 0.2, DC: 0.1}
_LEAST_REST = 0.49  # beats
_REST_FACTOR = 2  # Analysts agree twice as often as the network expects, if every voice rests afterwards.
_ECHO = 3  # harmonies after a cadence, in which the same chords repeat it and close nothing
_ARPEGGIO = 3  # cells
# Semitones above the tonic.
_SUBMEDIANTS = (8, 9)


def find_cadences(
    cells: Cells, log_probs: np.ndarray, harmonies: Harmonies, keys: np.ndarray
) -> dict[int, str]:
    """Each cadence's kind by its unit of arrival, from `log_probs` as (cells, CADENCES). One to a harmony."""
    chances = np.add.reduceat(np.exp(log_probs), harmonies.firsts).clip(max=1)  # (harmonies, CADENCES)
    edges = np.append(harmonies.firsts, len(cells))
    are_closes = np.logical_or.reduceat(cells.have_fermatas, harmonies.firsts)
    are_closes[-1] = True
    rests = (cells.lengths - cells.beats)[edges[1:] - 1]
    factors = np.where(rests >= _LEAST_REST, _REST_FACTOR, 1)
    cadences = {}
    for place in range(1, len(chances)):
        tonic = tonic_of(int(keys[place]))
        before, chord = harmonies.chords[place - 1 : place + 1]
        kind = _kind(before.above(tonic), chord.above(tonic), chances[place], cells.are_symbols)
        if kind == NO_CADENCE:
            continue
        echoed = chances[max(place - _ECHO, 0) : place, kind].max()
        chance = factors[place] * chances[place, kind] * (1 - echoed)
        if are_closes[place] or chance >= _LEAST_CHANCES[kind]:
            first, past = edges[place : place + 2]
            cell = first + int(log_probs[first:past, NO_CADENCE].argmin())
            if kind == PAC and not cells.are_symbols and _misses_the_tonic(cells, cell, chord):
                kind = IAC
            cadences[int(cells.firsts[cell])] = CADENCES[kind]
    return cadences


def _kind(before: RootedChord, chord: RootedChord, chances: np.ndarray, are_symbols: bool) -> int:
    """The kind of cadence that two chords would make. Symbols have no melody to make it imperfect."""
    is_root_position = chord.bass == chord.root
    if chord.root == 0 and chord.bass != DOMINANT and (_is_dominant(before) or before.root == LEADING_NOTE):
        is_perfect = before.bass == DOMINANT if are_symbols else chances[PAC] >= chances[IAC]
        return PAC if is_perfect and is_root_position and _is_dominant(before) else IAC
    seems_perfect = chances[PAC] >= max(chances[HC], chances[IAC], _LEAST_CHANCES[PAC])
    if seems_perfect and is_root_position and _is_dominant(before.above(chord.root)) and not are_symbols:
        return PAC  # in a key that is left too soon to be marked
    if _is_dominant(chord) and is_root_position:
        return HC
    if _is_dominant(before) and chord.bass in _SUBMEDIANTS:
        return DC
    return NO_CADENCE


def _misses_the_tonic(cells: Cells, arrival: int, chord: RootedChord) -> bool:
    """Whether the top voice plainly stays on the third or the fifth. In an arpeggio it may come late."""
    highest = int(cells.ceilings[arrival : arrival + _ARPEGGIO].max())
    highest_before = int(cells.ceilings[max(arrival - _ARPEGGIO, 0) : arrival].max())
    is_same_voice = abs(highest - highest_before) <= 2
    is_tonic_on_top = chord.root in (highest % 12, cells.ceilings[arrival] % 12)
    return is_same_voice and highest % 12 in chord.tones and not is_tonic_on_top


def _is_dominant(chord: RootedChord) -> bool:
    return chord.root == DOMINANT and chord.stack[1] == 4
