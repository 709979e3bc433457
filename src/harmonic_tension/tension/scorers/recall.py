"""Recall, an n-gram cache: what followed the same chords earlier in the piece.

A context of order n is the latest n chords, with equal neighbours merged. `nn/recall.py` has it in torch.
"""

from typing import NamedTuple

import numpy as np

from harmonic_tension.music.chords.types import TYPES, is_change

ORDERS = (0, 1, 2, 4)
LONGEST_CONTEXT = max(ORDERS)


class Recalled(NamedTuple):
    """Counts among the remembered chords, each (chords, ORDERS)."""

    contexts: np.ndarray  # how often the context came before
    followed: np.ndarray  # and how often the chord in question followed it


def last_history(changes: np.ndarray, memory: int) -> np.ndarray:
    """The chords that are remembered after these, the oldest first, with 0 before the start.

    It has `memory` chords, and before those the context of the oldest.
    """
    length = min(memory, len(changes)) + LONGEST_CONTEXT
    padded = np.zeros(LONGEST_CONTEXT + len(changes), np.uint16)
    padded[LONGEST_CONTEXT:] = changes
    return padded[-length:]


def recall(history: np.ndarray, chords: np.ndarray) -> Recalled:
    """The counts for each chord as the next after this history. `contexts` has one row for them all."""
    remembered = history[LONGEST_CONTEXT:]
    same_context = remembered > 0
    contexts = []
    for order in range(LONGEST_CONTEXT + 1):
        if order:
            earlier = history[LONGEST_CONTEXT - order : -order]
            same_context = same_context & (earlier == history[-order])
        if order in ORDERS:
            contexts.append(same_context)
    by_order = _packed(np.array(contexts))  # (ORDERS, bytes)
    same_chord = _packed(remembered == chords.astype(np.uint16)[:, None])
    return Recalled(_count(by_order)[None], _count(by_order & same_chord[:, None]))


def recall_following(changes: np.ndarray, memory: int) -> Recalled:
    """The counts after each chord of a piece, for the chord that follows it. None follows the last."""
    count = len(changes)
    # Row n: how often the run of n chords that ends at each one is among those remembered.
    recurrences = np.zeros((LONGEST_CONTEXT + 2, count + 1), np.int32)
    recurrences[0] = np.arange(1, count + 2).clip(max=memory)
    runs = np.zeros(count, np.int64)
    for length in range(1, LONGEST_CONTEXT + 2):
        shorter_before = np.append(0, runs[:-1])
        runs, recurrences[length, :count] = _recurrences(shorter_before * TYPES + changes, memory)
    orders = np.array(ORDERS)
    return Recalled(recurrences[orders, :-1].T, recurrences[orders + 1, 1:].T)


def _recurrences(values: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Each value's rank among the distinct ones, from 1, and how many of the `reach` before it equal it."""
    order = np.argsort(values, kind="stable")
    ranks_in_order = np.cumsum(is_change(values[order]))
    reach = min(reach, len(values))
    # Equal values stand in order of time, and out of reach of all others.
    positions = ranks_in_order * 2 * len(values) + order
    ranks = np.empty_like(order)
    ranks[order] = ranks_in_order
    counts = np.empty_like(order)
    counts[order] = np.arange(len(values)) - np.searchsorted(positions, positions - reach)
    return ranks, counts


def _packed(booleans: np.ndarray) -> np.ndarray:
    """Booleans packed eight to a byte, which are far quicker to count."""
    return np.packbits(booleans, axis=-1)


def _count(packed: np.ndarray) -> np.ndarray:
    return np.asarray(np.bitwise_count(packed).sum(axis=-1, dtype=np.int32))
