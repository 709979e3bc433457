"""Standard MIDI Files. Drums and key switches are left out."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import itemgetter

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.midi.channels import voices
from harmonic_tension.formats.midi.events import Events, File, Key, open_midi
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.clock import Clock
from harmonic_tension.notes.doubts import MICROTONES, Doubts
from harmonic_tension.notes.performance import GRID, Span, tidy_timing
from harmonic_tension.notes.score import MAX_QUARTERS, Score, Timing, check_length, check_note_count

_STANDARD_TEMPO = 500_000  # microseconds a quarter note, where the file sets none
_LOWEST_KEY = 21  # a piano's


def entries(data: bytes, _: str) -> Iterator[Entry]:
    file = open_midi(data)
    count = len(file.tracks)
    for tracks in [range(own, own + 1) for own in range(count)] if file.are_pieces else [range(count)]:
        yield Entry(partial(_read, file, tracks))


def _read(file: File, tracks: range, reading: Reading) -> Score:
    events = file.events(tracks)
    spans, lifts, guesses = _sounding(events)
    # Finer ticks hold every grid position and bar line exactly.
    resolution = events.resolution * GRID
    spans = [(start * GRID, stop * GRID, pitch) for start, stop, pitch in spans]
    end = max((stop for _, stop, _ in spans), default=0)
    check_length(end, resolution)
    changes = {tick * GRID: length for tick, length in events.tempos if tick * GRID <= end}
    tempos = sorted({0: _STANDARD_TEMPO, **changes}.items())
    metres = [metre._replace(start=metre.start * GRID) for metre in events.metres]
    lines, doubts = _bar_lines(metres, end, resolution), Doubts()
    for tick, guess in sorted(guesses):
        doubts.add(f"bar {bisect_right(lines, tick * GRID, key=itemgetter(0))}", guess)
    stated = tuple((tick / resolution, 60e6 / length) for tick, length in tempos if changes)
    clock = Clock(stated, 60e6 / _STANDARD_TEMPO)
    spans, has_beat = tidy_timing(
        spans, [lift * GRID for lift in lifts], resolution, clock, reading.tolerance
    )
    notes = [(start, stop - start, pitch, False) for start, stop, pitch in spans]
    score = Score.from_ticks(notes, lines, metres, resolution, events.title, (), [*file.doubts, *doubts])
    timing = Timing.WRITTEN if has_beat else Timing.PLAYED
    return replace(score, clock=clock, timing=timing)


def _sounding(events: Events) -> tuple[list[Span], list[int], list[tuple[int, str]]]:
    """The pitched notes, when the pedal lets each go, and each guess with its tick."""
    spans: list[Span] = []
    lifts: list[int] = []
    guesses = []
    channels = voices(events)
    for key in events.keys:
        voice = channels[key.channel]
        pressed, unclosed = _pair_presses(key)
        pitched = [span for span in pressed if span[1] > span[0] and not voice.is_drums.at(span[0])]
        if pitched and key.pitch < _LOWEST_KEY:
            guesses += [
                (span[0], "a note below the piano's range is left out as a key switch") for span in pitched
            ]
            continue
        if pitched and unclosed is not None:
            guesses.append(
                (unclosed, "a note is never released, and lasts to its next strike or its track's end")
            )
        if len(voice.semitones.ticks) > 1:
            bent = [own for span in pitched for own in voice.bent(span, events.resolution // 4)]
            pitched = [span for span, _ in bent]
            guesses += [(span[0], f"a pitch bend: {MICROTONES}") for span, is_between in bent if is_between]
        spans += pitched
        lifts += [voice.lift(stop) for _, stop, _ in pitched]
        check_note_count(len(spans))
    return spans, lifts, guesses


def _pair_presses(key: Key) -> tuple[list[Span], int | None]:
    """The key's notes, the earliest press taking each release, and the tick of one that lacked a release."""
    held: deque[int] = deque()
    spans = []
    for tick, is_down in key.presses:
        if is_down:
            held.append(tick)
        elif held:
            spans.append((held.popleft(), tick, key.pitch))
    if not held:
        return spans, None
    # One lost release would pair every later note wrongly, so let a new strike end the last.
    stops = [tick for tick, _ in key.presses[1:]] + [key.track_end]
    spans = []
    for index, ((tick, is_down), stop) in enumerate(zip(key.presses, stops, strict=True)):
        is_last = index == len(stops) - 1
        if is_down:
            spans.append((tick, stop + (is_last and stop == tick), key.pitch))
    return spans, held[0]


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
