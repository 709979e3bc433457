"""What followed the same chords earlier in the piece. Music repeats, and listeners notice.

A context of order n is the latest n chords, with equal neighbours merged. `nn/recall.py` has it in torch.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ORDERS = (0, 1, 2, 4)
LONGEST_CONTEXT = max(ORDERS)

_BLOCK = 256  # histories at once, which bounds the memory


class Recalled(NamedTuple):
    """Counts among the remembered chords, each (chords, ORDERS)."""

    contexts: np.ndarray  # how often the context came before
    followed: np.ndarray  # and how often the chord in question followed it


def histories_of(changes: np.ndarray, memory: int) -> np.ndarray:
    """A row for what is remembered after each chord, the oldest first, with 0 before the start.

    It has `memory` chords, and before those the context of the oldest.
    """
    padded, length = _padded(changes, memory)
    return sliding_window_view(padded[1:], length)


def last_history(changes: np.ndarray, memory: int) -> np.ndarray:
    """The last row of those alone, which is quicker."""
    padded, length = _padded(changes, memory)
    return padded[None, -length:]


def recall(histories: np.ndarray, chords: np.ndarray) -> Recalled:
    """For each chord, as the next after its row of `histories`. One row may serve them all."""
    remembered = histories[:, LONGEST_CONTEXT:]
    same_chord = _packed(remembered == chords.astype(np.uint16)[:, None])
    same_context = remembered > 0
    contexts = []
    for order in range(LONGEST_CONTEXT + 1):
        if order:
            earlier = histories[:, LONGEST_CONTEXT - order : -order]
            same_context = same_context & (earlier == histories[:, -order, None])
        if order in ORDERS:
            contexts.append(same_context)
    by_order = _packed(np.array(contexts))  # (ORDERS, histories, bytes)
    return Recalled(_count(by_order).T, _count(by_order & same_chord).T)


def recall_following(changes: np.ndarray, memory: int) -> Recalled:
    """After each chord of a piece, for the chord that follows it. The last is followed by none."""
    histories = histories_of(changes, memory)
    following = np.append(changes[1:], 0)
    blocks = [
        recall(histories[start : start + _BLOCK], following[start : start + _BLOCK])
        for start in range(0, len(changes), _BLOCK)
    ]
    return Recalled(*np.concatenate(blocks, axis=1))


def _padded(changes: np.ndarray, memory: int) -> tuple[np.ndarray, int]:
    """The chords after a history's length of silence, and that length."""
    length = min(memory, len(changes)) + LONGEST_CONTEXT
    padded = np.zeros(length + len(changes), np.uint16)
    padded[length:] = changes
    return padded, length


def _packed(booleans: np.ndarray) -> np.ndarray:
    """Eight to a byte, which are far quicker to count."""
    return np.packbits(booleans, axis=-1)


def _count(packed: np.ndarray) -> np.ndarray:
    return np.asarray(np.bitwise_count(packed).sum(axis=-1, dtype=np.int32))
