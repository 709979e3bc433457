"""The random choices of word2vec, compiled: which units survive, how far each window reaches, and noise."""

from typing import Any

import numba
import numpy as np

from harmonic_tension.training.word2vec.compiling import compiled

_ONE = 2**32  # a probability of 1, as a threshold for 32 random bits
_LOW, _HALF = np.uint64(_ONE - 1), np.uint64(32)


def thresholds(probabilities: np.ndarray) -> np.ndarray:
    return (probabilities * _ONE).astype(np.uint64)


def alias_table(weights: np.ndarray) -> np.ndarray:
    """Walker's table, for drawing in constant time. A row is a threshold, and the IDs above and below it."""
    heights = (weights * len(weights) / weights.sum()).tolist()
    aliases = list(range(len(heights)))
    short = [index for index, height in enumerate(heights) if height < 1]
    tall = [index for index, height in enumerate(heights) if height >= 1]
    while short and tall:
        small, large = short.pop(), tall[-1]
        aliases[small] = large
        heights[large] -= 1 - heights[small]
        if heights[large] < 1:
            short.append(tall.pop())
    stays = thresholds(np.array(heights).clip(min=0)).clip(max=_LOW)
    return np.column_stack([stays, aliases, np.arange(len(aliases))]).astype(np.uint32)


@numba.njit(inline="always")
def _random_bits(seed: np.uint64, index: int) -> np.uint64:
    """The SplitMix64 generator's output at any index. No state, so the loops that use it can overlap."""
    bits = seed + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@compiled
def draw_windows(
    codes: np.ndarray,
    ids: np.ndarray,
    passages: np.ndarray,
    size: int,
    survival: np.ndarray,
    window: int,
    shrink: bool,
    seed: np.uint64,
) -> tuple[np.ndarray, np.ndarray]:
    """The surviving chords of `passages` (start, stop, transposition), and windows (first, centre, past)."""
    chords, spans = np.empty(size + 1, np.uint32), np.empty((size, 3), np.uint32)
    kept = count = draws = 0
    for start, stop, transposition in passages:
        opening = kept
        for unit in range(start, stop):
            chord = ids[transposition, codes[unit]]
            draws += 1
            if chord >= 0:
                chords[kept] = chord
                kept += _random_bits(seed, draws) & _LOW < survival[chord]
        if kept - opening > 1:
            for centre in range(opening, kept):
                draws += 1
                cut: Any = np.int64((_random_bits(seed, draws) & _LOW) * np.uint64(window * shrink) >> _HALF)
                spans[count, 0] = max(centre - window + cut, opening)
                spans[count, 1] = centre
                spans[count, 2] = min(centre + window - cut + 1, kept)
                count += 1
    return chords[:kept], spans[:count]


@compiled
def draw_noise(table: np.ndarray, count: int, seed: np.uint64) -> np.ndarray:
    noise = np.empty(count, np.uint32)
    for index in range(count):
        bits = _random_bits(seed, index)
        row = (bits >> _HALF) * np.uint64(len(table)) >> _HALF
        noise[index] = table[row, 1 + (bits & _LOW < table[row, 0])]  # a branch here would be a coin toss
    return noise
