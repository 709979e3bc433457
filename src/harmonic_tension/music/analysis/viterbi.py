"""The Viterbi algorithm with a cost for each change of state, which keeps chords and keys steady."""

import numpy as np


def viterbi_path(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The Viterbi path: a state for each step, from (steps, states) `scores` and the `costs` of change."""
    stays = np.empty(scores.shape, bool)
    leaders = np.empty(len(scores), int)  # the best state before each step
    totals = np.zeros(scores.shape[1])
    for step, cost in enumerate(costs.tolist()):
        leaders[step] = totals.argmax()
        changed = totals[leaders[step]] - cost
        stays[step] = totals >= changed
        totals = np.maximum(totals, changed) + scores[step]

    path = np.empty(len(scores), int)
    state = totals.argmax()
    for step in reversed(range(len(scores))):
        path[step] = state
        if not stays[step, state]:
            state = leaders[step]
    return path
