"""A rated piece, with its predictors at every lag and smoothing that is tried."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.music.cues import Cues
from harmonic_tension.music.cues.trend import standardised, trend
from harmonic_tension.music.notes.tracks import Track
from harmonic_tension.research.ratings.sliders import Take
from harmonic_tension.research.ratings.time_grid import STEP, SliderRatings

CUES = ("loudness", "onset_rate", "height", "tempo")
NAMES = ("time", "tension", *CUES, "trend", "trend_of_cues")


class Response(NamedTuple):
    """How a slider follows the music, in seconds."""

    smoothing: float  # the width of a moving mean
    lag: float  # of its middle


_SMOOTHINGS = (STEP, 1.0, 2.0, 4.0, 8.0)
_LONGEST_LAG = 24  # steps
RESPONSES = [
    Response(smoothing, lag * STEP) for smoothing, lag in product(_SMOOTHINGS, range(_LONGEST_LAG + 1))
]


@dataclass(frozen=True, eq=False)
class RatedPiece:
    take: Take
    work: str  # the same for all the performances of a score, which are left out together
    ratings: SliderRatings
    smoothed: np.ndarray  # (smoothings, NAMES, steps), from _LONGEST_LAG before the first step that is rated

    @classmethod
    def of(cls, take: Take, work: str, ratings: SliderRatings, cues: Cues) -> "RatedPiece":
        seconds = STEP * np.arange(ratings.steps[0] - _LONGEST_LAG, ratings.steps[-1] + 1)
        of_cues = {name: cues.tracks[name] for name in CUES}
        tracks = [cues.harmony, *of_cues.values(), cues.tracks["trend"], trend(of_cues, *cues.span)]
        music = Track(np.array(cues.span), np.zeros(1))
        tracks = [track.where_known(music) for track in tracks]  # the silence before it would be an outlier
        smoothed = [
            [standardised(seconds), *(smoothed_at(track, seconds, width) for track in tracks)]
            for width in _SMOOTHINGS
        ]
        return cls(take, work, ratings, np.array(smoothed))

    def predictors(self, responses: np.ndarray) -> np.ndarray:
        """The predictors at these RESPONSES, as (responses, NAMES, rated steps), with 0 for any not given."""
        smoothings, lags = np.divmod(responses, _LONGEST_LAG + 1)
        rated = self.ratings.steps - self.ratings.steps[0]
        windows = sliding_window_view(self.smoothed, rated[-1] + 1, axis=-1)
        delayed = windows[smoothings, :, _LONGEST_LAG - lags]
        has_gaps = len(rated) < delayed.shape[-1]
        return np.asarray(delayed.take(rated, axis=-1) if has_gaps else delayed)


def smoothed_at(track: Track, seconds: np.ndarray, width: float) -> np.ndarray:
    """A track's moving mean at these seconds, standardised."""
    return standardised(track.means(seconds - width / 2, seconds + width / 2))
