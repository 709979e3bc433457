"""The tension of one piece."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonic_tension.chords.names import chord_names, key_names
from harmonic_tension.chords.types import chord_types
from harmonic_tension.errors import TensionError, TensionWarning
from harmonic_tension.notes.clock import ASSUMED_TEMPO
from harmonic_tension.notes.score import Timing
from harmonic_tension.settings import check_choice, check_number
from harmonic_tension.tension.averages import STEPS, Spans, between, gather
from harmonic_tension.tension.scorers.base import Hearing
from harmonic_tension.units import Units

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from harmonic_tension.chords.harmonies import Harmonies
    from harmonic_tension.tension.plot import Trace

Quantiles = Mapping[str, np.ndarray]  # of the training corpus, evenly spaced, for each of STEPS

BY = (*STEPS, "harmony")
MAX_STEPS = 2_000_000

_FINEST = 10**9  # ticks in a quarter note, for steps of time


@dataclass(frozen=True, eq=False)
class Rows:
    """What a curve's values belong to."""

    units: Units
    step: str
    names: Callable[[], list[str]]  # put off, since finding harmonies takes time
    labels: Sequence[str] = ()  # of units that were written as chord symbols
    seconds: float | None = None  # from row to row, once they are resampled

    @classmethod
    def of_units(cls, units: Units, labels: Sequence[str] = ()) -> "Rows":
        return cls(units, "unit", lambda: chord_names(chord_types(units), labels), labels)


