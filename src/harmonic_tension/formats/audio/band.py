"""Whether a recording is of a band: it has the thump and the hiss of drums, and keeps its loudness even.

No one of these tells a band from a piano or an orchestra, so they are weighed together.
"""

import numpy as np

from harmonic_tension.formats.audio.attacks import FRAME, TINY
from harmonic_tension.formats.audio.decoding import RATE

_SECOND = RATE // FRAME  # frames
_SECONDS = 6  # in a passage. Each cue is the median of the passages.
_ATTACK = 2  # frames
_STRONGEST = 96  # the percentile of the rises in level that stands for a passage's attacks
_QUIET = 0.05  # of the loudest passage


def is_band(levels: np.ndarray, steadiness: float) -> bool:
    """Judge by the `levels` of an `AttackMeter`, and the share of the partials that hold their pitch."""
    seconds = min(levels.shape[1] // _SECOND, _SECONDS)
    if not seconds:
        return False
    whole, thump, hiss = levels
    powers = np.square(_passages(whole, seconds)).reshape(-1, seconds, _SECOND).mean(axis=2)
    loudness = np.sqrt(powers.mean(axis=1)) + TINY
    is_heard = loudness >= _QUIET * loudness.max()

    def sharpness(level: np.ndarray) -> float:
        """How far a level rises at its attacks, in decibels of the whole sound."""
        rises = np.append(np.zeros(_ATTACK), level[_ATTACK:] - level[:-_ATTACK])
        strongest = np.percentile(_passages(rises, seconds), _STRONGEST, axis=1) / loudness
        return float(20 * np.log10(max(np.median(strongest[is_heard]), TINY)))

    swell = np.median(10 * np.log10(powers[is_heard] + TINY).std(axis=1))  # decibels, from second to second
    # Each cue counts from the value at which it says nothing.
    log_odds = (
        0.3 * (np.clip(sharpness(thump), -25, 0) + 10)
        + 0.16 * (max(sharpness(hiss), -60) + 50)
        - 2.3 * (max(swell, 0.5) - 1.3)
        - 15 * max(steadiness - 0.55, 0)  # only keyboards and a few solo instruments are so steady
    )
    return bool(log_odds > 0)


def _passages(values: np.ndarray, seconds: int) -> np.ndarray:
    size = seconds * _SECOND
    return values[: len(values) // size * size].reshape(-1, size)
