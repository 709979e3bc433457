"""The app's templates, and a curve laid out for them with a column to each chord."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.degrees import for_display
from harmonic_tension.tension.curve import Curve
from harmonic_tension.views.pages.colours import COLOURS
from harmonic_tension.views.pages.marks import classes
from harmonic_tension.views.pages.reasons import other_keys, reasons
from harmonic_tension.views.pages.rendering import templates_of

_HALF = 50  # per cent of a part's meter, which a part of 1 fills
# Classes of colour.
_CALMING = "t1"
_TENSING = "t7"


class PartMeter(NamedTuple):
    """One part of a chord's tension, as a meter that runs right for more and left for less."""

    text: str
    colour: str
    left: int
    width: int


class Column(NamedTuple):
    chord: str
    percentile: float | None  # none for the first
    colour: str  # its class
    parts: dict[str, PartMeter]
    reason: str
    key: str
    other_key: str  # that `listener` hears, if it is not that one
    numeral: str
    cadence: str


def render_app(template: str, **values: object) -> str:
    return templates_of(__package__).get_template(template).render(values, colours=COLOURS)


def render_curve(columns: list[Column], room: int = 0) -> str:
    """The HTML of a curve, with empty columns added up to `room`."""
    keys = [(key, len(list(run))) for key, run in groupby(column.key for column in columns)]
    return render_app("curve.html", columns=columns, keys=keys, count=max(room, len(columns)))


def columns_of(curve: Curve, is_analysed: bool, latest: int | None = None) -> list[Column]:
    """A column for each chord, or for the `latest`. Without the analysis, the key is the listener's."""
    table = curve.to_dict(explain=True, analysis=is_analysed)
    blanks = [""] * len(curve)
    keys = table.get("local_key") or table.get("key") or blanks
    colours = colours_of(curve.percentile)
    phrases = reasons(curve, is_analysed)
    others = other_keys(curve) if is_analysed else blanks
    first = max(len(curve) - latest, 0) if latest else 0
    return [
        Column(
            chord=table["chord"][row],
            percentile=None if math.isnan(percentile) else percentile,
            colour=colours[row],
            parts={name: _part(table[name][row]) for name in curve.parts},
            reason=phrases[row],
            key=keys[row],
            other_key=others[row],
            numeral=for_display(table.get("numeral", blanks)[row]),
            cadence=table.get("cadence", blanks)[row],
        )
        for row, percentile in enumerate(table["percentile"][first:], first)
    ]


def _part(value: float) -> PartMeter:
    text = f"{value:+z.2f}".replace("-", "−")
    width = 0 if math.isnan(value) else min(round(_HALF * abs(value)), _HALF)
    if value < 0:
        return PartMeter(text, _CALMING, _HALF - width, width)
    return PartMeter(text, _TENSING, _HALF, width)


def colours_of(percentiles: np.ndarray) -> list[str]:
    """Each percentile's colour class, on a fixed scale so that a chord keeps it as others are added."""
    return classes(percentiles, 0, 100).tolist()