class Curve:
    """One value for each harmonic unit, or each beat, bar, harmony or step of time. Made by `Model.score`."""

    def __init__(self, file: str, rows: Rows, heard: Hearing, quantiles: Quantiles) -> None:
        self.file = file
        self.tension = heard.tension
        self.parts = heard.parts
        self.known = heard.known
        self._rows = replace(rows, names=cache(rows.names))
        self._units = rows.units
        self._heard = heard
        self._quantiles = quantiles

    def __len__(self) -> int:
        return len(self.tension)

    def __repr__(self) -> str:
        rows = self._rows
        steps = f"steps of {rows.seconds:g} s" if rows.seconds else f"{rows.step}s".replace("ys", "ies")
        return f"<Curve of {self.file}: {len(self)} {steps}>"

    @property
    def onset(self) -> np.ndarray:
        """Quarter notes from the start of the file."""
        return self._units.onset

    @property
    def duration(self) -> np.ndarray:
        return self._units.duration

    @property
    def seconds(self) -> np.ndarray:
        """From the start of the file."""
        if self._rows.seconds:
            return (np.arange(len(self)) * self._rows.seconds).round(9)
        return self._units.clock.seconds(self.onset)

    @property
    def measure(self) -> np.ndarray:
        """NaN where there are no bars."""
        return self._units.measure if self._has_bars else np.full(len(self), np.nan)

    @property
    def offset(self) -> np.ndarray:
        """Quarter notes from the bar line."""
        return self._units.offset if self._has_bars else np.full(len(self), np.nan)

    @property
    def pitches(self) -> list[tuple[int, ...]]:
        return self._units.pitches

    @property
    def chord(self) -> list[str]:
        return list(self._rows.names())

    @property
    def key(self) -> list[str] | None:
        """The key that `listener` hears, such as "F# minor". Other models hear none."""
        return None if self._heard.keys is None else key_names(self._heard.keys)

    @property
    def percentile(self) -> np.ndarray:
        """The share of the training corpus's units, beats or bars that are less tense, from 0 to 100."""
        return percentiles(self.tension, self._scale)

    def by(self, step: str) -> "Curve":
        """Averaged by "beat", "bar" or "harmony", weighted by duration, and named by its main harmony."""
        check_choice("the step", step, BY)
        if step == self._rows.step and not self._rows.seconds:
            return self
        if self._rows.step != "unit" or self._rows.seconds:
            raise TensionError(
                f"this curve is already averaged by {'time' if self._rows.seconds else self._rows.step}"
            )
        if step != "harmony" and not self._has_bars:
            raise TensionError(f"{self.file}: it has no {step}s, only seconds; use `by harmony` or `every`")
        spans = (
            between(self._units, self._harmonies.edges) if step == "harmony" else gather(self._units, step)
        )
        units = replace(spans.units, rows=self._harmonies.rows) if step == "harmony" else spans.units
        rows = Rows(
            units, step, lambda: _prevailing(spans, np.array(self._harmonies.names)[self._harmonies.of_unit])
        )
        return Curve(self.file, rows, spans.hearing(self._heard), self._quantiles)

    def every(self, seconds: float) -> "Curve":
        """Averaged over even steps of time, from 0. A step in which nothing sounds has NaN."""
        check_step(seconds)
        units = self._units.finer(max(_FINEST // self._units.resolution, 1))
        count = np.ceil(units.clock.seconds(np.array(units.end / units.resolution)) / seconds - 1e-6)
        if count > MAX_STEPS:
            raise TensionError(f"{self.file}: that makes more than the limit of {MAX_STEPS:,} steps")
        if units.clock.is_assumed:
            message = (
                f"it has no tempo, so {ASSUMED_TEMPO:.0f} quarter notes a minute is assumed; set `tempo`"
            )
            warnings.warn(f"{self.file}: {message}", TensionWarning, stacklevel=2)
        edges = units.clock.quarters(np.arange(max(count, 1)) * seconds) * units.resolution
        spans = between(units, edges.round().astype(np.int64), keep_silent=True)
        rows = Rows(
            spans.units, self._rows.step, lambda: _prevailing(spans, np.array(self.chord)), (), seconds
        )
        return Curve(self.file, rows, spans.hearing(self._heard), self._quantiles)

    def to_dict(self, *, explain: bool = False) -> dict[str, list[Any]]:
        """The columns of the score table, as plain lists. `explain` adds the parts, and any key."""
        columns = {
            "file": [self.file] * len(self),
            "index": list(range(len(self))),
            "onset": self.onset.tolist(),
            "duration": self.duration.tolist(),
            "measure": self.measure.tolist(),
            "offset": self.offset.tolist(),
            "pitches": [" ".join(map(str, pitches)) for pitches in self.pitches],
            "chord": self.chord,
            "tension": self.tension.tolist(),
            "percentile": self.percentile.tolist(),
            "known": self.known.tolist(),
            "seconds": self.seconds.round(9).tolist(),
        }
        if explain:
            columns |= {name: values.tolist() for name, values in self.parts.items()}
            columns |= {"key": keys} if (keys := self.key) else {}
        return columns

    def to_frame(self, *, explain: bool = False) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_dict(explain=explain))

    def plot(self, ax: "Axes | None" = None, *, explain: bool = False) -> "Axes":
        """Draw the curve with matplotlib, on `ax` or in a new figure. `explain` stacks its parts."""
        from harmonic_tension.tension.plot import draw

        return draw(self.file, self._trace(), self._summary(), self._scale, ax, explain)

    def _trace(self) -> "Trace":
        from harmonic_tension.tension.plot import Trace

        rows, ends = self._rows, np.append(self.onset, self.onset[-1] + self.duration[-1])
        in_seconds = bool(rows.seconds) or not self._has_bars
        return Trace(
            f"every {rows.seconds:g} s" if rows.seconds else f"by {rows.step}",
            self._units.clock.seconds(ends) if in_seconds else ends,
            self.tension,
            self.parts,
            rows.names if rows.step in ("unit", "harmony") and not rows.seconds else None,
            None if in_seconds else (self.measure, self.onset - self.offset),
        )

    def _summary(self) -> "Trace | None":
        """A coarser curve, to be drawn over one that is too dense to read."""
        if self._rows.step != "unit" or self._rows.seconds or len(self) <= 200:
            return None
        return (
            self.by("bar") if self._has_bars else self.every(max(round(self.seconds[-1] / 100), 1))
        )._trace()

    def __getstate__(self) -> dict[str, Any]:
        """The names are found now, since what would find them later cannot be pickled."""
        return vars(self) | {"_rows": replace(self._rows, names=self.chord.copy)}

    @property
    def _has_bars(self) -> bool:
        return self._units.timing != Timing.BARLESS

    @property
    def _scale(self) -> np.ndarray:
        """A harmony is ranked among beats, which are about as long."""
        return self._quantiles["beat" if self._rows.step == "harmony" else self._rows.step]

    @cached_property
    def _harmonies(self) -> "Harmonies":
        from harmonic_tension.chords.harmonies import find_harmonies, harmonies_as_labelled

        return (
            harmonies_as_labelled(self._units, self.chord)
            if self._rows.labels
            else find_harmonies(self._units)
        )


def _prevailing(spans: Spans, names: np.ndarray) -> list[str]:
    distinct, labels = np.unique(names, return_inverse=True)
    return list(np.append(distinct, "N.C.")[spans.prevailing(labels)].tolist())


def check_step(seconds: float) -> None:
    check_number("the step in seconds", seconds, 0.001, 86_400)


def percentiles(tension: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    return np.interp(tension, quantiles, np.linspace(0, 100, len(quantiles)))
