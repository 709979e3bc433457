"""The Huffman tree of hierarchical softmax."""

import heapq

import numpy as np


def huffman_paths(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each type, the inner nodes from its leaf up to the root, padded with -1, and its side of each."""
    size = len(counts)
    parents = np.full(2 * size, -1)
    sides = np.zeros(2 * size, dtype=bool)
    heap = [(count, node) for node, count in enumerate(counts.tolist())]
    heapq.heapify(heap)
    for parent in range(size, 2 * size - 1):
        lighter, left = heapq.heappop(heap)
        heavier, right = heapq.heappop(heap)
        parents[left] = parents[right] = parent
        sides[left] = True
        heapq.heappush(heap, (lighter + heavier, parent))

    nodes = []
    turns = []
    at = np.arange(size)
    while (parents[at] >= 0).any():  # -1 is a spare last node whose parent is itself
        turns.append(sides[at])
        at = parents[at]
        nodes.append(np.where(at >= 0, at - size, -1))
    return np.column_stack(nodes), np.column_stack(turns)
