"""A file's key presses as the pitched notes that they sound. Drums and key switches are left out."""

import re
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from harmonic_tension.formats.midi.bends import Bends
from harmonic_tension.formats.midi.channels import Voice, voices
from harmonic_tension.formats.midi.events import Events, Key, Press
from harmonic_tension.notes.doubts import MICROTONES
from harmonic_tension.notes.performance import Span
from harmonic_tension.notes.score import check_added_notes

_LOWEST_KEY = 21  # a piano's
# A whole name, as Steel Drums are pitched and Drums of War is a title.
_DRUMS = re.compile(
    r"[\W\d]*(?:(?:gm|standard|std|rock|jazz|acoustic|electronic|midi|bass|snare|kick)[ _-]?)?"
    r"(?:drums?(?:[ _-]?(?:kit|set|track|loop|machine))?|percussions?|perc|schlagzeug|batteri[ae]|bater[ií]a"
    r"|kick|snare|hi[ -]?hats?)[\W\d]*",
    re.IGNORECASE,
)
_PITCHED_PERCUSSION = {*range(9, 16), 47, 108, 112, 114}  # programs: mallets, bells, timpani, steel drums


@dataclass
class Sounding:
    spans: list[Span] = field(default_factory=list)
    lifts: list[int] = field(default_factory=list)  # when the pedal lets each go
    strikes: list[int] = field(default_factory=list)  # ticks, which a bend adds none to
    velocities: list[int] = field(default_factory=list)  # of each strike
    guesses: set[tuple[int, str]] = field(default_factory=set)  # each with its tick
    added: int = 0  # notes, by bends


def sounding_notes(events: Events) -> Sounding:
    found = Sounding()
    channels = voices(events)
    bends = {
        channel: Bends(voice.semitones, events.resolution // 4)
        for channel, voice in channels.items()
        if len(voice.semitones.ticks) > 1
    }
    for key in events.keys:
        voice = channels[key.channel]
        pressed, unclosed = _notes_of_key(key, voice.silences)
        pitched = [span for span in pressed if span[1] > span[0] and not voice.is_drums.at(span[0])]
        if pitched and (reason := _reason_to_leave_out(key, voice)):
            found.guesses.update((start, reason) for start, _, _ in pitched)
            continue
        if pitched and unclosed is not None:
            guess = "a note is never released, and lasts to its next strike or its track's end"
            found.guesses.add((unclosed, guess))
        strikes = [start for start, _, _ in pitched]
        found.strikes += strikes
        found.velocities += [key.velocities[tick] for tick in strikes]
        if key.channel in bends:
            pitched = _bent(pitched, bends[key.channel], found)
        found.spans += pitched
        found.lifts += [voice.lift(stop) for _, stop, _ in pitched]
    return found


def _reason_to_leave_out(key: Key, voice: Voice) -> str:
    name = key.track_name
    if len(name) < 40 and _DRUMS.fullmatch(name) and voice.programs.isdisjoint(_PITCHED_PERCUSSION):
        return f"the track {name.strip()!r} is left out as drums, by its name alone"
    if key.pitch < _LOWEST_KEY:
        return "a note below the piano's range is left out as a key switch"
    return ""


def _bent(notes: Sequence[Span], bends: Bends, found: Sounding) -> list[Span]:
    spans = []
    for note in notes:
        pitches = bends.of(note)
        found.added += len(pitches) - 1
        check_added_notes(found.added, "pitch bends")
        for (start, stop, pitch), is_between in pitches:
            if is_between:
                found.guesses.add((start, f"a pitch bend: {MICROTONES}"))
            if not 0 <= pitch <= 127:
                found.guesses.add((start, "a note is bent out of MIDI's range, and is moved back by octaves"))
                pitch = pitch % 12 if pitch < 0 else 127 - (127 - pitch) % 12
            spans.append((start, stop, pitch))
    return spans


def _notes_of_key(key: Key, silences: Sequence[int]) -> tuple[list[Span], int | None]:
    """Its notes, and the tick of one that nothing ends. A message that silences the channel ends any."""
    spans: list[Span] = []
    unclosed = None
    for following, presses in _between(silences, key.presses).items():
        is_silenced = following < len(silences)
        notes, lost = _pair(presses, key.pitch, silences[following] if is_silenced else key.track_end)
        spans += notes
        if not is_silenced:
            unclosed = lost
    return spans, unclosed


def _between(silences: Sequence[int], presses: list[Press]) -> dict[int, list[Press]]:
    """The presses by the place of the next silence. A release at one belongs to a note from before it."""
    if not silences or silences[-1] < presses[0][0]:
        return {len(silences): presses}
    stretches: defaultdict[int, list[Press]] = defaultdict(list)
    held: defaultdict[int, int] = defaultdict(int)
    for tick, is_down in presses:
        place = bisect_right(silences, tick)
        if not is_down and held[place - 1] and silences[place - 1] == tick:
            place -= 1
        held[place] = max(held[place] + (1 if is_down else -1), 0)
        stretches[place].append((tick, is_down))
    return stretches


def _pair(presses: list[Press], pitch: int, end: int) -> tuple[list[Span], int | None]:
    """The earliest press takes each release. Also gives the tick of one that lacked a release."""
    held: deque[int] = deque()
    spans: list[Span] = []
    last_fresh = paired = 0  # the place of the last press that found the key up, and the notes before it
    for at, (tick, is_down) in enumerate(presses):
        if is_down:
            if not held:
                last_fresh = at
                paired = len(spans)
            held.append(tick)
        elif held:
            spans.append((held.popleft(), tick, pitch))
    if not held:
        return spans, None
    # One lost release would pair every later note wrongly, so let a new strike end the last.
    later = presses[last_fresh:]
    stops = [tick for tick, _ in later[1:]]
    stops.append(max(end, later[-1][0] + 1))
    spans[paired:] = [
        (tick, stop, pitch) for (tick, is_down), stop in zip(later, stops, strict=True) if is_down
    ]
    return spans, held[0]
