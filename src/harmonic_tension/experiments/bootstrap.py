"""Intervals from resampling whole movements, since the units of one movement are not independent."""

import numpy as np


def draw_counts(items: int, resamples: int, seed: int) -> np.ndarray:
    """For each resample, how often each item was drawn."""
    return np.random.default_rng(seed).multinomial(items, np.full(items, 1 / items), resamples).astype(float)


def resampled_means(values: np.ndarray, movements: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """NaN where a resample drew none of the values, and throughout if one movement holds them all."""
    if len(np.unique(movements)) < 2:
        return np.full(len(counts), np.nan)
    sums = np.bincount(movements, values, counts.shape[1])
    sizes = np.bincount(movements, minlength=counts.shape[1])
    with np.errstate(invalid="ignore"):
        return (counts @ sums) / (counts @ sizes)


def interval(estimates: np.ndarray) -> tuple[float, float]:
    """The central 95%."""
    finite = estimates[np.isfinite(estimates)]
    if not len(finite):
        return np.nan, np.nan
    low, high = np.percentile(finite, [2.5, 97.5])
    return float(low), float(high)
