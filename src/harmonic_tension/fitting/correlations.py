"""Correlations of slow curves."""

import numpy as np

_FLAT = 1e-6


def detrended(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Less the straight line that fits them best. All 0 if only rounding is left."""
    time = seconds - seconds.mean()
    centred = values - values.mean()
    left = centred - time * (time @ centred) / (time @ time)
    return left if left.std() > _FLAT else np.zeros(len(values))


def pearson(one: np.ndarray, other: np.ndarray) -> float:
    """0 if either is flat, as it then tells nothing of the other."""
    if min(one.std(), other.std()) <= _FLAT:
        return 0.0
    return float(np.corrcoef(one, other)[0, 1])


def both_correlations(one: np.ndarray, other: np.ndarray, seconds: np.ndarray) -> tuple[float, float]:
    """As they are, and detrended."""
    return pearson(one, other), pearson(detrended(one, seconds), detrended(other, seconds))
