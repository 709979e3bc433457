"""How a page divides time: into bars, or into seconds where there are no bars."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from harmonic_tension.tension.curve import Curve, rows_of, scale_of
from harmonic_tension.tension.percentiles import percentiles

_MOST_COLUMNS = 240
_COLUMN_SECONDS = (1, 2, 5, 10, 30, 60)
_PASSAGES = 5


@dataclass(frozen=True, eq=False)
class Ruler:
    spans: Curve
    numbers: np.ndarray  # of each span: its bar, or its second
    has_bars: bool

    @classmethod
    def of(cls, curve: Curve) -> Self:
        if rows_of(curve).has_bars:
            bars = curve.by("bar")
            return cls(bars, bars.measure, True)
        length = rows_of(curve).stop_seconds[-1]
        step = next((seconds for seconds in _COLUMN_SECONDS if length <= seconds * _MOST_COLUMNS), 3600)
        spans = curve.every(step)
        return cls(spans, spans.seconds.round().astype(int), False)

    @property
    def starts(self) -> np.ndarray:
        """Each span's start, in quarter notes as they are played."""
        return rows_of(self.spans).units.onset

    @property
    def end(self) -> float:
        return float(self.starts[-1] + self.spans.duration[-1])

    def label(self, number: int) -> str:
        return str(number) if self.has_bars else clock_time(number)

    def tensest(self) -> list[dict[str, object]]:
        """The tensest passages: runs of spans with the highest mean, which neither overlap nor touch."""
        size = 2 if self.has_bars else 4
        if len(self.spans) < 8 * size:
            size = 1
        durations = self.spans.duration
        weighted = np.convolve(self.spans.tension * durations, np.ones(size), "valid")
        means = weighted / np.convolve(durations, np.ones(size), "valid")
        chosen: list[int] = []
        median = np.nanmedian(means) if np.isfinite(means).any() else 0
        for start in np.argsort(-means, kind="stable").tolist():
            if len(chosen) == _PASSAGES or not means[start] >= median:
                break
            if all(abs(start - other) > size for other in chosen):
                chosen.append(start)
        ranks = percentiles(means, scale_of(self.spans))
        return [
            {"place": at, "name": self._passage(at, at + size - 1), "percentile": ranks[at]} for at in chosen
        ]

    def _passage(self, first: int, last: int) -> str:
        if not self.has_bars:
            end = round(self.numbers[last] + self.spans.duration[last])
            return f"{self.label(self.numbers[first])}–{self.label(end)}"
        bars = (
            f"Bar {self.numbers[first]}"
            if first == last
            else f"Bars {self.numbers[first]}–{self.numbers[last]}"
        )
        rows = rows_of(self.spans)
        if rows.units.origins is None:
            return bars
        return f"{bars} at {clock_time(int(rows.seconds[first]))}"  # they may be played more than once


def clock_time(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"
