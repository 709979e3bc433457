"""Matching verovio's engraved notes to our units.

verovio times irregular bars and some tuplets in its own way, so each of its bars is placed afresh.
A note that cannot be placed is left out, and so stays uncoloured.
"""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units

_SLACK = 0.004  # quarter notes, for verovio's rounding


class EngravedBar(TypedDict):
    start: float
    onsets: list[float]
    notes: list[list[str]]  # the IDs at each onset


def match_notes(bars: Sequence[EngravedBar], score: Score, units: Units) -> dict[str, int]:
    ticks = np.unique(score.notes["onset"])
    ours = ticks / score.resolution
    sounding = units.at(ticks).clip(min=0)
    bar_lines = np.append(units.bars["start"] / units.resolution, np.inf)

    def matches(times: np.ndarray) -> np.ndarray:
        places = np.searchsorted(ours, times - _SLACK).clip(max=len(ours) - 1)
        return np.where(abs(ours[places] - times) <= _SLACK, places, -1)

    unit_of: dict[str, int] = {}
    due = 0  # our next onset
    shift = 0.0  # how far our time was last ahead of verovio's
    for bar in bars:
        if not bar["onsets"] or due == len(ours):
            continue
        onsets = np.array(bar["onsets"])
        next_places = due + np.arange(len(onsets))
        if (matches(onsets + ours[due] - onsets[0]) == next_places).all():
            places = next_places
            shift = ours[due] - onsets[0]
            due += len(onsets)
        elif (places := matches(onsets + shift)).min() >= 0:
            due = int(places[-1]) + 1
        else:
            line = latest_at(bar_lines, ours[due])
            past = int(np.searchsorted(ours, bar_lines[line + 1]))
            places = matches(onsets - bar["start"] + bar_lines[line])
            if past - due == len(onsets):  # other times, but as many: they pair off in order
                places = next_places
            places[places >= past] = -1
            due = past
        for notes, place in zip(bar["notes"], places.tolist(), strict=True):
            if place >= 0:
                unit_of |= dict.fromkeys(notes, int(sounding[place]))
    return unit_of
