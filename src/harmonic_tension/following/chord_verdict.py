"""Checks of a route through chord symbols: whether the recording is of this song, and where it may not be.

A route that is free to wait and to jump finds most of a recording's chords in any song of its kind. In the
wrong song it does so by hurrying past the chords that are not heard, and by dwelling on those that are.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following.chord_route import CHANGE, NO_CHORD, OUTSIDE_MATCH, ChordRoute, Slots
from harmonic_tension.following.verdict import NOT_IN_THE_SCORE, NOT_THE_PIECE, POOR_MATCH
from harmonic_tension.music.chords.likeness import SAME, likeness
from harmonic_tension.music.notes.doubts import Doubts, doubtful_stretches
from harmonic_tension.music.notes.times import latest_at, moving_mean

if TYPE_CHECKING:
    from harmonic_tension.formats.audio.recognition import Recognition

_LEAST_AGREEMENT = 0.74
_CLEAR_AGREEMENT = 0.79
_LEAST_PROPORTION_IF_TIMED = 0.5
_EXCERPT = 0.4  # of the chords that are written. Fewer fit by luck more easily.
_LEAST_COVER = 0.5  # of the recording's chords, unless they are followed for long
_LONG = 60.0  # seconds

_DOUBTFUL_FIT = 0.45
_AROUND = 43  # frames, or 4 s, over which a stretch is judged
_SHORTEST_DOUBT = 3.0  # seconds
_UNFOLLOWED = 6.0  # seconds of music at either end that get a warning


@dataclass(frozen=True, eq=False)
class ChordEvidence:
    edges: np.ndarray  # the second at which each frame starts, and then the end
    # For each frame.
    is_music: np.ndarray
    is_followed: np.ndarray
    matches: np.ndarray  # with the chord that is placed there
    best: np.ndarray  # with the chord that the recogniser would name

    changes: np.ndarray  # the places of the played chords that sound unlike the last, and then of the end
    pace: float  # steps of the route in a tick
    # Each from 0 to 1.
    fit: float  # the route's worth, as a share of that of the recogniser's own chords
    heard: float  # of the chords that are played
    proportion: float  # how far their lengths are those written, at one pace
    used: float  # of the chords that are written, or of as many as there was time for
    is_excerpt: bool

    @classmethod
    def of(
        cls, heard: "Recognition", matches: np.ndarray, slots: Slots, route: ChordRoute, frames_in_step: int
    ) -> "ChordEvidence":
        """Gather the evidence from the `matches` of the slots' names, as (frames, names)."""
        frames = np.arange(len(matches))
        place = latest_at(frames_in_step * route.steps, frames)
        is_followed = (place >= 0) & (place < len(route.played))
        names = slots.name_of[route.played]
        placed = np.where(is_followed, matches[frames, names[place.clip(0, len(names) - 1)]], 0)

        alike = likeness(heard.names, heard.names)
        best = np.sum(heard.chords * alike[heard.likeliest], axis=1)
        is_change = alike[heard.likeliest, np.roll(heard.likeliest, 1)] < SAME
        seconds = np.diff(heard.edges) * (is_followed & heard.has_chord)
        best_worth = best @ seconds - CHANGE * is_change[is_followed][1:].sum()

        totals = np.bincount(place[is_followed], placed[is_followed], len(names))
        is_heard = totals > OUTSIDE_MATCH * frames_in_step * np.diff(route.steps)
        is_chord = np.array(slots.names)[names] != NO_CHORD

        is_unlike = ~slots.are_alike(route.played[1:], route.played[:-1])
        changes = np.flatnonzero(np.concatenate([[True], is_unlike, [True]]))
        lasting = np.diff(route.steps[changes])
        written = np.add.reduceat(np.diff(slots.edges)[route.played], changes[:-1])
        pace = float(np.median((lasting / written)[lasting > 0]))
        lengths = np.array([lasting, pace * written]) * is_chord[changes[:-1]]
        return cls(
            heard.edges,
            heard.has_chord,
            is_followed,
            placed,
            best,
            changes,
            pace,
            fit=min((placed @ seconds - route.cost) / max(best_worth, CHANGE), 1),
            heard=(is_heard & is_chord).sum() / max(is_chord.sum(), 1),
            proportion=lengths.min(axis=0).sum() / max(lengths.max(axis=0).sum(), 1),
            used=len(set(route.played.tolist())) / min(len(slots), len(names)),
            is_excerpt=len(names) < _EXCERPT * len(slots),
        )

    @property
    def agreement(self) -> float:
        luck = 1 / (len(self.changes) - 1) if self.is_excerpt else 0
        return (self.fit + self.heard + self.proportion + self.used) / 4 - luck


def check_song(evidence: ChordEvidence, is_timed: bool) -> None:
    music = np.diff(evidence.edges) * evidence.is_music
    is_covered = music @ evidence.is_followed >= min(_LEAST_COVER * music.sum(), _LONG)
    is_in_time = not is_timed or evidence.proportion >= _LEAST_PROPORTION_IF_TIMED
    if not (evidence.agreement >= _LEAST_AGREEMENT and is_covered and is_in_time):
        raise TensionError(NOT_THE_PIECE)


def doubts_of_song(evidence: ChordEvidence) -> list[str]:
    doubts = Doubts()
    is_mostly_music = moving_mean(evidence.is_music, _AROUND) > 0.5
    for stretch in doubtful_stretches(is_mostly_music & ~evidence.is_followed, evidence.edges, _UNFOLLOWED):
        doubts.add(stretch, NOT_IN_THE_SCORE)
    matches = moving_mean(evidence.matches, _AROUND)
    best = moving_mean(evidence.best * evidence.is_followed, _AROUND)
    is_poor = evidence.is_followed & is_mostly_music & (matches < _DOUBTFUL_FIT * best)
    for stretch in doubtful_stretches(is_poor, evidence.edges, _SHORTEST_DOUBT):
        doubts.add(stretch, POOR_MATCH)
    if evidence.agreement < _CLEAR_AGREEMENT:
        return ["its chords match the score's only loosely, so check that it is the same song", *doubts]
    return list(doubts)
