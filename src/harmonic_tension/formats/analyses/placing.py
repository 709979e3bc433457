"""Finding an analysis's bars in a score. Times are quarter notes as the score is written.

Editions number pickups, endings and split bars in many ways. So the bars are looked for by their numbers,
and by the time that the file counts from its first, and the placing that suits the notes best is kept.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.analyses.agreement import Agreement, agreement
from harmonic_tension.formats.analyses.bars import AnalysedBar, AnalysisFile
from harmonic_tension.formats.analyses.timing import Span, Timeline, gaps_in, timeline_of
from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.analysis.given import GivenAnalysis
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.names import unit_names
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.units import Units, expand

_LONGEST_NAME = 80  # characters, of an analyst
_CONTRADICTED = "from here on the chords do not fit the notes; is it of another piece, or a bar out of step?"


class _ScoreBar(NamedTuple):
    number: int
    metre: tuple[int, int]
    start: Fraction
    stop: Fraction


class _MisfitError(Exception):
    """One of the file's bars has no place in the score. Its message says why."""


class _Attempt(NamedTuple):
    timeline: Timeline
    agreement: Agreement
    fault: str
    reached: float  # the time up to which all is well


def placed(file: AnalysisFile, name: str, score: Score, doubts: Doubts) -> GivenAnalysis:
    """The analysis in the score's time. If it does not fit, the error names the first bar that fails."""
    units = expand(score)
    ours = analyse(units, unit_names(units, score.labels) if score.labels else ())
    bars = _score_bars(units)
    ways = [_by_number(file.bars, bars)]
    if file.bars[0].start is not None:
        ways += [_by_time(file.bars, bars, opening) for opening in _openings(file.bars[0], bars)]
    attempts = [_attempt(file, way, ours) for way in ways]
    best = max(attempts, key=lambda attempt: (attempt.reached, attempt.agreement.margin))
    if best.fault:
        raise TensionError(best.fault)
    onsets, harmonies, arrivals, cadences = best.timeline
    if not any(harmonies):
        raise TensionError("it names no chord where the score has notes")
    if best.agreement.doubtful:
        first, last = (bars[place].number for place in best.agreement.doubtful)
        doubts.add(f"bars {first}–{last}", "the chords do not fit the notes, and are taken as they are")
    source = f"{name} (by {file.analyst[:_LONGEST_NAME]})" if file.analyst else name
    return GivenAnalysis(source, onsets, harmonies, gaps_in(best.timeline, units), arrivals, cadences)


def _attempt(file: AnalysisFile, way: Iterator[Span], ours: Analysis) -> _Attempt:
    """Place as many bars as fit. Chords that the notes contradict may fail before the bars do."""
    units = ours.units
    spans = []
    fault = ""
    reached = np.inf
    try:
        for span in way:
            spans.append(span)
    except _MisfitError as misfit:
        fault = f"bar {file.bars[len(spans)].number}: {misfit}"
        reached = float(spans[-1].stop) if spans else 0
    timeline = timeline_of(file, spans, units)
    agreed = agreement(timeline, ours)
    if agreed.failing is not None:
        start, number, _, _ = units.bars[agreed.failing].tolist()
        fault = f"bar {number}: {_CONTRADICTED}"
        reached = start / units.resolution
    return _Attempt(timeline, agreed, fault, reached)


def _score_bars(units: Units) -> list[_ScoreBar]:
    """The score's bars. The last is taken to fill its metre, as its notes may stop short."""
    starts = [Fraction(tick, units.resolution) for tick in units.bars["start"].tolist()]
    metres = units.bars[["count", "unit"]].tolist()
    end = max(starts[-1] + _length(metres[-1]), Fraction(units.end, units.resolution))
    return list(map(_ScoreBar, units.bars["number"].tolist(), metres, starts, [*starts[1:], end]))


def _length(metre: tuple[int, int]) -> Fraction:
    return Fraction(4 * metre[0], metre[1])


def _by_number(analysed: list[AnalysedBar], bars: list[_ScoreBar]) -> Iterator[Span]:
    """Yield each analysed bar's span, as the next bar of the score that has its number and ending."""
    places = defaultdict(list)
    for place, found in enumerate(bars):
        places[found.number].append(place)
    last = -1
    for bar in analysed:
        candidates = places[bar.number][max(bar.ending - 1, 0) :]
        following = next((place for place in candidates if place > last), None)
        if following is None:
            raise _MisfitError(
                "it comes twice or out of order" if candidates else "the score has no such bar"
            )
        last = following
        found = bars[last]
        _check_metre(bar, found)
        yield _checked(bar, Span(_bar_line(bar, found), found.stop))


def _openings(first: AnalysedBar, bars: list[_ScoreBar]) -> list[_ScoreBar]:
    """The score's bars at which an analysis may open: by its first bar's number, or by counting to that."""
    counted = max(first.number - max(bars[0].number, 0), 0)
    numbered = [bar for bar in bars if bar.number == first.number]
    return list(dict.fromkeys(numbered[:1] + bars[counted : counted + 1]))


def _by_time(analysed: list[AnalysedBar], bars: list[_ScoreBar], opening: _ScoreBar) -> Iterator[Span]:
    """Yield each analysed bar's span, at the file's own time from the `opening` bar of the score."""
    starts = [bar.start for bar in bars]
    delay = _bar_line(analysed[0], opening) - (analysed[0].start or 0)
    for bar in analysed:
        line = (bar.start or 0) + delay
        found = bars[max(bisect_right(starts, line) - 1, 0)]
        if line >= found.stop:
            raise _MisfitError("the score has no such bar")
        # A short first ending and the second may be one bar of ours.
        if line > found.start and bar.number != found.number:
            raise _MisfitError("it starts in the middle of a bar of the score")
        _check_metre(bar, found)
        yield _checked(bar, Span(line, max(found.stop, line + _length(bar.metre or found.metre))))


def _bar_line(bar: AnalysedBar, found: _ScoreBar) -> Fraction:
    """The time from which a bar's labels count. That of a pickup is before the music starts."""
    full = _length(bar.metre or found.metre)
    return min(found.stop - full, found.start) if found.start == 0 else found.start


def _check_metre(bar: AnalysedBar, found: _ScoreBar) -> None:
    if bar.metre and _length(bar.metre) not in (_length(found.metre), found.stop - found.start):
        theirs, ours = ("{}/{}".format(*metre) for metre in (bar.metre, found.metre))
        raise _MisfitError(f"it is in {theirs}, and the score's is in {ours}")


def _checked(bar: AnalysedBar, span: Span) -> Span:
    if any(not 0 <= label.offset <= span.stop - span.line for label in bar.labels):
        raise _MisfitError("it has a chord beyond the end of the score's bar")
    return span
