"""Dynamics as velocities: those of a MIDI file, or those that a notation program would play the marks at."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.signs import DYNAMICS, Kind, Sign
from harmonic_tension.music.notes.times import distinct, latest_at
from harmonic_tension.music.notes.tracks import Track

_VELOCITIES = {"pppp": 10, "ppp": 16, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 127}
_SOFTEST = min(_VELOCITIES.values())
_LOUDEST = max(_VELOCITIES.values())
_DEGREE = 16  # from one mark to the next, and so how far a hairpin goes that leads to none

_WAYS = {Kind.CRESCENDO: 1, Kind.DIMINUENDO: -1}
# Quarter notes.
_ACCENT = 0.5
_LONGEST_SWELL = 16  # of one that has no written end
_NEAR = 1  # a hairpin's end, for a mark to be its goal
_SWELL_STEP = 0.25

_MOST_SWELL_STEPS = 64


def velocities_of(score: Score, end: int) -> Track:
    """A track of velocity through seconds, from a MIDI file's strikes or else from the marks up to `end`."""
    if score.strikes is None:
        in_quarters = _written_velocities(score.signs, end / score.resolution)
    else:
        in_quarters = _played_velocities(score, *score.strikes)
    return Track(score.clock.seconds(in_quarters.edges), in_quarters.values)


def _played_velocities(score: Score, ticks: np.ndarray, velocities: np.ndarray) -> Track:
    """Each chord's mean velocity, until the next. A strike belongs to the chord that it was moved to."""
    chords = distinct(score.notes["onset"])
    nearest = latest_at((chords[:-1] + chords[1:]) / 2, ticks) + 1
    counts = np.bincount(nearest)
    is_struck = counts > 0  # a bend starts a chord with no strike
    means = np.bincount(nearest, velocities.clip(max=_LOUDEST))[is_struck] / counts[is_struck]
    return Track(np.append(chords[: len(counts)][is_struck], score.end) / score.resolution, means)


class _Moment(NamedTuple):
    time: float
    signs: list[Sign]


def _written_velocities(signs: Sequence[Sign], end: float) -> Track:
    """The velocity that the marks give. The latest in any part holds, and there is none before the first."""
    marks = sorted((sign for sign in signs if sign.kind in DYNAMICS), key=lambda sign: sign.time)
    moments = [_Moment(float(time), list(group)) for time, group in groupby(marks, lambda sign: sign.time)]
    steps: list[tuple[float, float]] = []  # each a time and a velocity
    level = np.nan
    for place, (time, here) in enumerate(moments):
        struck, level = _levels(here, level)
        later = moments[place + 1 : place + 3]
        following = later[0].time if later else end
        after_accent = time if struck == level else min(time + _ACCENT, following)
        way = sum(_WAYS.get(sign.kind, 0) for sign in here)
        steps.append((time, struck))
        if way and following > after_accent:
            steps += _hairpin(level, way, after_accent, following, later)
            _, level = steps[-1]
        else:
            steps.append((after_accent, level))
    times, velocities = np.array([step for step in steps if step[0] < end]).reshape(-1, 2).T
    return Track(np.append(times, end), velocities)


def _hairpin(
    level: float, way: int, start: float, following: float, later: Sequence[_Moment]
) -> Iterator[tuple[float, float]]:
    """Even steps from `level` to a hairpin's goal, which it reaches by the `following` mark at the latest."""
    is_closed = bool(later) and any(sign.kind == Kind.HAIRPIN_STOP for sign in later[0].signs)
    stop = following if is_closed else min(following, start + _LONGEST_SWELL)
    goal = _goal(level, way, [moment.signs for moment in later if moment.time <= stop + _NEAR])
    count = min(int((stop - start) / _SWELL_STEP) + 1, _MOST_SWELL_STEPS) + 1
    times = np.linspace(start, stop, count).tolist()
    return zip(times, np.linspace(level, goal, count).tolist(), strict=True)


def _levels(signs: Sequence[Sign], before: float) -> tuple[float, float]:
    """The velocity at the moment of these signs, and the velocity once any accent among them is over."""
    marks = [_level(sign.text, before) for sign in signs if sign.kind == Kind.DYNAMIC] or [(before, before)]
    lasting = [level for _, level in marks if level != before and not np.isnan(level)]
    return float(np.mean([struck for struck, _ in marks])), float(np.mean(lasting)) if lasting else before


def _level(letters: str, before: float) -> tuple[float, float]:
    if letters in _VELOCITIES:
        return _VELOCITIES[letters], _VELOCITIES[letters]
    if set(letters) in ({"p"}, {"f"}):
        extreme = _SOFTEST if "p" in letters else _LOUDEST
        return extreme, extreme
    accent = min(float(np.fmax(before + _DEGREE, _VELOCITIES["f"])), _LOUDEST)
    return accent, _VELOCITIES.get("p" * letters.count("p"), before)


def _goal(level: float, way: int, near_its_end: Sequence[Sequence[Sign]]) -> float:
    """The velocity that a hairpin leads to: the next mark's, unless that lies the other way (subito)."""
    for signs in near_its_end:
        _, marked = _levels(signs, level)
        if (marked - level) * way > 0:
            return marked
    return float(np.clip(level + np.sign(way) * _DEGREE, _SOFTEST, _LOUDEST))
