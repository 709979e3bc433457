"""Home keys, and how far a key is from another.

A key is home from its first appearance to its last. Music that leaves it for good, as a medley or a song that
moves up a tone does, finds a new home. A short opening in another key is only the way in.
"""

import numpy as np

from harmonic_tension.music.analysis.vocabulary import is_minor, key_on, tonic_of

_LONGEST_INTRODUCTION = 16  # harmonies of the usual length
_PARALLEL_STEP = 0.5
_FURTHEST = 2


def find_homes(keys: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The home key at each harmony, from each one's key and its length over the usual one."""
    homes = np.empty_like(keys)
    passages = [(0, len(keys))]
    while passages:
        start, stop = passages.pop()
        at_home = start + _on_the_main_tonic(keys[start:stop] % 12, lengths[start:stop])
        homes[start:stop] = _longest(keys[at_home], lengths[at_home])
        if lengths[start : at_home[0]].sum() >= _LONGEST_INTRODUCTION:
            passages.append((start, at_home[0]))
        if at_home[-1] + 1 < stop:
            passages.append((at_home[-1] + 1, stop))
    return homes


def _on_the_main_tonic(tonics: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The harmonies on the tonic that counts most: by its own time, plus the time that it encloses."""

    def weight(places: np.ndarray) -> float:
        return float(lengths[places].sum() + lengths[places[0] : places[-1] + 1].sum())

    # In order of appearance, so that a tie favours no key.
    return max((np.flatnonzero(tonics == tonic) for tonic in dict.fromkeys(tonics.tolist())), key=weight)


def _longest(keys: np.ndarray, lengths: np.ndarray) -> int:
    return int(np.bincount(keys, lengths).argmax())


def _key_distances() -> np.ndarray:
    """The steps between keys on Weber's chart, where the dominant, subdominant and relative are one away."""
    steps = np.full((24, 24), np.inf)
    for key in range(24):
        tonic = tonic_of(key)
        minor = is_minor(key)
        relative = key_on(tonic + (3 if minor else -3), not minor)
        steps[key, [key_on(tonic + 7, minor), key_on(tonic + 5, minor), relative]] = 1
        steps[key, key_on(tonic, not minor)] = _PARALLEL_STEP
        steps[key, key] = 0
    for via in range(24):
        steps = np.minimum(steps, steps[:, via, None] + steps[via])
    return steps.clip(max=_FURTHEST)


KEY_DISTANCES = _key_distances()
