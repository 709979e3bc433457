"""Correlations of slow curves. Time is the last axis, so an array may hold many curves."""

import numpy as np

_FLAT = 1e-6


def centred(values: np.ndarray) -> np.ndarray:
    return np.asarray(values - values.mean(axis=-1, keepdims=True))


def z_scores(values: np.ndarray) -> np.ndarray:
    """Each curve with a mean of 0 and a spread of 1, or all 0 if it is flat."""
    spread = values.std(axis=-1, keepdims=True)
    return np.asarray(centred(values) / np.where(spread > _FLAT, spread, np.inf))


def detrended(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Each curve less the straight line that fits it best."""
    time = centred(seconds)
    slopes = values @ time / (time @ time)
    return np.asarray(centred(values) - slopes[..., None] * time)


def pearson(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Pearson's r. It is 0 if either curve is flat, as that tells nothing of the other."""
    return np.asarray(np.mean(z_scores(one) * z_scores(other), axis=-1))


def both_correlations(one: np.ndarray, other: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Pearson's r of the curves as they are, and then of the curves detrended."""
    return np.array([pearson(one, other), pearson(detrended(one, seconds), detrended(other, seconds))])
