"""MIDI formats 0 and 1. The drum channel is left out, and so is the sustain pedal."""

from collections import deque
from fractions import Fraction

from harmonic_tension.errors import TensionError
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.midi_events import Key, read_events
from harmonic_tension.notes.performance import GRID, tidy_timing
from harmonic_tension.notes.score import MAX_QUARTERS, Score, check_length

Span = tuple[int, int, int]  # start, stop, pitch


def read_midi(data: bytes, tolerance: float | None = None) -> Score:
    """`tolerance` is the milliseconds within which notes count as struck together."""
    events = read_events(data)
    spans: list[Span] = []
    unclosed = 0
    for key in events.keys:
        closed, left_open = _pair_presses(key)
        spans += closed
        unclosed += left_open
    # Finer ticks hold every grid position and bar line exactly.
    resolution = events.resolution * GRID
    spans = [(start * GRID, stop * GRID, pitch) for start, stop, pitch in spans if stop > start]
    end = max((stop for _, stop, _ in spans), default=0)
    check_length(end, resolution)
    tempos = sorted({0: 500_000, **{tick * GRID: length for tick, length in events.tempos}}.items())
    metres = [metre._replace(start=metre.start * GRID) for metre in events.metres]
    spans = tidy_timing(spans, resolution, tempos, tolerance)
    return Score.from_ticks(
        [(start, stop - start, pitch, False) for start, stop, pitch in spans],
        _bar_lines(metres, end, resolution),
        metres,
        resolution,
        events.title,
        [(tick / resolution, 60e6 / length) for tick, length in tempos],
        [f"{unclosed} notes are never released; each lasts to its next strike or its track's end"]
        * bool(unclosed),
    )


def _pair_presses(key: Key) -> tuple[list[Span], int]:
    """The key's notes, the earliest press taking each release, and how many lacked a release."""
    held: deque[int] = deque()
    spans = []
    for tick, is_down in key.presses:
        if is_down:
            held.append(tick)
        elif held:
            spans.append((held.popleft(), tick, key.pitch))
    if not held:
        return spans, 0
    # One lost release would pair every later note wrongly, so let a new strike end the last.
    stops = [tick for tick, _ in key.presses[1:]] + [key.track_end]
    spans = []
    for index, ((tick, is_down), stop) in enumerate(zip(key.presses, stops, strict=True)):
        is_last = index == len(stops) - 1
        if is_down:
            spans.append((tick, stop + (is_last and stop == tick), key.pitch))
    return spans, len(held)


def _bar_lines(metres: list[Metre], end: int, resolution: int) -> list[BarLine]:
    """Bars counted from 1. A change of metre starts a bar."""
    changes = sorted({0: Metre(0, 4, 4), **{m.start: m for m in metres if m.start < end}}.values())
    starts: list[int] = []
    for metre, stop in zip(changes, [*(later.start for later in changes[1:]), end], strict=True):
        run = range(int(metre.start), int(stop), int(Fraction(4 * metre.beats * resolution, metre.unit)))
        if len(starts) + len(run) > MAX_QUARTERS:
            raise TensionError(f"the score has more than the limit of {MAX_QUARTERS:,} bars")
        starts += run
    return [BarLine(start, number) for number, start in enumerate(starts, 1)]
