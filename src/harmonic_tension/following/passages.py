"""A path through a score's states, as the passages that are played and the frames that they take."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harmonic_tension.following.chroma import States
from harmonic_tension.following.route import AWAY, LONGEST_MOVE, Ways
from harmonic_tension.music.notes.form import Passage
from harmonic_tension.music.notes.times import latest_at

_BRIDGED = 2.5  # times as long or as short as it should be, for a stretch away to be taken as played through
_BRIEF = 16  # frames, or about 3 s


class Run(NamedTuple):
    passage: Passage
    frames: np.ndarray  # of the path, and one more for its end
    ticks: np.ndarray  # the score's time at each of those


def runs_of(path: np.ndarray, states: States, ways: Ways, attacks: np.ndarray, end: int) -> list[Run]:
    """The passages that a path plays. They start at one of the `attacks`, and stop at one or at `end`."""
    frames = np.flatnonzero(path != AWAY)
    visited = path[frames]
    jumps = _jumps(frames, visited, states, ways, end)

    starts = [_start(visited[0], states, ways, attacks), *(target for _, target in jumps.values())]
    stops = [*(origin for origin, _ in jumps.values()), _stop(visited[-1], states, ways, attacks, end)]
    runs = []
    edges = [0, *jumps, len(frames)]
    for passage, (first, past) in zip(map(Passage, starts, stops), pairwise(edges), strict=True):
        if passage.stop > passage.start:
            ticks = np.append(states.ticks[visited[first:past]].clip(*passage), passage.stop)
            ticks[0] = passage.start
            runs.append(Run(passage, np.append(frames[first:past], frames[past - 1] + 1), ticks))
    # The hall's echo, or a noise at the start, may pass for a moment of a repeat.
    if len(runs) > 1 and len(runs[-1].frames) < _BRIEF and ways.end_costs[visited[-1]]:
        runs.pop()
    if len(runs) > 1 and len(runs[0].frames) < _BRIEF and ways.start_costs[visited[0]]:
        runs.pop(0)
    return runs


def _start(state: int, states: States, ways: Ways, attacks: np.ndarray) -> int:
    attack = _nearest(attacks, states.ticks[state])
    return attack if ways.start_costs[state] and attack > attacks[0] else 0


def _stop(state: int, states: States, ways: Ways, attacks: np.ndarray, end: int) -> int:
    if state in ways.fines:
        return ways.fines[state]
    following = latest_at(attacks, states.ticks[state]) + 1
    return int(attacks[following]) if ways.end_costs[state] and following < len(attacks) else end


def _jumps(
    frames: np.ndarray, visited: np.ndarray, states: States, ways: Ways, end: int
) -> dict[int, tuple[int, int]]:
    """The path's jumps as (from, to) in ticks, by the index in `visited` at which each lands."""
    lines = np.append(ways.bar_lines, end)
    jumps = {}
    for place, (origin, target) in enumerate(pairwise(visited.tolist()), 1):
        move = target - origin
        waited = frames[place] - frames[place - 1]
        is_bridged = waited / _BRIDGED <= move <= waited * _BRIDGED
        if (waited == 1 and 0 <= move <= LONGEST_MOVE) or is_bridged:
            continue
        jump = ways.signed.get((origin, target))
        jump = jump or (_nearest(lines, states.ticks[origin + 1]), _nearest(lines, states.ticks[target]))
        if jump[0] != jump[1]:
            jumps[place] = jump
    return jumps


def _nearest(times: np.ndarray, time: float) -> int:
    return int(times[abs(times - time).argmin()])
