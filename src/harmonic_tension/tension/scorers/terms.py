"""The listener's formula, for whole pieces, the tracker and the search. `nn/terms.py` is the same in torch.

Six terms count alike, each in standard deviations from its mean in the training music. Four depend on the
past, and are TERMS. The other two, roughness and rarity, are summed in a table of each shape's dissonance.
A share of each chord's value carries into the next.
"""

import numpy as np

from harmonic_tension.music.chords.qualities import TRIADS
from harmonic_tension.music.chords.types import bass_of, pitch_classes

TERMS = ("distance", "surprise", "bass off the tonic", "notes outside the tonic triad")
PARTS = ("distance", "surprise", "instability", "dissonance")
LEAST_CHANCE = 1e-30
# (24 keys, 12): the pitch classes that each key's tonic triad lacks.
OUTSIDE_TONIC_TRIAD = ~np.array(
    [
        np.isin((np.arange(12) - tonic) % 12, TRIADS[mode])
        for mode in ("major", "minor")
        for tonic in range(12)
    ]
)


def surprise(chances: np.ndarray) -> np.ndarray:
    return np.asarray(-np.log(chances + LEAST_CHANCE))


def terms_of(
    types: np.ndarray, distances: np.ndarray, surprises: np.ndarray, is_new: np.ndarray, keys: np.ndarray
) -> np.ndarray:
    """The terms, as (chords, TERMS). `keys` has the probability of the 24 keys after each chord."""
    classes = pitch_classes(types)
    tonics = keys[:, :12] + keys[:, 12:]
    off_tonic = 1 - tonics[np.arange(len(types)), bass_of(types)]
    outside = (keys @ OUTSIDE_TONIC_TRIAD * classes).sum(axis=1) / classes.sum(axis=1)
    felt = surprises * is_new  # a repeated chord is no surprise
    return np.array([distances, felt, off_tonic, outside]).T


def parts_of(
    terms: np.ndarray, dissonance: np.ndarray, centres: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The parts before the carry, as (chords, PARTS). The first chord has no distance, and so no parts."""
    distance, felt, off_tonic, outside = ((terms - centres) * weights).T
    parts = np.array([distance, felt, off_tonic + outside, dissonance]).T
    parts[np.isnan(distance)] = np.nan
    return parts


def carried(parts: np.ndarray, before: np.ndarray, carry: float) -> np.ndarray:
    """The parts blended with the share `carry` of the previous chord's, where that has any."""
    return np.where(np.isnan(before), parts, (1 - carry) * parts + carry * before)
