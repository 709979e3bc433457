"""How often the intervals of `tension fit` mislead, in made-up studies of TenseMusic's transcriptions.

The ratings are slow noise of three kinds, alone or with a planted effect. A piece is cut to 90 seconds.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from harness import arguments
from joblib import Parallel, delayed
from scipy import ndimage, signal, stats

import harmonic_tension as ht
from harmonic_tension.research.ratings.predictors import NAMES, RESPONSES, RatedPiece, Response
from harmonic_tension.research.ratings.results import Results
from harmonic_tension.research.ratings.sliders import Take
from harmonic_tension.research.ratings.time_grid import STEP, SliderRatings
from harmonic_tension.research.yardstick.sliders import tensemusic_files
from harmonic_tension.system.garbage_collection import tune_for_scoring
from harmonic_tension.tension.curve import cues_of

SIZES = (1, 3, 5, 12)
SECONDS = 90
STUDIES = 30  # for each repeat
NOISES = {
    "memory of 8 s": lambda white: signal.lfilter([1], [1, -0.97], white),
    "swells of 6 s": lambda white: ndimage.gaussian_filter1d(white, 6 / STEP),
    "random walk": np.cumsum,
}
PLANTED = Response(smoothing=2.0, lag=2.0)
FIGURES = [
    ("time", "r"),
    *product(("harmony", "cues", "trend", "all"), ("r", "r_detrended")),
    ("all", "harmony_adds"),
]


def main() -> None:
    options = arguments(__doc__)
    model = ht.load("listener")
    music = [unrated(model.score(midi)) for _, midi in tensemusic_files(options.data_root)]
    seeds = range(STUDIES * options.repeats)

    def studies(size, noise, effects, is_same_music=False):
        chosen = (chosen_from(music, size, 0 if is_same_music else seed) for seed in seeds)
        tasks = (delayed(study)(pieces, noise, effects, seed) for seed, pieces in enumerate(chosen))
        return pd.concat(Parallel(n_jobs=-1)(tasks))

    print(f"Each share is of {len(seeds)} studies, and each column a number of pieces.")
    for noise in NOISES:
        tables = {size: studies(size, noise, {}) for size in SIZES}
        show(f"Only noise, {noise}: the interval excludes 0", tables, lambda table: misses(table, 0))
        show("and p is 0.05 or less", tables, small_p)

    noise = next(iter(NOISES))
    tables = {size: studies(size, noise, {"loudness": 1}) for size in SIZES}
    show("Loudness as strong as the noise: p is 0.05 or less", tables, small_p)
    # An interval speaks for other music only where whole works are left out.
    tables = {size: studies(size, noise, {"tension": 1}, is_same_music=size < 5) for size in SIZES}
    show("Tension as strong as the noise: p is 0.05 or less", tables, small_p)
    show("and the interval misses the mean of all the studies", tables, misses)


def unrated(curve: ht.Curve) -> RatedPiece:
    cues = cues_of(curve)
    start, stop = cues.span
    steps = np.arange(np.ceil(start / STEP), min(stop, start + SECONDS) / STEP).astype(int)
    return RatedPiece.of(
        Take(curve.file, ""), curve.file, SliderRatings(steps, np.zeros((1, len(steps))), len(steps)), cues
    )


def chosen_from(music: list[RatedPiece], size: int, seed: int) -> list[RatedPiece]:
    return [music[at] for at in np.random.default_rng(seed).choice(len(music), size, replace=False)]


def study(pieces: list[RatedPiece], noise: str, effects: dict[str, float], seed: int) -> pd.DataFrame:
    tune_for_scoring()
    random = np.random.default_rng([seed, len(pieces)])
    rated = []
    for piece in pieces:
        steps = piece.ratings.steps
        values = stats.zscore(NOISES[noise](random.normal(size=3 * len(steps)))[len(steps) : -len(steps)])
        [predictors] = piece.predictors(np.array([RESPONSES.index(PLANTED)]))
        for name, weight in effects.items():
            values += weight * predictors[NAMES.index(name)]
        rated.append(replace(piece, ratings=replace(piece.ratings, listeners=values[None])))
    return pd.DataFrame(Results.of(rated).summary()).set_index("predictors")


def misses(table: pd.DataFrame, truth: float | None = None) -> dict[str, float]:
    shares = {}
    for row, column in FIGURES:
        rows = table.loc[row]
        aim = max(rows[column].mean(), 0) if truth is None else truth  # below 0 there is no relation
        shares[f"{row} {column}"] = ((rows[f"{column}_low"] > aim) | (rows[f"{column}_high"] < aim)).mean()
    return shares


def small_p(table: pd.DataFrame) -> dict[str, float]:
    shares = (table["p"] <= 0.05).groupby(level=0, sort=False).mean().to_dict()
    return shares | {"harmony_adds": (table.loc["all", "harmony_adds_p"] <= 0.05).mean()}


def show(title: str, tables: dict[int, pd.DataFrame], shares) -> None:
    frame = pd.DataFrame({size: shares(table) for size, table in tables.items()})
    print(f"\n{title}\n{frame.to_string(float_format='{:.0%}'.format)}", flush=True)


if __name__ == "__main__":
    main()
