"""One HTML file that shows a piece's tension on its notes."""

import base64
import hashlib
import re
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np
from markupsafe import Markup

from harmonic_tension.errors import TensionError, TensionWarning
from harmonic_tension.notes import FORMATS, read
from harmonic_tension.notes.score import Score
from harmonic_tension.pages.engraving import ENGRAVABLE, engrave
from harmonic_tension.pages.piano_roll import piano_roll
from harmonic_tension.pages.playback import seconds_at, sounds
from harmonic_tension.pages.saving import render
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.model import Model
from harmonic_tension.units import expand

MAX_NOTES = 100_000

# Each is lighter than the last, so the order survives any colour blindness, and all stand out on white.
COLOURS = ("#10104f", "#1f1f8a", "#4a1fa8", "#7a1fa8", "#a32296", "#c42f74", "#db464b", "#e66218", "#d97d00")

_PASSAGES, _PASSAGE_BARS = 5, 2


def score_page(path: Path, model: Model, model_name: str, tolerance: float | None = None) -> str:
    score = read(path, tolerance)
    if len(score.notes) > MAX_NOTES:
        raise TensionError(f"{path}: the score has more than a page's limit of {MAX_NOTES:,} notes")
    curve = model._curve(str(path), expand(score))
    bars = curve.by("bar")
    low, high = _range(curve.tension, 2)
    script = "".join(
        (files(__package__) / "templates" / name).read_text("utf-8") for name in ("player.js", "score.js")
    )
    return render(
        "score.html",
        title=score.title or path.name,
        file=path.name,
        model=model_name,
        colours=COLOURS,
        low=low,
        high=high,
        chart=_chart(bars, _levels(bars.tension, low, high)),
        passages=_tensest(bars),
        sheets=[
            (Markup(sheet), _aspect(sheet))
            for sheet in _sheets(path, score, curve, _levels(curve.tension, low, high))
        ],
        data=_data(score, curve, bars),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _sheets(path: Path, score: Score, curve: Curve, levels: np.ndarray) -> list[str]:
    if FORMATS[path.suffix.lower()] in ENGRAVABLE:
        try:
            return engrave(path, score, curve._units, levels)
        except TensionError as error:
            warnings.warn(f"{path}: {error}, so the page has a piano roll", TensionWarning, stacklevel=2)
    return piano_roll(score, curve._units, levels)


def _aspect(sheet: str) -> float:
    """Known beforehand, so that the browser need not lay out the sheets that are out of sight."""
    found = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', sheet)
    return float(found[1]) / max(float(found[2]), 1) if found else 1.0


def _range(values: np.ndarray, trim: float) -> tuple[float, float]:
    known = values[~np.isnan(values)]
    low, high = np.percentile(known, [trim, 100 - trim]) if len(known) else (0, 0)
    return float(low), float(max(high, low + 0.01))


def _levels(tension: np.ndarray, low: float, high: float) -> np.ndarray:
    steps = np.digitize(tension, np.linspace(low, high, len(COLOURS) + 1)[1:-1])
    return np.where(np.isnan(tension), "t", np.char.add("t", steps.astype(str)))


def _chart(bars: Curve, levels: np.ndarray) -> dict[str, object]:
    """In hundredths of the chart's width and height."""
    low, high = _range(bars.tension, 0)
    end = bars.onset[-1] + bars.duration[-1]
    lefts, widths = 100 * bars.onset / end, 100 * bars.duration / end
    tops = np.nan_to_num(92 - 88 * (bars.tension - low) / (high - low), nan=100)
    step = next(n for n in (1, 2, 5, 10, 20, 50, 100, 500, 5000, len(bars)) if len(bars) <= 14 * n)
    return {
        "columns": list(zip(lefts.round(4), widths.round(4), tops.round(1), levels, strict=True)),
        "line": " ".join(
            f"{x:.3f},{y:.1f}" for x, y in zip(lefts + widths / 2, tops, strict=True) if y < 100
        ),
        "ticks": [
            (x, number)
            for x, number in zip(lefts.round(2), bars.measure, strict=True)
            if number % step == 0 and x < 98
        ],
        "low": low,
        "high": high,
    }


def _tensest(bars: Curve) -> list[dict[str, object]]:
    """Runs of bars with the highest mean, which neither overlap nor touch."""
    size = _PASSAGE_BARS if len(bars) >= 8 * _PASSAGE_BARS else 1
    weighted, lengths = (
        np.convolve(own, np.ones(size), "valid") for own in (bars.tension * bars.duration, bars.duration)
    )
    means, numbers, chosen = weighted / lengths, bars.measure, list[int]()
    median = np.nanmedian(means) if np.isfinite(means).any() else 0
    for start in np.argsort(-means, kind="stable").tolist():
        if len(chosen) == _PASSAGES or not means[start] >= median:
            break
        if all(abs(start - other) > size for other in chosen):
            chosen.append(start)
    return [
        {"place": at, "first": numbers[at], "last": numbers[at + size - 1], "tension": means[at]}
        for at in chosen
    ]


def _data(score: Score, curve: Curve, bars: Curve) -> dict[str, object]:
    def plain(values: np.ndarray, digits: int) -> list[float | None]:
        return [None if np.isnan(value) else value for value in values.round(digits).tolist()]

    return {
        "onset": plain(curve.onset, 4),
        "seconds": plain(seconds_at(score, curve.onset), 3),
        "chord": curve.chord,
        "tension": plain(curve.tension, 3),
        "percentile": plain(curve.percentile, 0),
        "unknown": np.flatnonzero(~curve.known).tolist(),
        "bar": (np.searchsorted(bars.onset, curve.onset, side="right") - 1).tolist(),
        "bars": {"number": bars.measure.tolist(), "tension": plain(bars.tension, 3)},
        "end": float(bars.onset[-1] + bars.duration[-1]),
        "sounds": sounds(score),
    }
