"""A value of a MIDI channel that changes over time."""

from bisect import bisect_right
from dataclasses import dataclass, field


@dataclass
class Setting:
    values: list[float]
    ticks: list[int] = field(default_factory=lambda: [-1])

    def set(self, tick: int, value: float) -> None:
        if value != self.values[-1]:
            self.ticks.append(tick)
            self.values.append(value)

    def place(self, tick: int) -> int:
        """The index of the value that holds at this tick."""
        return bisect_right(self.ticks, tick) - 1

    def at(self, tick: int) -> float:
        return self.values[self.place(tick)]
