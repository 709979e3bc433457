"""The colours of tension, on a scale that spans a piece's own range."""

import numpy as np

# Each is lighter than the last, so the order survives any colour blindness, and all stand out on white.
COLOURS = ("#10104f", "#1f1f8a", "#4a1fa8", "#7a1fa8", "#a32296", "#c42f74", "#db464b", "#e66218", "#d97d00")

_OUTLIERS = 2  # per cent, at each end


def colour_range(tension: np.ndarray) -> tuple[float, float]:
    """The lowest and highest tension, leaving out the outliers."""
    known = tension[~np.isnan(tension)]
    low, high = np.percentile(known, [_OUTLIERS, 100 - _OUTLIERS]) if len(known) else (0, 0)
    return float(low), float(max(high, low + 0.01))


def levels(tension: np.ndarray, low: float, high: float) -> np.ndarray:
    """Each value's index in COLOURS, or -1 where there is no tension."""
    steps = np.digitize(tension, np.linspace(low, high, len(COLOURS) + 1)[1:-1])
    return np.where(np.isnan(tension), -1, steps)
