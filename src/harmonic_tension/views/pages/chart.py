"""What the page's chart shows, as plain data. `templates/chart.js` draws it. Time is in quarter notes."""

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.cues import label_of
from harmonic_tension.tension.curve import Curve, cues_of, rows_of, scale_of
from harmonic_tension.views.pages.colours import levels

_MARKS = (99, 90, 75, 50, 25, 10, 1)  # percentiles, for the axis
# The standard deviation of the phrase line's window, in bars. A long piece needs a wider one to show its arc.
_NARROWEST = 1.0
_WIDEST = 4.0
_WINDOWS_IN_A_PIECE = 50


def plain(values: np.ndarray, digits: int) -> list[float | None]:
    """Values for JSON, which has no NaN."""
    return [None if np.isnan(value) else value for value in values.round(digits).tolist()]


def series(curve: Curve, colour_range: tuple[float, float]) -> dict[str, object]:
    """A curve's rows, each of which may be drawn as a column."""
    return {
        "onset": plain(rows_of(curve).units.onset, 4),
        "duration": plain(curve.duration, 4),
        "tension": plain(curve.tension, 3),
        "percentile": plain(curve.percentile, 0),
        "parts": [plain(values, 2) for values in curve.parts.values()],
        "colour": levels(curve.tension, *colour_range).tolist(),
        "marks": list(zip(plain(np.percentile(scale_of(curve), _MARKS), 3), _MARKS, strict=True)),
    }


def phrase_line(bars: Curve) -> np.ndarray:
    """Tension at the level of phrases: around each bar, a mean weighted by duration and a Gaussian window."""
    spread = np.clip(len(bars) / _WINDOWS_IN_A_PIECE, _NARROWEST, _WIDEST)
    reach = int(3 * spread)
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    weights = np.where(np.isnan(bars.tension), 0, bars.duration)
    sums = np.convolve(weights * np.nan_to_num(bars.tension), window)[reach:-reach]
    with np.errstate(invalid="ignore"):
        return np.asarray(sums / np.convolve(weights, window)[reach:-reach])


def lanes(bars: Curve) -> list[dict[str, object]]:
    cues = cues_of(bars)
    return [
        {"name": name, "label": label_of(name), "unit": cues.unit_of(name), "values": plain(values, 3)}
        for name, values in known_cues(bars).items()
    ]


def known_cues(curve: Curve) -> dict[str, np.ndarray]:
    """The cues that have values. Music that is too long for cues has none, and still gets its page."""
    rows = rows_of(curve)
    try:
        return cues_of(curve).known_means(rows.seconds, rows.stop_seconds)
    except TensionError:
        return {}
