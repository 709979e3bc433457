"""A recording's tuning through time, and its sound played faster or slower so that it is in tune.

The tuning is the likeliest path through cents from A = 440, by Viterbi's method. It may drift, even past a
quarter tone, so that a choir that sinks stays in its key. Or it may jump, as where another song starts, and
then goes by the nearest semitone.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

_CENTS = np.arange(-160, 161, 2)
_IS_NEAREST = (_CENTS >= -52) & (_CENTS < 48)  # more music is tuned far flat than far sharp
# Costs, in moments of perfectly steady pitch.
_OFF_PITCH = 0.002  # for each cent at the start, so that a sound with no steady pitch stays as it is
_DRIFT = 0.4
_JUMP = 15.0
_JUMP_IN_PAUSE = 2.0

_PAUSE = 0.05  # of steady pitch in a step, at most
_MOMENTS_IN_STEP = 3


class Warp(NamedTuple):
    """Matching times in the sound as it was recorded and as it is in tune, counted in samples."""

    recorded: np.ndarray
    in_tune: np.ndarray

    def to_recorded(self, in_tune: np.ndarray) -> np.ndarray:
        past_the_end = (in_tune - self.in_tune[-1]).clip(min=0)
        return np.asarray(np.interp(in_tune, self.in_tune, self.recorded) + past_the_end)


def follow_tuning(phasors: np.ndarray) -> np.ndarray:
    """The tuning in cents at each moment, from phasors of its steady partials round a semitone's circle."""
    steps = np.add.reduceat(phasors, np.arange(0, len(phasors), _MOMENTS_IN_STEP))
    directions = np.exp(-2j * np.pi * _CENTS / 100)
    states = np.arange(len(_CENTS))
    lower = (states - 1).clip(min=0)
    higher = (states + 1).clip(max=len(states) - 1)
    gains = np.where(_IS_NEAREST, -_OFF_PITCH * abs(_CENTS), -np.inf)
    sources = np.empty((len(steps), len(_CENTS)), np.uint8)
    for at, phasor in enumerate(steps):
        best = gains.argmax()
        jump = _JUMP_IN_PAUSE if abs(phasor) < _PAUSE else _JUMP
        origins = np.array([states, lower, higher, np.full_like(states, best)])  # (ways, states)
        totals = gains[origins] - np.array([0, _DRIFT, _DRIFT, jump])[:, None]
        totals[-1, ~_IS_NEAREST] = -np.inf
        way = totals.argmax(axis=0)
        sources[at] = origins[way, states]
        gains = totals[way, states] + (phasor * directions).real
    path = np.empty(len(steps), int)
    state = gains.argmax()
    for at in reversed(range(len(steps))):
        path[at] = state
        state = sources[at, state]
    return np.repeat(_CENTS[path], _MOMENTS_IN_STEP)[: len(phasors)]


def warp_for(cents: np.ndarray, moment: int) -> Warp:
    """The time warp that brings these cents into tune. Each of them lasts `moment` samples."""
    lengths = moment * 2 ** (cents / 1200)
    return Warp(moment * np.arange(len(cents) + 1.0), np.append(0, np.cumsum(lengths)))


def in_tune(blocks: Iterable[np.ndarray], warp: Warp) -> Iterator[np.ndarray]:
    waiting = np.zeros(1, np.float32)
    first = -1  # the place of `waiting` in the recording
    done = 0
    for block in blocks:
        waiting = np.append(waiting, block)
        last_usable = first + len(waiting) - 4
        count = max(int(np.interp(last_usable, warp.recorded, warp.in_tune)), done)
        places = warp.to_recorded(np.arange(done, count + 1)) - first
        yield _between_samples(waiting, places[:-1])
        used = int(places[-1]) - 1
        waiting = waiting[used:]
        first += used
        done = count


def _between_samples(samples: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate between samples, by Catmull and Rom's cubic through the four around each place."""
    index = places.astype(int)
    share = (places - index).astype(np.float32)
    before, left, right, after = (samples[index + offset] for offset in (-1, 0, 1, 2))
    slope = right - before
    curve = 2 * before - 5 * left + 4 * right - after
    twist = 3 * (left - right) + after - before
    return np.asarray(left + share * (slope + share * (curve + share * twist)) / 2)
