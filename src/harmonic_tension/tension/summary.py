"""A whole curve in a few numbers."""

import math
from collections.abc import Mapping

import numpy as np

from harmonic_tension.tension.rows import Rows


def summarise(rows: Rows, tension: np.ndarray, others: Mapping[str, np.ndarray]) -> dict[str, float]:
    """A curve's length, and its mean, spread and peak weighted by duration, with the mean of `others`."""
    weights = np.ones(len(tension)) if rows.interval else rows.units.duration
    mean = _mean(tension, weights)
    return {
        "rows": len(tension),
        "quarters": rows.units.end / rows.units.resolution,
        "seconds": round(float(rows.stop_seconds[-1]), 9),
        "mean": mean,
        "spread": math.sqrt(_mean((tension - mean) ** 2, weights)),
        "peak": float(np.fmax.reduce(tension)),
        **{name: _mean(values, weights) for name, values in others.items()},
    }


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    is_known = ~np.isnan(values)
    total = weights[is_known].sum()
    return float((values * weights)[is_known].sum() / total) if total else math.nan
