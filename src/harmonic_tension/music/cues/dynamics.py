"""Written dynamics and hairpins, as the velocities that a notation program would play them at."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from harmonic_tension.music.notes.signs import DYNAMICS, Kind, Sign
from harmonic_tension.music.notes.tracks import Track

_VELOCITIES = {"pppp": 10, "ppp": 16, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 127}
_SOFTEST = min(_VELOCITIES.values())
_LOUDEST = max(_VELOCITIES.values())
_DEGREE = 16  # from one mark to the next, and so how far a hairpin goes that leads to none

# Quarter notes.
_ACCENT = 0.5
_LONGEST_SWELL = 16  # of one that has no written end
_NEAR = 1  # a hairpin's end, for a mark to be its goal
_SWELL_STEP = 0.25

_MOST_SWELL_STEPS = 64


def written_velocities(signs: Sequence[Sign], end: float) -> Track:
    """A track of velocity through quarter notes. The latest mark in any part holds."""
    marks = sorted((sign for sign in signs if sign.kind in DYNAMICS), key=lambda sign: sign.time)
    moments = [(float(time), list(group)) for time, group in groupby(marks, key=lambda sign: sign.time)]
    steps: list[tuple[float, float]] = []
    level = np.nan
    for place, (time, here) in enumerate(moments):
        struck, level = _levels(here, level)
        later = moments[place + 1 : place + 3]
        following = later[0][0] if later else end
        steps.append((time, struck))
        way = sum({Kind.CRESCENDO: 1, Kind.DIMINUENDO: -1}.get(sign.kind, 0) for sign in here)
        start = time if struck == level else min(time + _ACCENT, following)
        if way and following > start:
            is_closed = bool(later) and any(sign.kind == Kind.HAIRPIN_STOP for sign in later[0][1])
            stop = following if is_closed else min(following, start + _LONGEST_SWELL)
            goal = _goal(level, way, [group for at, group in later if at <= stop + _NEAR])
            count = min(int((stop - start) / _SWELL_STEP) + 1, _MOST_SWELL_STEPS)
            times = np.linspace(start, stop, count + 1).tolist()
            steps += zip(times, np.linspace(level, goal, count + 1).tolist(), strict=True)
            level = goal
        else:
            steps.append((start, level))
    times, velocities = np.array([step for step in steps if step[0] < end]).reshape(-1, 2).T
    return Track(np.append(times, end), velocities)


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
