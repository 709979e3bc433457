"""A path through a score's states, as the passages that are played and the frames that they take."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harmonic_tension.following.chroma import States
from harmonic_tension.following.route import AWAY, LONGEST_MOVE, Jumps
from harmonic_tension.music.notes.form import Passage
from harmonic_tension.music.notes.times import latest_at

_BRIDGED = 2.5  # times as long or as short as it should be, for a stretch away to be taken as played through
_BRIEF = 16  # frames, or about 3 s


class PassageRun(NamedTuple):
    passage: Passage
    frames: np.ndarray  # of the path, and one more for its end
    ticks: np.ndarray  # the score's time at each of those


def runs_of(
    path: np.ndarray, states: States, allowed: Jumps, attacks: np.ndarray, end: int
) -> list[PassageRun]:
    """The passages that a path plays. They start at one of the `attacks`, and stop at one or at `end`."""
    frames = np.flatnonzero(path != AWAY)
    visited = path[frames]
    jumps = _jumps(frames, visited, states, allowed, end)

    starts = [_start(visited[0], states, allowed, attacks), *(target for _, target in jumps.values())]
    stops = [*(origin for origin, _ in jumps.values()), _stop(visited[-1], states, allowed, attacks, end)]
    runs = []
    edges = [0, *jumps, len(frames)]
    for passage, (first, past) in zip(map(Passage, starts, stops), pairwise(edges), strict=True):
        if passage.stop > passage.start:
            ticks = np.append(states.ticks[visited[first:past]].clip(*passage), passage.stop)
            ticks[0] = passage.start
            runs.append(PassageRun(passage, np.append(frames[first:past], frames[past - 1] + 1), ticks))
    # The hall's echo, or a noise at the start, may pass for a moment of a repeat.
    if len(runs) > 1 and len(runs[-1].frames) < _BRIEF and allowed.end_costs[visited[-1]]:
        runs.pop()
    if len(runs) > 1 and len(runs[0].frames) < _BRIEF and allowed.start_costs[visited[0]]:
        runs.pop(0)
    return runs


def _start(state: int, states: States, allowed: Jumps, attacks: np.ndarray) -> int:
    attack = _nearest(attacks, states.ticks[state])
    return attack if allowed.start_costs[state] and attack > attacks[0] else 0


def _stop(state: int, states: States, allowed: Jumps, attacks: np.ndarray, end: int) -> int:
    if state in allowed.fines:
        return allowed.fines[state]
    following = latest_at(attacks, states.ticks[state]) + 1
    return int(attacks[following]) if allowed.end_costs[state] and following < len(attacks) else end


def _jumps(
    frames: np.ndarray, visited: np.ndarray, states: States, allowed: Jumps, end: int
) -> dict[int, tuple[int, int]]:
    """The path's jumps as (from, to) in ticks, by the index in `visited` at which each lands."""
    lines = np.append(allowed.bar_lines, end)
    jumps = {}
    for place, (origin, target) in enumerate(pairwise(visited.tolist()), 1):
        move = target - origin
        waited = frames[place] - frames[place - 1]
        is_bridged = waited / _BRIDGED <= move <= waited * _BRIDGED
        if (waited == 1 and 0 <= move <= LONGEST_MOVE) or is_bridged:
            continue
        jump = allowed.signed.get((origin, target))
        jump = jump or (_nearest(lines, states.ticks[origin + 1]), _nearest(lines, states.ticks[target]))
        if jump[0] != jump[1]:
            jumps[place] = jump
    return jumps


def _nearest(times: np.ndarray, time: float) -> int:
    return int(times[abs(times - time).argmin()])
