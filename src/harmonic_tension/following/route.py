"""The route: which passages a performance plays and roughly when, by the Viterbi algorithm on chroma.

From one frame to the next the path stays, or goes on by up to three states, or jumps where the score's signs
allow. At a far greater cost it may leave the score at any bar line and come back at any other, as many scores
lack their signs and some players make cuts. It may start and end anywhere.
"""

import math
from dataclasses import dataclass

import numpy as np

from harmonic_tension.following.chroma import SHARPNESS, States, best_matches
from harmonic_tension.music.notes.form import Form

AWAY = -1  # in a path: a frame that is not of the score

# In log likelihood.
_MOVE_COSTS = (0.5, 0.0, 0.5, 1.3)  # of going on by no state, by one, and so on
_SILENT_MOVE_COST = 1.5  # or an excerpt would play on through the silence after it
_SIGNED_JUMP_COST = 2.0
_FREE_JUMP_COST = 35.0
_EXCERPT_COST = 5.0  # of starting or ending where the score does not

# A frame is worth following if it gets this share of its best match. Other music gets about that too.
_LEAST_SHARE = 0.58
_BELOW_THE_BEST = 0.25  # less than the best stretches' share, if that is more
_STRETCH = 50  # frames

LONGEST_MOVE = len(_MOVE_COSTS) - 1


@dataclass(frozen=True, eq=False)
class Jumps:
    """Where the path may jump, start and end. A jump leaves from the state before its sign."""

    signed: dict[tuple[int, int], tuple[int, int]]  # each jump's two states, and its two ticks
    bar_lines: np.ndarray  # ticks
    entries: np.ndarray  # the state at each of those
    fines: dict[int, int]  # the tick of each, by the state before it
    start_costs: np.ndarray
    end_costs: np.ndarray

    @classmethod
    def of(cls, states: States, form: Form, bar_lines: np.ndarray, first: int, last: int) -> "Jumps":
        """The jumps that a form allows. `first` and `last` are the ticks of the first and the last attack."""
        signed = {}
        for jump in [(form.end, 0), *sorted(form.jumps())]:  # a song may go round for each verse
            origin, target = states.nearest(np.array(jump)).tolist()
            if origin > 0 and target < len(states) and not 0 <= target - origin < LONGEST_MOVE:
                signed[origin - 1, target] = jump
        start_costs = np.full(len(states), _EXCERPT_COST, np.float32)
        start_costs[: states.nearest(np.array(first)) + 1] = 0
        end_costs = np.full(len(states), _EXCERPT_COST, np.float32)
        end_costs[min(states.nearest(np.array(last)), len(states) - 1) :] = 0
        fines = {int(states.nearest(np.array(fine))) - 1: fine for fine in form.fines}
        end_costs[list(fines)] = 0
        bar_lines = bar_lines[states.nearest(bar_lines) < len(states)]
        return cls(signed, bar_lines, states.nearest(bar_lines), fines, start_costs, end_costs)


def viterbi_route(frames: np.ndarray, states: States, allowed: Jumps) -> np.ndarray:
    """The Viterbi path: the score's state at each frame of the performance.

    A path that leaves the score may be piecing other music together from its bars. So it is then found again,
    asking nearly as good a match of all of it as its best stretches have.
    """
    best = best_matches(frames, states.chroma)
    path = _Search(frames, states, allowed, _LEAST_SHARE * best).path()
    followed = np.flatnonzero(path != AWAY)
    if len(followed) < _STRETCH or (np.diff(followed) == 1).all():
        return path
    matches = np.sum(frames[followed] * states.chroma[path[followed]], axis=1)
    stretch = np.ones(_STRETCH)
    shares = np.convolve(matches, stretch, "valid") / (np.convolve(best[followed], stretch, "valid") + 1)
    share = float(np.percentile(shares, 90)) - _BELOW_THE_BEST
    return _Search(frames, states, allowed, share * best).path() if share > _LEAST_SHARE else path


