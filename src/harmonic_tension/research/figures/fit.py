"""The figure of one piece's ratings, beside their held-out predictions."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from harmonic_tension.music.cues.trend import standardised
from harmonic_tension.research.ratings.correlations import both_correlations
from harmonic_tension.research.ratings.predictors import RatedPiece
from harmonic_tension.research.ratings.results import has_detrended_r
from harmonic_tension.tension.plot import COLOUR


def draw_fit(piece: RatedPiece, predictions: Mapping[str, np.ndarray]) -> Figure:
    """Draw a panel for each set of predictors, with every curve standardised."""
    ratings = piece.ratings
    gaps = np.flatnonzero(np.diff(ratings.steps) > 1) + 1

    def broken(values: np.ndarray) -> np.ndarray:
        return np.insert(values, gaps, np.nan)

    seconds = broken(ratings.seconds)
    figure = Figure(figsize=(10, 0.9 + 1.4 * len(predictions)), layout="constrained")
    panels = figure.subplots(len(predictions), sharex=True, sharey=True, squeeze=False)[:, 0]
    for ax, (name, predicted) in zip(panels, predictions.items(), strict=True):
        r, r_detrended = both_correlations(predicted, ratings.mean, ratings.seconds)
        ax.plot(seconds, broken(standardised(ratings.mean)), color="0.55", lw=2, label="mean rating")
        ax.plot(seconds, broken(standardised(predicted)), color=COLOUR, lw=1.2, label="predicted")
        figures = f"r = {r:z.2f}, detrended {r_detrended:z.2f}" if has_detrended_r(name) else f"r = {r:z.2f}"
        ax.set_title(f"{name}: {figures}", loc="left", fontsize=10)
        ax.spines[["top", "right"]].set_visible(False)
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    panels[-1].set_xlabel("Seconds")
    figure.supylabel("Standard deviations", fontsize=10)
    figure.suptitle(" in ".join(Path(name).name for name in piece.take if name), parse_math=False)
    return figure
