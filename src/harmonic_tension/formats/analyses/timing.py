"""An analysis's labels in the score's time, once its bars are placed, and the passages that it leaves out."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from harmonic_tension.formats.analyses.bars import AnalysisFile
from harmonic_tension.music.analysis.given import GivenHarmony
from harmonic_tension.music.notes.times import distinct, latest_at
from harmonic_tension.music.units import Units

_NEAR = 0.025  # quarter notes. A beat is written to two or three decimals.
_MOST_GAPS = 6  # that are listed


class Span(NamedTuple):
    """Where one of the file's bars is in the score, in quarter notes."""

    line: Fraction  # from which its labels count
    stop: Fraction


class Timeline(NamedTuple):
    onsets: np.ndarray
    harmonies: list[GivenHarmony | None]  # None for a passage that is left out
    arrivals: np.ndarray
    cadences: list[str]


def timeline_of(file: AnalysisFile, spans: Sequence[Span], units: Units) -> Timeline:
    """The labels of as many of the file's bars as have a span."""
    labels: list[tuple[Fraction, GivenHarmony | None]] = [(Fraction(0), None)]
    cadences = []
    for bar, span in zip(file.bars, spans, strict=False):
        labels += [(span.line + offset, harmony) for offset, harmony in bar.labels]
        cadences += [(span.line + offset, kind) for offset, kind in bar.cadences]
    if len(spans) == len(file.bars) and file.last_length:
        labels.append((labels[-1][0] + file.last_length, None))
    elif spans:
        labels.append((spans[-1].stop, None))

    onsets = _snapped([time for time, _ in labels], units)
    # Of two labels at one time, the later stands.
    at_times = dict(zip(onsets.tolist(), (harmony for _, harmony in labels), strict=True))
    kept = _changes(dict(sorted(at_times.items())), units, file.restates)
    cadences.sort()
    arrivals = _snapped([time for time, _ in cadences], units)
    return Timeline(np.array(list(kept)), list(kept.values()), arrivals, [kind for _, kind in cadences])


def _snapped(times: Sequence[Fraction], units: Units) -> np.ndarray:
    """Each time, moved to where a unit starts or stops if that is near."""
    wanted = np.array(times, float).clip(min=0)
    moments = distinct(np.append(units.rows["onset"], units.stops)) / units.resolution
    nearest = moments[np.searchsorted((moments[:-1] + moments[1:]) / 2, wanted)]
    return np.where(abs(nearest - wanted) <= _NEAR, nearest, wanted)


def _changes(
    labels: dict[float, GivenHarmony | None], units: Units, restates: bool
) -> dict[float, GivenHarmony | None]:
    """The labels that change something. A passage without a chord is none if no note is struck in it."""
    attacks = np.diff(np.searchsorted(units.onset, list(labels)), append=len(units)).tolist()
    kept: dict[float, GivenHarmony | None] = {}
    for (time, harmony), count in zip(labels.items(), attacks, strict=True):
        goes_on = bool(kept) and harmony == next(reversed(kept.values())) and (restates or harmony is None)
        if (harmony or count) and not goes_on and time < units.end / units.resolution:
            kept[time] = harmony
    return kept


def gaps_in(timeline: Timeline, units: Units) -> str:
    """The bars in which notes are struck that the analysis leaves out, such as "bars 1, 9–35", or ""."""
    is_gap = np.array([harmony is None for harmony in timeline.harmonies])
    labels = latest_at(timeline.onsets, units.onset)
    left_out = np.flatnonzero(is_gap[labels])
    if not len(left_out):
        return ""
    runs = np.split(units.measure[left_out], np.flatnonzero(np.diff(labels[left_out])) + 1)
    names = list(dict.fromkeys(str(run[0]) if run[0] == run[-1] else f"{run[0]}–{run[-1]}" for run in runs))
    more = ["and more"] if len(names) > _MOST_GAPS else []
    listed = ", ".join(names[:_MOST_GAPS] + more)
    return f"bar {listed}" if listed.isdecimal() else f"bars {listed}"