class _Search:
    def __init__(self, frames: np.ndarray, states: States, allowed: Jumps, asked: np.ndarray) -> None:
        """Prepare a search. `asked` is the match at which following a frame scores as well as leaving it."""
        self._frames = frames
        self._states = states
        self._allowed = allowed
        self._clearness = np.linalg.norm(frames, axis=1)
        self._asked = asked
        self._origins, self._targets = np.array(list(allowed.signed), int).reshape(-1, 2).T
        self._exits = np.append(allowed.entries[allowed.entries > 0], len(states)) - 1

    def path(self) -> np.ndarray:
        """The best path. To save memory, totals are kept once a block, and recomputed when backtracking."""
        size = math.isqrt(len(self._frames)) + 1
        blocks = [range(at, min(at + size, len(self._frames))) for at in range(0, len(self._frames), size)]
        # A row is padding, each state's total, and then that of being away, which is so at AWAY.
        openings = [np.full(LONGEST_MOVE + len(self._states) + 1, -np.inf, np.float32)]
        best = (-np.inf, 0, 0)  # the total, the frame and the state of the best end
        for block in blocks:
            rows = self._totals(openings[-1], block)
            openings.append(rows[-1].copy())
            ends = rows[1:, LONGEST_MOVE:AWAY] - self._allowed.end_costs
            frame, state = divmod(int(ends.argmax()), len(self._states))
            best = max(best, (float(ends[frame, state]), block[frame], state))

        _, last, now = best
        path = np.full(len(self._frames), AWAY)
        for block, opening in reversed(list(zip(blocks, openings, strict=False))):
            if block.start > last:
                continue
            rows = self._totals(opening, block)
            for frame in reversed(range(block.start, min(block.stop, last + 1))):
                path[frame] = now
                before = self._source(rows[frame - block.start], frame, now)
                if before is None:
                    return path
                now = before
        return path

    def _totals(self, opening: np.ndarray, block: range) -> np.ndarray:
        """The forward pass over a block of frames: the row of totals before it, and one for each frame."""
        gains = SHARPNESS * (self._frames[block] @ self._states.chroma.T - self._asked[block, None])
        rows = np.full((len(block) + 1, len(opening)), -np.inf, np.float32)
        rows[0] = opening
        fresh = -self._allowed.start_costs
        for frame, gain, last, row in zip(block, gains, rows, rows[1:], strict=False):
            before = last[LONGEST_MOVE:AWAY]
            best = fresh.copy()
            for move, cost in enumerate(self._move_costs(frame)):
                np.maximum(best, last[LONGEST_MOVE - move : AWAY - move] - cost, out=best)
            np.maximum.at(best, self._targets, before[self._origins] - _SIGNED_JUMP_COST)
            row[AWAY] = max(last[AWAY], before[self._exits].max() - _FREE_JUMP_COST)
            best[self._allowed.entries] = np.maximum(best[self._allowed.entries], last[AWAY])
            row[LONGEST_MOVE:AWAY] = best + gain
        return rows

    def _source(self, last: np.ndarray, frame: int, state: int) -> int | None:
        """One step of backtracking: the state before this one, or None where the path starts."""
        before = last[LONGEST_MOVE:AWAY]
        options: list[tuple[float, int | None]]
        if state == AWAY:
            leaving = int(self._exits[before[self._exits].argmax()])
            options = [(last[AWAY], AWAY), (before[leaving] - _FREE_JUMP_COST, leaving)]
        else:
            options = [(-self._allowed.start_costs[state], None)]
            for move, cost in enumerate(self._move_costs(frame)):
                options.append((last[LONGEST_MOVE + state - move] - cost, state - move))
            origins = self._origins[self._targets == state].tolist()
            options += [(before[origin] - _SIGNED_JUMP_COST, origin) for origin in origins]
            if state in self._allowed.entries:
                options.append((last[AWAY], AWAY))
        return max(options, key=lambda option: option[0])[1]

    def _move_costs(self, frame: int) -> list[float]:
        """The cost of advancing by 0 to 3 states at a frame. Staying is free in silence."""
        clearness = float(self._clearness[frame])
        staying, *moving = _MOVE_COSTS
        return [staying * clearness, *(cost + _SILENT_MOVE_COST * (1 - clearness) for cost in moving)]
