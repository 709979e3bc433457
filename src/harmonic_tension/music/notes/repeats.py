"""Repeat signs and endings, gathered into the repeats that they belong to. Times are ticks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.signs import Kind, Sign

MAX_PASSES = 99

_MOST_REPEATS_BETWEEN = 10  # two endings of one repeat
# At one bar line, what closes comes before what opens.
_PRECEDENCE = {
    Kind.PASSES: -3,
    Kind.REPEAT_END: -2,
    Kind.ENDING_STOP: -1,
    Kind.REPEAT_START: 1,
    Kind.ENDING: 2,
}


@dataclass
class Ending:
    start: int
    passes: set[int]  # that take it, counted from 1
    is_open: bool = True


@dataclass
class Repeat:
    start: int
    passes: int = 1
    closes: list[int] = field(default_factory=list)  # the signs that lead back to `start`
    endings: list[Ending] = field(default_factory=list)

    @property
    def first_ending_length(self) -> int:
        """The first ending's length in ticks, or 0 until there is a second ending."""
        return self.endings[1].start - self.endings[0].start if len(self.endings) > 1 else 0

    def entry(self, turn: int) -> int:
        """The tick that a pass goes to when it reaches the first ending."""
        is_last = turn >= self.passes
        last_close = max(self.closes, default=0)
        if is_last and self.endings[-1].start >= last_close:
            return self.endings[-1].start
        for ending in self.endings:
            if turn in ending.passes:
                return ending.start
        return last_close if is_last else self.endings[0].start


def find_repeats(signs: Sequence[Sign]) -> list[Repeat]:
    """A score's repeats. One with no opening sign starts after the last, or with its part or trio."""
    has_parts = any(sign.kind == Kind.ORDER_OF_PARTS for sign in signs)
    finder = _Finder({int(sign.time) for sign in signs if sign.kind == Kind.ENDING})
    for sign in sorted(signs, key=lambda sign: (sign.time, _PRECEDENCE.get(sign.kind, 0))):
        time = int(sign.time)
        if sign.kind == Kind.REPEAT_START:
            finder.opened.append(time)
        elif sign.kind == Kind.REPEAT_END:
            finder.close(time, max(_numbers(sign.text) | {2}))
        elif sign.kind == Kind.PASSES:
            finder.stated_passes = time, int(sign.text)
        elif sign.kind == Kind.ENDING:
            finder.start_ending(time, _numbers(sign.text))
        elif sign.kind == Kind.ENDING_STOP:
            finder.stop_ending(time)
        elif sign.kind == Kind.TRIO or (sign.kind == Kind.SECTION and has_parts):
            finder.floor = time
    return finder.repeats[1:]


class _Finder:
    def __init__(self, ending_starts: set[int]) -> None:
        self.repeats = [Repeat(0)]  # the first only stands in for the latest, until there is one
        self.opened: list[int] = []
        self.floor = 0  # where a repeat with no opening sign starts
        self.stated_passes = 0, 0  # the time and the number of the latest words such as 3x
        self._ending_starts = ending_starts

    def close(self, time: int, passes: int) -> None:
        repeat = self.repeats[-1]
        if time in repeat.closes[-1:]:
            return
        if not self._closes_ending(repeat, time):
            repeat = self._next_repeat()
        if time > repeat.start:
            repeat.closes.append(time)
            stated_at, stated = self.stated_passes
            repeat.passes = max(repeat.passes, passes, stated if stated_at > repeat.start else 0)
            if len(repeat.endings) == 1:  # each pass that takes it leads to another
                repeat.passes = max(repeat.passes, max(repeat.endings[0].passes) + 1)
        self.floor = time

    def start_ending(self, time: int, passes: set[int]) -> None:
        repeat = self.repeats[-1]
        if repeat.endings and repeat.endings[-1].start == time:
            return
        if not passes:
            passes = {len(repeat.endings) + 1} if time in repeat.closes[-1:] else {1}
        if 1 not in passes and not repeat.endings:  # a da capo's own ending may come after other repeats
            repeat = self._awaiting(min(passes))
        if 1 in passes or not repeat.endings:
            repeat = self._next_repeat()
        repeat.endings.append(Ending(time, passes))
        if len(repeat.endings) > MAX_PASSES:
            raise TensionError(f"a repeat has more than the limit of {MAX_PASSES} endings")
        if repeat.closes:
            repeat.passes = max(repeat.passes, *passes)
        self.floor = time + repeat.first_ending_length  # until a sign says where it stops

    def stop_ending(self, time: int) -> None:
        endings = self.repeats[-1].endings
        if endings and endings[-1].is_open and time > endings[-1].start:
            endings[-1].is_open = False
            self.floor = time

    def _awaiting(self, turn: int) -> Repeat:
        """The recent repeat whose last ending is for the pass before `turn`, or else the latest repeat."""
        for repeat in reversed(self.repeats[-_MOST_REPEATS_BETWEEN:]):
            if repeat.endings and max(repeat.endings[-1].passes) == turn - 1:
                return repeat
        return self.repeats[-1]

    def _next_repeat(self) -> Repeat:
        self.repeats.append(Repeat(self.opened.pop() if self.opened else self.floor))
        return self.repeats[-1]

    def _closes_ending(self, repeat: Repeat, time: int) -> bool:
        """Whether a repeat sign is that of the latest ending, and not of a passage after it."""
        if not repeat.endings or (self.opened and self.opened[-1] > repeat.endings[-1].start):
            return False
        if len(repeat.endings) == 1:
            return not repeat.closes
        latest = repeat.endings[-1]
        is_near = time - latest.start <= 2 * repeat.first_ending_length
        # iReal Pro's brackets are one bar long, however long the ending is.
        return (latest.is_open and is_near) or time in self._ending_starts


def _numbers(text: str) -> set[int]:
    """The numbers in an ending's text, such as "1, 3" or "1-3"."""
    numbers: set[int] = set()
    for first, last in re.findall(r"([0-9]{1,9})(?:\.? ?[-–] ?([0-9]{1,9}))?", text[:100]):
        if int(last or first) > MAX_PASSES:
            raise TensionError(f"a passage is played more than the limit of {MAX_PASSES} times")
        numbers.update(range(max(int(first), 1), int(last or first) + 1))
    return numbers
