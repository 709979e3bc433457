"""Percentiles: tension as a rank among the values of a model's training corpus."""

from collections.abc import Mapping

import numpy as np

STEPS = ("unit", "beat", "bar")  # those that a model knows its corpus by

Quantiles = Mapping[str, np.ndarray]  # evenly spaced, for each of STEPS


def percentiles(tension: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    return np.interp(tension, quantiles, np.linspace(0, 100, len(quantiles)))
