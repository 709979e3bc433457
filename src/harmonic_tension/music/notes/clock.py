"""The tempo map: quarter notes to seconds, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harmonic_tension.music.notes.times import latest_at

ASSUMED_TEMPO = 100.0
SLOWEST, FASTEST = 1, 10_000

_LONGEST_PICKUP = 4  # quarter notes


@dataclass(frozen=True)
class Clock:
    tempos: tuple[tuple[float, float], ...] = ()  # (onset in quarter notes, quarter notes a minute)
    otherwise: float | None = None  # the tempo until the first of those
    ratios: tuple[tuple[float, float], ...] = ()  # (onset, times as fast as before), from note = note marks
    start: float | None = None  # of a performance's clock: the second at which the score begins

    @property
    def is_assumed(self) -> bool:
        return not (self.tempos or self.otherwise)

    @property
    def is_performed(self) -> bool:
        return self.start is not None

    @property
    def changes(self) -> np.ndarray:
        """The quarter notes at which each tempo starts."""
        return self._stretches[0]

    def seconds(self, quarters: np.ndarray) -> np.ndarray:
        changes, elapsed, paces = self._stretches
        last = latest_at(changes, quarters)
        return np.asarray(elapsed[last] + (quarters - changes[last]) * paces[last])

    def pace(self, quarters: np.ndarray) -> np.ndarray:
        """The seconds that a quarter note takes at each time."""
        changes, _, paces = self._stretches
        return np.asarray(paces[latest_at(changes, quarters)])

    def quarters(self, seconds: np.ndarray) -> np.ndarray:
        """The quarter notes at these seconds, with 0 for those before the start."""
        changes, elapsed, paces = self._stretches
        seconds = np.maximum(seconds, elapsed[0])
        last = latest_at(elapsed, seconds)
        return np.asarray(changes[last] + (seconds - elapsed[last]) / paces[last])

    def along(self, passages: Iterable[tuple[float, float]]) -> "Clock":
        """The clock of these stretches of quarter notes, played one after another."""
        changes, _, paces = self._stretches
        tempos = []
        played = 0.0
        for start, stop in passages:
            for at in range(latest_at(changes, start), np.searchsorted(changes, stop)):
                tempos.append((played + max(float(changes[at]) - start, 0), 60 / float(paces[at])))
            played += stop - start
        if self.tempos:
            return Clock(tuple(tempos))
        before = [self.otherwise or ASSUMED_TEMPO, *(tempo for _, tempo in tempos)]
        ratios = [(onset, tempo / last) for (onset, tempo), last in zip(tempos, before, strict=False)]
        return Clock(otherwise=self.otherwise, ratios=tuple(ratios[1:]))

    @cached_property
    def _stretches(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each tempo starts, in quarter notes and in seconds, and its seconds a quarter note."""
        # A mark over the first full bar holds for the pickup too.
        is_near = bool(self.tempos) and self.tempos[0][0] <= _LONGEST_PICKUP
        opening = self.tempos[0][1] if is_near else self.otherwise or ASSUMED_TEMPO
        stated = {0.0: opening, **dict(self.tempos)}
        ratios = dict(self.ratios)  # several parts may have the same mark
        changes = np.array(sorted({*stated, *ratios}))
        tempos = np.empty(len(changes))
        for at, change in enumerate(changes.tolist()):
            if change in stated:
                tempos[at] = stated[change]
            else:
                tempos[at] = np.clip(tempos[at - 1] * ratios[change], SLOWEST, FASTEST)
        elapsed = (self.start or 0) + np.append(0, np.cumsum(np.diff(changes) * 60 / tempos[:-1]))
        return changes, elapsed, 60 / tempos
