"""The trend salience model of Farbood (2012), in which tension follows where the cues are heading."""

from collections.abc import Mapping

import numpy as np

from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.notes.tracks import Track

WEIGHTS = {"loudness": 3, "height": 3, "onset_rate": 2, "tempo": 2, "tension": 1}

_STEP = 0.25  # seconds
_WINDOW = 12  # steps, of attention and of memory
_CONTINUING = 5  # times, for a slope that goes the way of the prediction before it
_LEVEL = 1e-6  # a slope, or a spread, that is only rounding


def trend(tracks: Mapping[str, Track], start: float, stop: float) -> Track:
    """The model's predicted tension, starting at 0, from those tracks of WEIGHTS that are given."""
    edges = start + _STEP * np.arange(np.ceil((stop - start) / _STEP) + 1)
    blend = np.zeros(len(edges) - 1)
    for name, track in tracks.items():
        blend += WEIGHTS[name] / sum(WEIGHTS.values()) * standardised(track.means(edges[:-1], edges[1:]))

    offsets = np.arange(_WINDOW + 1) - _WINDOW / 2
    slope_weights = offsets / np.sum(offsets**2)  # of a line fitted by least squares, for each step
    slopes = np.correlate(np.pad(blend, (_WINDOW, 0), mode="edge"), slope_weights)
    prediction = np.zeros(_WINDOW + 1 + len(blend))
    for step, slope in enumerate(slopes.tolist()):
        memory = prediction[step : step + _WINDOW + 1]
        remembered = memory @ slope_weights
        continues = abs(remembered) > _LEVEL and slope * remembered > 0
        prediction[step + _WINDOW + 1] = memory[-1] + (_CONTINUING * slope if continues else slope)
    return Track(edges, prediction[_WINDOW + 1 :])


def standardised(values: np.ndarray) -> np.ndarray:
    """The z-scores of the values, or all 0 if they do not vary. A gap holds the last value."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return np.zeros(len(values))
    filled = values[known[latest_at(known, np.arange(len(values))).clip(min=0)]]
    spread = filled.std()
    return (filled - filled.mean()) / spread if spread > _LEVEL else np.zeros(len(values))
