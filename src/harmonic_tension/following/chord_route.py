"""The route through chord symbols that best matches what a recogniser hears, by Viterbi's method.

A chord lasts for as long as it sounds, and a song's stanzas come in any order. A match is worth its seconds,
and so every cost is in seconds of a perfect match.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.chords.likeness import SAME, likeness
from harmonic_tension.music.notes.form import Form
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.song import stanzas_of
from harmonic_tension.music.units import expand

NO_CHORD = "N"
OUTSIDE_MATCH = 0.4  # of other music, before the score or after it

CHANGE = 0.15  # to a chord that sounds unlike the last, so that racing through a sheet does not pay
_SKIP = 0.6  # of one chord
_TO_A_STANZA = 0.5
_TO_A_LINE = 1.2
_ANYWHERE = 5.0
_EXCERPT = 2.0  # for starting or ending inside a stanza

_OUTSIDE = -1  # the slot before the first


@dataclass(frozen=True, eq=False)
class Slots:
    """A score's chords and rests in the order written, which are the states of the route."""

    edges: np.ndarray  # the tick at which each starts, and then the end
    names: list[str]  # each distinct symbol
    name_of: np.ndarray  # each slot
    # The slots at which each starts, and then the number of slots.
    stanzas: np.ndarray
    lines: np.ndarray
    signed: np.ndarray  # the jumps that repeat signs allow, as rows of the edge left and the edge reached

    @classmethod
    def of(cls, score: Score, form: Form) -> "Slots":
        units = expand(score)
        onsets = units.rows["onset"]
        jumps = np.array(sorted(form.jumps()), int).reshape(-1, 2)
        stanzas = stanzas_of(score.song)
        stanza_ticks = [round(stanza.line_onsets[0] * score.resolution) for stanza in stanzas]
        line_ticks = [round(onset * score.resolution) for stanza in stanzas for onset in stanza.line_onsets]
        edges = np.unique(np.concatenate([onsets, units.stops]))
        unit = units.at(edges[:-1])
        labels = np.where(edges[:-1] < units.stops[unit], np.array(score.labels)[unit], NO_CHORD)
        names, name_of = np.unique(labels, return_inverse=True)

        def places(ticks: np.ndarray | list[int]) -> np.ndarray:
            return np.searchsorted(edges, ticks).clip(max=len(labels))

        ends = [0, len(labels)]
        signed = places(jumps)
        return cls(
            edges,
            names.tolist(),
            name_of,
            stanzas=np.union1d(places(stanza_ticks), ends),
            lines=np.union1d(places(line_ticks), ends),
            signed=signed[(signed[:, 0] > 0) & (signed[:, 1] < len(labels))],
        )

    def __len__(self) -> int:
        return len(self.name_of)

    def are_alike(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Whether each of some slots sounds like the one of the others that is in its place."""
        is_alike = likeness(self.names, self.names) == SAME
        return np.asarray(is_alike[self.name_of[some], self.name_of[others]])


class ChordRoute(NamedTuple):
    played: np.ndarray  # the slots in turn, with any that are skipped
    steps: np.ndarray  # at which each starts, and then the end
    worth: float  # its matches less its costs, above that of staying outside the score
    cost: float


class _Move(NamedTuple):
    origins: np.ndarray
    targets: np.ndarray
    cost: np.ndarray | float
    is_leap: bool = False  # from any origin to any target, and not from each to its own


def chord_route(gains: np.ndarray, slots: Slots) -> ChordRoute:
    """The best route, from what each of the slots' names gains over other music, as (steps, names)."""
    states = np.arange(len(slots))
    entries = np.where(np.isin(states, slots.stanzas), _TO_A_STANZA, _EXCERPT)
    entries[0] = 0
    exits = np.where(np.isin(states + 1, slots.stanzas), 0, _EXCERPT)
    moves = _moves(slots)

    worths = np.full(len(slots), -np.inf)
    sources = np.empty((len(gains), len(slots)), np.int16)
    best_ending = (-np.inf, 0, 0)  # its worth, step and slot
    for at, gain in enumerate(gains):
        reached = np.maximum(worths, -entries)
        sources[at] = np.where(worths < reached, _OUTSIDE, states)
        for origins, targets, cost, is_leap in moves:
            if is_leap:
                origins = np.full(len(targets), origins[worths[origins].argmax()])
            offered = worths[origins] - cost
            better = (offered > reached[targets]).nonzero()
            reached[targets[better]] = offered[better]
            sources[at, targets[better]] = origins[better]
        worths = reached + gain[slots.name_of]
        last = int((worths - exits).argmax())
        best_ending = max(best_ending, (worths[last] - exits[last], at, last))

    worth, at, slot = best_ending
    played, steps = _traced(sources, at, slot)
    names = np.repeat(slots.name_of[played], np.diff(steps))
    gained = gains[np.arange(steps[0], steps[-1]), names].sum()
    return ChordRoute(played, steps, worth, float(gained - worth))


def _moves(slots: Slots) -> list[_Move]:
    states = np.arange(len(slots))
    return [
        _Move(states[:-1], states[1:], np.where(slots.are_alike(states[:-1], states[1:]), 0, CHANGE)),
        _Move(states[:-2], states[2:], _SKIP),
        _Move(slots.signed[:, 0] - 1, slots.signed[:, 1], CHANGE),
        _Move(slots.stanzas[1:] - 1, slots.stanzas[:-1], _TO_A_STANZA, is_leap=True),
        _Move(slots.lines[1:] - 1, slots.lines[:-1], _TO_A_LINE, is_leap=True),
        _Move(states, states, _ANYWHERE, is_leap=True),
    ]


def _traced(sources: np.ndarray, last_step: int, slot: int) -> tuple[np.ndarray, np.ndarray]:
    """The slots of the route that ends here, and the step of each. One that is skipped takes no time."""
    played = []
    steps = [last_step + 1]
    for at in range(last_step, -1, -1):
        source = int(sources[at, slot])
        if source != slot:
            reached = [slot, slot - 1] if source == slot - 2 >= 0 else [slot]
            played += reached
            steps += [at] * len(reached)
        if source == _OUTSIDE:
            break
        slot = source
    return np.array(played[::-1]), np.array(steps[::-1])
