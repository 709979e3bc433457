"""What a curve's values belong to: units, beats, bars, harmonies or steps of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonic_tension.chords.names import chord_names
from harmonic_tension.chords.types import chord_types
from harmonic_tension.errors import TensionError
from harmonic_tension.notes.score import Timing
from harmonic_tension.settings import check_number
from harmonic_tension.tension.averages import Spans, between, gather
from harmonic_tension.tension.percentiles import STEPS
from harmonic_tension.units import Units

if TYPE_CHECKING:
    from harmonic_tension.chords.harmonies import Harmonies

BY = (*STEPS, "harmony")
MAX_STEPS = 2_000_000

_PLURALS = {"unit": "units", "beat": "beats", "bar": "bars", "harmony": "harmonies"}
_FINEST = 10**9  # ticks in a quarter note, for steps of time


@dataclass(frozen=True, eq=False)
class Rows:
    units: Units  # one for each row
    step: str  # of BY
    find_names: Callable[[], list[str]]  # put off, since finding harmonies takes time
    labels: Sequence[str] = ()  # of units that were written as chord symbols
    interval: float | None = None  # seconds from row to row, once they are resampled

    @classmethod
    def of_units(cls, units: Units, labels: Sequence[str] = ()) -> "Rows":
        return cls(units, "unit", lambda: chord_names(chord_types(units), labels), labels)

    def __str__(self) -> str:
        kind = f"steps of {self.interval:g} s" if self.interval else _PLURALS[self.step]
        return f"{len(self.units)} {kind}"

    def __getstate__(self) -> dict[str, Any]:
        """The names are found now, since what would find them later cannot be pickled."""
        names = self.names
        return vars(self) | {"find_names": names.copy}

    @cached_property
    def names(self) -> list[str]:
        return self.find_names()

    @cached_property
    def harmonies(self) -> "Harmonies":
        from harmonic_tension.chords.harmonies import find_harmonies, harmonies_as_labelled

        if self.labels:
            return harmonies_as_labelled(self.units, self.names)
        return find_harmonies(self.units)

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
        """From units: the new rows, each named by its main harmony, and how these fall into them."""
        if step == "harmony":
            spans = between(self.units, self.harmonies.edges)
            units = replace(spans.units, rows=self.harmonies.rows)
        elif self.has_bars:
            spans = gather(self.units, step)
            units = spans.units
        else:
            raise TensionError(f"it has no {_PLURALS[step]}, only seconds; use `by harmony` or `every`")

        def find_names() -> list[str]:
            return spans.names(np.array(self.harmonies.names)[self.harmonies.of_unit])

        return Rows(units, step, find_names), spans

    def every(self, interval: float) -> tuple["Rows", Spans]:
        """Even steps of time from 0, and how these rows fall into them."""
        units = self.units.finer(max(_FINEST // self.units.resolution, 1))
        length = units.clock.seconds(np.array(units.end / units.resolution))
        count = max(np.ceil(length / interval - 1e-6), 1)  # rounding must not add a step
        if count > MAX_STEPS:
            raise TensionError(f"that makes more than the limit of {MAX_STEPS:,} steps")
        edges = units.clock.quarters(np.arange(count) * interval) * units.resolution
        spans = between(units, edges.round().astype(np.int64), keep_silent=True, by_seconds=self.is_performed)
        rows = Rows(spans.units, self.step, lambda: spans.names(np.array(self.names)), interval=interval)
        return rows, spans


def check_interval(seconds: float) -> None:
    check_number("the step in seconds", seconds, 0.001, 86_400)
