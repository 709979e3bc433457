"""The result of `tension fit` for people: its table, and what to know before quoting it."""

import math
from collections.abc import Iterator, Sequence

from harmonic_tension.commands.tables import aligned
from harmonic_tension.research.ratings.inference import ALPHA, FEWEST_SECONDS, has_enough_music
from harmonic_tension.research.ratings.results import FitRow, Results

_TOO_LITTLE = f"Under {FEWEST_SECONDS} s of music is rated, which is too little for an interval or a p."


def summary_table(summary: Sequence[FitRow]) -> str:
    def shown(column: str, digits: int = 2) -> list[str]:
        return ["" if math.isnan(row[column]) else f"{row[column]:z.{digits}f}" for row in summary]

    def intervals(column: str) -> list[str]:
        return [_interval(row, column) for row in summary]

    return aligned(
        {
            "predictors": [row["predictors"] for row in summary],
            "r": shown("r"),
            "r_detrended": shown("r_detrended"),
            "95% of r": intervals("r"),
            "95% of r_detrended": intervals("r_detrended"),
            "lag": shown("lag"),
            "smoothing": shown("smoothing"),
            "p": shown("p", digits=3),
            "weight": shown("weight"),
        }
    )


def remarks(results: Results, summary: Sequence[FitRow]) -> Iterator[str]:
    """The sentences under the table."""
    count = len(results.folds.pieces)
    pieces = f"{count} pieces" if count > 1 else "1 piece"
    left_out = "blocks of time" if results.folds.are_blocks else "pieces"
    of_all = summary[-1]
    yield f"Means over {pieces}, for {left_out} left out of the fit."
    yield f"{of_all['unrated']:.0%} of the music has no rating."

    gain = f"{of_all['harmony_adds']:z.2f}"
    if has_enough_music(results.folds):
        gain += f" {_interval(of_all, 'harmony_adds')}"
        yield f"Harmony adds {gain} to the detrended r of all, with p = {of_all['harmony_adds_p']:.3f}."
    else:
        yield f"Harmony adds {gain} to the detrended r of all."
        yield _TOO_LITTLE
    yield from (_inverse(row) for row in summary if _is_inverse(row))
    if not math.isnan(of_all["agreement"]):
        figures = f"r = {of_all['agreement']:z.2f}, or {of_all['agreement_detrended']:z.2f} detrended"
        yield f"A listener agrees with the mean of the others at {figures}."


def cautions(results: Results, summary: Sequence[FitRow]) -> Iterator[str]:
    """Yield those of the remarks that a reader of CSV or JSON must not miss."""
    if not has_enough_music(results.folds):
        yield _TOO_LITTLE
    for row in summary:
        may_be_chance = row["p"] > ALPHA
        if row["predictors"] == "harmony" and _is_inverse(row) and not may_be_chance:
            yield _inverse(row)


def _is_inverse(row: FitRow) -> bool:
    """Whether the row's r is above 0 only because the fit turned its predictor upside down."""
    return bool(row["weight"] < 0 and max(row["r"], row["r_detrended"]) > 0)


def _inverse(row: FitRow) -> str:
    name = row["predictors"]
    rising = {"time": "time passes", "harmony": "tension rises", "trend": "the trend rises"}[name]
    sentence = f"The relation with {name} is inverse: the ratings fall as {rising}."
    return sentence if row["p"] <= ALPHA else f"{sentence} That may be chance."


def _interval(row: FitRow, column: str) -> str:
    low = row[f"{column}_low"]
    return "" if math.isnan(low) else f"[{low:z.2f}, {row[f'{column}_high']:z.2f}]"
