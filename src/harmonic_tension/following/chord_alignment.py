"""The alignment of chord symbols with a recording, on the evidence of the chord recogniser."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following.alignment import Alignment, performed_clock
from harmonic_tension.following.chord_route import NO_CHORD, OUTSIDE_MATCH, ChordRoute, Slots, chord_route
from harmonic_tension.following.chord_times import change_frames
from harmonic_tension.following.chord_verdict import ChordEvidence, check_song, doubts_of_song
from harmonic_tension.following.verdict import NOT_THE_PIECE
from harmonic_tension.music.chords.likeness import likeness
from harmonic_tension.music.notes.form import Form, Passage, joined
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.unfolding import unfolded
from harmonic_tension.system.progress import begin_step

if TYPE_CHECKING:
    from harmonic_tension.formats.audio.recognition import Recognition

MAX_CHORDS = 3000

_FRAMES_IN_STEP = 2  # of the route
_TRANSPOSITIONS = sorted(range(-5, 7), key=abs)
_KEYS_TRIED = 3
_WEIGHT_OF_PAUSES = 0.02  # they say little about the place, as a sheet seldom writes them
_STIFF = 1.0  # timed labels say how long each chord lasts
_LOOSE = 0.2  # and a sheet may not


def align_chords(score: Score, form: Form, heard: "Recognition") -> Alignment:
    begin_step("Following")
    if not heard.has_chord.any():
        raise TensionError(NOT_THE_PIECE)
    slots = Slots.of(score, form)
    route, semitones = _best_route(heard, slots)
    route = route._replace(played=_in_turn(route.played, slots))
    matches = heard.chords @ likeness(heard.names, slots.names, semitones)
    evidence = ChordEvidence.of(heard, matches, slots, route, _FRAMES_IN_STEP)
    is_timed = score.timing == Timing.BARLESS
    check_song(evidence, is_timed)

    played = route.played
    lengths = np.diff(slots.edges)[played]
    ticks = slots.edges[played[0]] + np.append(0, np.cumsum(lengths))
    # The route cannot tell where a chord gives way to one that sounds like it.
    rough = np.interp(ticks, ticks[evidence.changes], _FRAMES_IN_STEP * route.steps[evidence.changes])
    expected = evidence.pace * _FRAMES_IN_STEP * lengths
    stiffness = _STIFF if is_timed else _LOOSE
    frames = change_frames(matches - OUTSIDE_MATCH, slots.name_of[played], rough, expected, stiffness)

    passages = joined(Passage(int(slots.edges[slot]), int(slots.edges[slot + 1])) for slot in played)
    if played[0] == 0:
        passages[0] = passages[0]._replace(start=0)  # with any opening rest
    clock = performed_clock((ticks - passages[0].start) / score.resolution, heard.struck_at(frames))
    return Alignment(replace(unfolded(score, passages), clock=clock), semitones, doubts_of_song(evidence))


def _best_route(heard: "Recognition", slots: Slots) -> tuple[ChordRoute, int]:
    """The best route and its transposition, among the keys whose chords are heard most in any order."""
    firsts = np.arange(0, len(heard.chords), _FRAMES_IN_STEP)
    seconds_in_frames = heard.chords * np.diff(heard.edges)[:, None]
    seconds = np.add.reduceat(seconds_in_frames, firsts)  # of each chord in each step
    seconds[:, heard.names.index(NO_CHORD)] *= _WEIGHT_OF_PAUSES
    shares = np.bincount(slots.name_of) / len(slots)

    def gains(semitones: int) -> np.ndarray:
        return np.asarray(seconds @ (likeness(heard.names, slots.names, semitones) - OUTSIDE_MATCH))

    def promise(semitones: int) -> float:
        found = gains(semitones)
        return float(np.mean(found.max(axis=1) + found @ shares))

    keys = sorted(_TRANSPOSITIONS, key=promise, reverse=True)[:_KEYS_TRIED]
    routes = {key: chord_route(gains(key), slots) for key in keys}
    best = max(keys, key=lambda key: routes[key].worth)
    return routes[best], best


def _in_turn(played: np.ndarray, slots: Slots) -> np.ndarray:
    """The same chords, with stanzas that have the same chords taken in turn, as verses are sung."""
    chords_from = {
        first: tuple(slots.name_of[first:past]) for first, past in pairwise(slots.stanzas.tolist())
    }
    twins: dict[tuple[int, ...], list[int]] = {}
    for first, chords in chords_from.items():
        twins.setdefault(chords, []).append(first)

    in_turn = played.copy()
    turns: Counter[tuple[int, ...]] = Counter()
    for place, slot in enumerate(played.tolist()):
        chords = chords_from.get(slot, ())
        whole = slice(place, place + len(chords))
        if chords and np.array_equal(played[whole], slot + np.arange(len(chords))):
            firsts = twins[chords]
            in_turn[whole] += firsts[min(turns[chords], len(firsts) - 1)] - slot
            turns[chords] += 1
    return in_turn
