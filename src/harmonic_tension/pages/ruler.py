"""How a page divides time: into bars, or into seconds where there are no bars."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from harmonic_tension.tension.curve import Curve, rows_of

_MOST_COLUMNS, _MOST_TICKS = 240, 14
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
        length = curve.onset[-1] + curve.duration[-1]
        step = next((own for own in (1, 2, 5, 10, 30, 60) if length <= own * _MOST_COLUMNS), 3600)
        spans = curve.every(step)
        return cls(spans, spans.seconds.round().astype(int), False)

    @property
    def end(self) -> float:
        return float(self.spans.onset[-1] + self.spans.duration[-1])

    def label(self, number: int) -> str:
        return str(number) if self.has_bars else f"{number // 60}:{number % 60:02}"

    def ticks(self) -> list[tuple[float, str]]:
        """Hundredths of the whole, and labels."""
        steps = (
            (1, 2, 5, 10, 20, 50, 100, 500, 5000)
            if self.has_bars
            else (1, 2, 10, 30, 60, 120, 300, 600, 3600)
        )
        size = len(self.spans) if self.has_bars else self.end
        step = next((own for own in steps if size <= _MOST_TICKS * own), size)
        lefts = (100 * self.spans.onset / self.end).round(2)
        return [
            (x, self.label(own))
            for x, own in zip(lefts, self.numbers, strict=True)
            if own % step == 0 and x < 97
        ]

    def tensest(self) -> list[dict[str, object]]:
        """Runs of spans with the highest mean, which neither overlap nor touch."""
        spans, size = self.spans, 2 if self.has_bars else 4
        size = size if len(spans) >= 8 * size else 1
        weighted, lengths = (
            np.convolve(own, np.ones(size), "valid")
            for own in (spans.tension * spans.duration, spans.duration)
        )
        means, chosen = weighted / lengths, list[int]()
        median = np.nanmedian(means) if np.isfinite(means).any() else 0
        for start in np.argsort(-means, kind="stable").tolist():
            if len(chosen) == _PASSAGES or not means[start] >= median:
                break
            if all(abs(start - other) > size for other in chosen):
                chosen.append(start)
        return [
            {"place": at, "name": self._passage(at, at + size - 1), "tension": means[at]} for at in chosen
        ]

    def _passage(self, first: int, last: int) -> str:
        if not self.has_bars:
            end = round(self.numbers[last] + self.spans.duration[last])
            return f"{self.label(self.numbers[first])}–{self.label(end)}"
        return (
            f"Bar {self.numbers[first]}"
            if first == last
            else f"Bars {self.numbers[first]}–{self.numbers[last]}"
        )
