"""The random choices of word2vec, compiled: which units survive, how far each window reaches, and noise."""

from typing import Any

import numba
import numpy as np

from harmonic_tension.training.word2vec.compiling import compiled

_ONE = 2**32  # a probability of 1, as a threshold for 32 random bits
_LOW = np.uint64(_ONE - 1)
_HALF = np.uint64(32)


def thresholds(probabilities: np.ndarray) -> np.ndarray:
    return (probabilities * _ONE).astype(np.uint64)


def alias_table(weights: np.ndarray) -> np.ndarray:
    """Walker's alias table, for drawing in constant time. A row is a threshold and the IDs on each side."""
    heights = (weights * len(weights) / weights.sum()).tolist()
    aliases = list(range(len(heights)))
    short = [index for index, height in enumerate(heights) if height < 1]
    tall = [index for index, height in enumerate(heights) if height >= 1]
    while short and tall:
        small = short.pop()
        large = tall[-1]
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
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@numba.njit(inline="always")
def _low_half(bits: np.uint64) -> np.uint64:
    return bits & _LOW


@numba.njit(inline="always")
def _high_half(bits: np.uint64) -> np.uint64:
    return bits >> _HALF


@numba.njit(inline="always")
def _below(limit: int, half: np.uint64) -> np.uint64:
    """32 random bits as a whole number from 0 up to `limit`, with no division."""
    return _high_half(half * np.uint64(limit))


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
    chords = np.empty(size + 1, np.uint32)
    spans = np.empty((size, 3), np.uint32)
    longest_cut = window if shrink else 0
    kept = count = draws = 0
    for start, stop, transposition in passages:
        opening = kept
        for unit in range(start, stop):
            chord = ids[transposition, codes[unit]]
            draws += 1
            if chord >= 0:
                chords[kept] = chord
                kept += _low_half(_random_bits(seed, draws)) < survival[chord]  # or else it is written over
        if kept - opening > 1:
            for centre in range(opening, kept):
                draws += 1
                cut: Any = np.int64(_below(longest_cut, _low_half(_random_bits(seed, draws))))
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
        row = _below(len(table), _high_half(bits))
        stays = _low_half(bits) < table[row, 0]
        noise[index] = table[row, 1 + stays]  # a branch here would be a coin toss
    return noise
