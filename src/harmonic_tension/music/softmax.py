"""The softmax of the networks that run in numpy."""

import numpy as np


def softmax(scores: np.ndarray) -> np.ndarray:
    """Each row's scores as probabilities."""
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))
