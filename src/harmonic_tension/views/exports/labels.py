"""Timed labels, for Sonic Visualiser and Audacity: each harmony, with its start and end in seconds."""

import re

from harmonic_tension.formats.timelines import BEFORE_ANALYSIS
from harmonic_tension.music.analysis.degrees import for_display
from harmonic_tension.tension.curve import Curve, rows_of, warn_of_an_assumed_tempo

_LINE = re.compile(rf"[0-9.]+\t[0-9.]+\t.+{BEFORE_ANALYSIS}.+ in \S+ (major|minor).*")


def labels(curve: Curve) -> str:
    """The text of a .lab file, with labels such as "G7 = V7 in C major"."""
    warn_of_an_assumed_tempo(curve)
    harmonies = rows_of(curve.by("harmony"))
    columns = harmonies.analysis_columns()
    lines = []
    for start, stop, harmony, key, numeral, cadence in zip(
        harmonies.seconds,
        harmonies.stop_seconds,
        harmonies.analysis.harmonies,
        *columns.values(),
        strict=True,
    ):
        label = f"{harmony.name}{BEFORE_ANALYSIS}{for_display(numeral)} in {key}"
        if cadence:
            label += f", {cadence} ({harmony.credit})"
        lines.append(f"{start:.6f}\t{stop:.6f}\t{' '.join(label.split())}\n")
    return "".join(lines)


def is_label(line: str) -> bool:
    """Whether a line is one of our labels. The format has no place for a credit."""
    return bool(_LINE.fullmatch(line))
