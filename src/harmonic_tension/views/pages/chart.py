"""The page's curve and its lanes of cues, in hundredths of their width and height."""

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.cues import label_of
from harmonic_tension.tension.curve import Curve, cues_of, rows_of, scale_of
from harmonic_tension.tension.percentiles import percentiles
from harmonic_tension.views.pages.colours import value_range
from harmonic_tension.views.pages.ruler import Ruler

# Where the values reach, from the top.
_CALMEST = 92
_TENSEST = 4


def chart(ruler: Ruler, levels: np.ndarray) -> dict[str, object]:
    low, high = percentiles(np.array(value_range(ruler.spans.tension)), scale_of(ruler.spans))
    lefts = 100 * ruler.starts / ruler.end
    widths = 100 * ruler.spans.duration / ruler.end
    tops = np.nan_to_num(_tops(ruler.spans.tension), nan=100)
    return {
        "columns": list(zip(lefts.round(4), widths.round(4), tops.round(1), levels, strict=True)),
        "line": _line(ruler, ruler.spans.tension),
        "low": low,
        "high": high,
    }


def lanes(ruler: Ruler) -> list[dict[str, str]]:
    cues = cues_of(ruler.spans)
    return [
        {"name": name, "label": label_of(name), "unit": cues.unit_of(name), "line": _line(ruler, values)}
        for name, values in known_cues(ruler.spans).items()
    ]


def known_cues(curve: Curve) -> dict[str, np.ndarray]:
    """The cues that have values. Music that is too long for cues has none, and still gets its page."""
    rows = rows_of(curve)
    try:
        return cues_of(curve).known_means(rows.seconds, rows.stop_seconds)
    except TensionError:
        return {}


def _tops(values: np.ndarray) -> np.ndarray:
    low, high = value_range(values)
    return _CALMEST - (_CALMEST - _TENSEST) * (values - low) / (high - low)


def _line(ruler: Ruler, values: np.ndarray) -> str:
    middles = 100 * ruler.starts / ruler.end + 100 * ruler.spans.duration / ruler.end / 2
    return " ".join(
        f"{x:.3f},{y:.1f}" for x, y in zip(middles, _tops(values), strict=True) if not np.isnan(y)
    )
