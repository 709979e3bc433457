"""The rows of a curve: units, beats, bars, harmonies or steps of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.names import unit_names
from harmonic_tension.music.notes.score import Timing
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units
from harmonic_tension.system.settings import check_number
from harmonic_tension.tension.averages import Spans, between, gather
from harmonic_tension.tension.percentiles import STEPS

if TYPE_CHECKING:
    from harmonic_tension.music.analysis.given import GivenAnalysis
    from harmonic_tension.music.analysis.result import Analysis

BY = (*STEPS, "harmony")
MAX_STEPS = 2_000_000

_PLURALS = {"unit": "units", "beat": "beats", "bar": "bars", "harmony": "harmonies"}
_FINEST = 10**9  # ticks in a quarter note, for steps of time


class Aggregation(NamedTuple):
    """The finer rows that coarser ones were made from."""

    rows: "Rows"
    spans: Spans


@dataclass(frozen=True, eq=False)
class Rows:
    """A curve's rows. Their names and the analysis are slow, so each is computed on first use."""

    units: Units  # one for each row
    step: str = "unit"  # of BY
    labels: Sequence[str] = ()  # of units that were written as chord symbols
    interval: float | None = None  # seconds from row to row, once they are resampled
    source: Aggregation | None = None
    given: "GivenAnalysis | None" = None  # an analyst's reading of the units, in place of ours

    def __str__(self) -> str:
        kind = f"steps of {self.interval:g} s" if self.interval else _PLURALS[self.step]
        return f"{len(self.units)} {kind}"

    @cached_property
    def names(self) -> list[str]:
        """Each row's chord name. A beat or a bar takes that of its main harmony."""
        if self.source is None:
            return unit_names(self.units, self.labels)
        if self.interval:
            return self.source.spans.names(np.array(self.source.rows.names))
        return [self.analysis.names[harmony] for harmony in self._harmonies.tolist()]

    @cached_property
    def analysis(self) -> "Analysis":
        """The analysis of the whole piece, whatever step these rows are in."""
        from harmonic_tension.music.analysis import analyse
        from harmonic_tension.music.analysis.given import given_analysis

        if self.source:
            return self.source.rows.analysis
        symbols = self.names if self.labels else ()
        return given_analysis(self.given, self.units, symbols) if self.given else analyse(self.units, symbols)

    def analysis_columns(self) -> dict[str, list[str]]:
        """The columns `local_key`, `numeral` and `cadence`. A silent row has no key and no numeral."""
        return {
            "local_key": self.local_keys(),
            "numeral": _chosen(self.analysis.numerals, self._harmonies),
            "cadence": self._cadences(),
        }

    def local_keys(self) -> list[str]:
        return _chosen(self.analysis.key_names, self._harmonies)

    def homes(self) -> list[str]:
        """The home key where each row starts. A silent row has none."""
        harmonies = latest_at(self.analysis.onsets, self.units.onset).clip(min=0)
        return _chosen(self.analysis.home_names, np.where(self._harmonies < 0, -1, harmonies))

    @cached_property
    def _harmonies(self) -> np.ndarray:
        """For each row, a harmony that reads like the one heard longest in it; -1 in silence."""
        alike = self.analysis.first_alike
        if self.source is None:
            return np.asarray(alike[self.analysis.of_unit])
        if self.are("harmony"):
            return alike
        finer, spans = self.source
        if finer.source is None:  # An analyst's harmony may change within a unit.
            return spans.prevailing_of_slices(alike[latest_at(self.analysis.onsets, spans.onset)])
        return np.maximum(spans.prevailing(finer._harmonies + 1) - 1, -1)  # noqa: SLF001

    def _cadences(self) -> list[str]:
        """Each row's cadence, or "". Of two that arrive in one row, it is the later."""
        arrivals = latest_at(self.units.onset, self.analysis.units.onset[list(self.analysis.cadences)])
        kinds = dict(zip(arrivals.tolist(), self.analysis.cadences.values(), strict=True))
        return [kinds.get(row, "") for row in range(len(self.units))]

    @property
    def has_bars(self) -> bool:
        return self.units.timing != Timing.BARLESS

    @property
    def is_performed(self) -> bool:
        return self.units.clock.is_performed

    @property
    def seconds(self) -> np.ndarray:
        if self.interval:
            return (np.arange(len(self.units)) * self.interval).round(9)
        return self.units.clock.seconds(self.units.onset)

    @property
    def stop_seconds(self) -> np.ndarray:
        stops = self.units.clock.seconds(self.units.stops / self.units.resolution)
        return np.minimum(self.seconds + self.interval, stops[-1]) if self.interval else stops

    def are(self, step: str) -> bool:
        return self.step == step and not self.interval

    def by(self, step: str) -> tuple["Rows", Spans]:
        """Rows by beat, bar or harmony, and the spans by which these units fall into them."""
        if step == "harmony":
            spans = between(self.analysis.units, self.analysis.edges, keep_silent=True)
            units = replace(spans.units, rows=self.analysis.rows)
        elif self.has_bars:
            spans = gather(self.units, step)
            units = spans.units
        else:
            raise TensionError(f"it has no {_PLURALS[step]}, only seconds; use `by harmony` or `every`")
        return Rows(units, step, source=Aggregation(self, spans)), spans

    def every(self, interval: float) -> tuple["Rows", Spans]:
        """Rows in even steps of time from 0, and the spans by which these rows fall into them."""
        units = self.units.finer(max(_FINEST // self.units.resolution, 1))
        length = units.clock.seconds(np.array(units.end / units.resolution))
        count = max(np.ceil(length / interval - 1e-6), 1)  # rounding must not add a step
        if count > MAX_STEPS:
            raise TensionError(f"that makes more than the limit of {MAX_STEPS:,} steps")
        edges = units.clock.quarters(np.arange(count) * interval) * units.resolution
        spans = between(units, edges.round().astype(np.int64), keep_silent=True, by_seconds=self.is_performed)
        return Rows(spans.units, self.step, interval=interval, source=Aggregation(self, spans)), spans


def _chosen(names: Sequence[str], places: np.ndarray) -> list[str]:
    """The names at these places, and "" at -1."""
    return list(np.array([*names, ""])[places].tolist())


def check_interval(seconds: float) -> None:
    check_number("the step in seconds", seconds, 0.001, 86_400)
