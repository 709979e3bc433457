"""A stretch of notes and bar lines, timed at once. That is quicker than a line at a time.

It gives up on anything that the reader of lines would have to guess at or warn of, and leaves that to it.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from harmonic_tension.formats.kern.tokens import PlainToken, has_fermata, plain_token
from harmonic_tension.music.notes.score import NOTE, check_note_count
from harmonic_tension.music.notes.times import counted_within

_FINEST = 10**6  # ticks in a quarter note


class Stretch(NamedTuple):
    """The notes and bar lines of a stretch, timed in ticks from its start."""

    resolution: int
    notes: np.ndarray  # of NOTE
    times: list[int]  # of each line, and of the line after the last
    ends: list[int]  # of each kern spine's last token
    bar_lines: list[int]  # which lines these are
    fermatas: list[int]  # the lines that have one
    tokens: int  # of notes and rests


def stretch_of(lines: Sequence[list[str]], is_kern: Sequence[bool], resolution: int) -> Stretch | None:
    """Time lines whose spines start together, in ticks of `resolution` or finer. None if not plain."""
    if set(map(len, lines)) != {len(is_kern)} or not any(is_kern):
        return None
    flat = list(chain.from_iterable(lines))
    texts = list(dict.fromkeys(flat))
    numbers = {text: number for number, text in enumerate(texts)}
    grid = np.fromiter(map(numbers.__getitem__, flat), np.intp).reshape(len(lines), -1)

    marks = np.array([text[0] for text in texts])
    is_bar = (marks == "=")[grid]
    if (marks == "*").any() or (is_bar != is_bar[:, :1]).any():
        return None
    grid = grid[:, np.array(is_kern)]
    is_data = ((marks != "=") & (np.array(texts, object) != "."))[grid]
    used = np.flatnonzero(np.bincount(grid[is_data]))
    tokens = []
    for number in used.tolist():
        token = plain_token(texts[number])
        if token is None:
            return None
        resolution = math.lcm(resolution, token.resolution)
        if resolution > _FINEST:
            return None
        tokens.append(token)
    if not tokens:
        return None

    which = np.searchsorted(used, grid[is_data])  # of `tokens`, in the order of reading
    factors = resolution // np.array([token.resolution for token in tokens])
    lengths = np.zeros(grid.shape, np.int64)
    lengths[is_data] = (factors * [token.length for token in tokens])[which]
    ends = lengths.cumsum(axis=0)
    starts = ends - lengths
    times = np.append(0, ends.min(axis=1))
    takes_time = lengths > 0
    is_out_of_step = takes_time & (starts != times[:-1, None])
    leaves_a_gap = takes_time.any(axis=1) & (np.diff(times) == 0)
    if is_out_of_step.any() or leaves_a_gap.any():
        return None

    notes = _notes(tokens, factors, which, starts[is_data])
    bar_lines = np.flatnonzero(is_bar[:, 0]).tolist()
    paused = [number for number in used.tolist() if has_fermata(texts[number])]
    fermatas = np.flatnonzero(np.isin(grid, paused).any(axis=1)).tolist() if paused else []
    return Stretch(resolution, notes, times.tolist(), ends[-1].tolist(), bar_lines, fermatas, len(which))


def _notes(
    tokens: list[PlainToken], factors: np.ndarray, which: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The notes of `tokens[which]` at these `starts`. `factors` scales each token's ticks to theirs."""
    sizes = np.array([len(token.notes) for token in tokens])
    of_tokens = np.array([note for token in tokens for note in token.notes], NOTE)
    of_tokens["duration"] *= np.repeat(factors, sizes)
    firsts = np.cumsum(sizes) - sizes
    counts = sizes[which]
    check_note_count(int(counts.sum()))
    notes = of_tokens.take(np.repeat(firsts[which], counts) + counted_within(counts))
    notes["onset"] = np.repeat(starts, counts)
    return notes
