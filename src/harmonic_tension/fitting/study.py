"""From a table of ratings to the pieces that it rates."""

import os
import warnings
from dataclasses import asdict
from pathlib import Path

from harmonic_tension.errors import TensionWarning, naming
from harmonic_tension.fitting.predictors import Piece
from harmonic_tension.fitting.ratings import FEWEST_STEPS, STEP, Ratings
from harmonic_tension.fitting.sliders import Slider, Take
from harmonic_tension.formats.reading import Reading
from harmonic_tension.tension.curve import cues_of, warn_of_an_assumed_tempo
from harmonic_tension.tension.model import Model


def rated_piece(
    take: Take, sliders: list[Slider], table: Path, model: Model, reading: Reading
) -> Piece | None:
    """None, with a warning, if too little of it is rated. Files are named from the table's folder."""
    file = table.parent / take.file
    performance = table.parent / take.performance if take.performance else None
    with naming(table):
        curve = model.score(file, performance=performance, **asdict(reading))
        start, stop = cues_of(curve).span
    warn_of_an_assumed_tempo(curve)

    if late := sum(int((slider[:, 0] > stop).sum()) for slider in sliders):
        _warn(
            table, f"{late} ratings of {take} are past the end of the music at {stop:.1f} s, and are left out"
        )
    ratings = Ratings.of(sliders, start, stop)
    if len(ratings.steps) < FEWEST_STEPS or ratings.mean.std() < 1e-6:
        _warn(table, f"{take} is left out, as it needs {FEWEST_STEPS * STEP:.0f} s of ratings that vary")
        return None
    if idle := len(sliders) - len(ratings.listeners):
        _warn(
            table,
            f"{idle} of the {len(sliders)} listeners to {take} are left out, as their ratings never vary",
        )
    return Piece.of(take, os.path.realpath(file), ratings, cues_of(curve))


def _warn(table: Path, message: str) -> None:
    warnings.warn(f"{table}: {message}", TensionWarning, stacklevel=2)
