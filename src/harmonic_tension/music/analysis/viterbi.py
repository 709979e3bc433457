"""The Viterbi algorithm with a cost for each change of state, which keeps chords and keys steady."""

import numpy as np


def viterbi_path(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The Viterbi path: a state for each step, from (steps, states) `scores` and the `costs` of change."""
    totals = np.zeros((len(scores) + 1, scores.shape[1]))  # before each step, and then at the end
    totals[1:] = scores
    leaders = []  # the best state before each step, and its total if it changes
    for before, after, cost in zip(totals, totals[1:], costs.tolist(), strict=False):
        leader = before.argmax()
        changed = before[leader] - cost
        after += np.maximum(before, changed)
        leaders.append((leader, changed))

    path = np.empty(len(scores), int)
    state = totals[-1].argmax()
    for step in reversed(range(len(scores))):
        path[step] = state
        leader, changed = leaders[step]
        if totals[step, state] < changed:
            state = leader
    return path
