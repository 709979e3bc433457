"""A cluster bootstrap: whole movements or blocks are resampled, as their units are not independent."""

import numpy as np


def draw_counts(items: int, resamples: int, seed: int) -> np.ndarray:
    """For each resample, how often each item was drawn."""
    return np.random.default_rng(seed).multinomial(items, np.full(items, 1 / items), resamples).astype(float)


def resampled_means(values: np.ndarray, movements: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each resample's mean. It is NaN where none was drawn, and throughout if one movement has them all."""
    if len(np.unique(movements)) < 2:
        return np.full(len(counts), np.nan)
    sums = np.bincount(movements, values, counts.shape[1])
    sizes = np.bincount(movements, minlength=counts.shape[1])
    with np.errstate(invalid="ignore"):
        return (counts @ sums) / (counts @ sizes)


def resampled_r(x: np.ndarray, y: np.ndarray, blocks: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Pearson's r of the pairs as they are, and then of each resample of their blocks."""
    dx = x - x.mean()
    dy = y - y.mean()
    terms = (np.ones(len(x)), dx, dy, dx * dy, dx**2, dy**2)
    sums = np.array([np.bincount(blocks, term, counts.shape[1]) for term in terms])  # (terms, blocks)
    sizes, *totals = sums @ np.vstack([np.ones(counts.shape[1]), counts]).T
    mean_x, mean_y, mean_xy, mean_xx, mean_yy = totals / sizes
    variances = (mean_xx - mean_x**2) * (mean_yy - mean_y**2)
    varies = variances > 1e-12 * x.var() * y.var()  # by more than rounding
    return np.asarray((mean_xy - mean_x * mean_y) / np.sqrt(np.where(varies, variances, np.nan)))


def interval(estimates: np.ndarray) -> tuple[float, float]:
    """The 95% percentile interval of these estimates."""
    finite = estimates[np.isfinite(estimates)]
    if not len(finite):
        return np.nan, np.nan
    low, high = np.percentile(finite, [2.5, 97.5])
    return float(low), float(high)
