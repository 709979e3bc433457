"""A few figures that can be compared between runs, whatever the scale of their tension."""

from itertools import combinations

import numpy as np

from harmonic_tension.research.cadence_labels.labels import CATEGORIES
from harmonic_tension.research.experiments.design import Conditions

_PAIRS = (("HC", "PAC"), ("DC", "PAC"), ("non_cadential", "PAC"), ("minor", "major"), ("seventh", "triad"))


def outranks(higher: np.ndarray, lower: np.ndarray) -> np.ndarray:
    """For each pair, 1 if the first is higher and a half if they tie. The mean is the AUC."""
    return (1 + np.sign(higher[:, None] - lower)) / 2


def auc(higher: np.ndarray, lower: np.ndarray) -> float:
    """The area under the ROC curve: the mean of `outranks`, without its memory."""
    if not (len(higher) and len(lower)):
        return np.nan
    ranked = np.sort(lower)
    beaten = np.searchsorted(ranked, higher, side="left") + np.searchsorted(ranked, higher, side="right")
    return float(beaten.mean() / 2 / len(lower))


def tension_metrics(conditions: Conditions) -> dict[str, float]:
    """AUCs between conditions, and the mean gap between cadence means, also in non-cadential SDs."""
    tension = {name: rows["tension"] for name, rows in conditions.items()}
    gap = np.mean(
        [abs(tension[one].mean() - tension[other].mean()) for one, other in combinations(CATEGORIES, 2)]
    )
    return {
        **{f"auc_{a}_over_{b}": auc(tension[a].to_numpy(), tension[b].to_numpy()) for a, b in _PAIRS},
        "cadence_gap": float(gap),
        "cadence_gap_d": float(gap / (tension["non_cadential"].std() or np.nan)),
    }
