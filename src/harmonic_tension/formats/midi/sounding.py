"""A file's key presses as the pitched notes that they sound. Drums, effects and key switches are left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from harmonic_tension.formats.midi.bends import Bends
from harmonic_tension.formats.midi.channels import channel_states
from harmonic_tension.formats.midi.codes import DATA_VALUES
from harmonic_tension.formats.midi.events import Events, KeyPresses
from harmonic_tension.formats.midi.pairing import notes_of_key
from harmonic_tension.formats.midi.settings import Setting
from harmonic_tension.music.notes.doubts import MICROTONES
from harmonic_tension.music.notes.performance import Span
from harmonic_tension.music.notes.score import check_added_notes

_LOWEST_KEY = 21  # a piano's
# A whole name, as Steel Drums are pitched and Drums of War is a title.
_DRUMS = re.compile(
    r"[\W\d]*(?:(?:gm|standard|std|rock|jazz|acoustic|electronic|midi|bass|snare|kick)[ _-]?)?"
    r"(?:drums?(?:[ _-]?(?:kit|set|track|loop|machine))?|percussions?|perc|schlagzeug|batteri[ae]|bater[ií]a"
    r"|kick|snare|hi[ -]?hats?)[\W\d]*",
    re.IGNORECASE,
)
_PITCHED_PERCUSSION = {*range(9, 16), 47, 108, 112, 114}  # programs: mallets, bells, timpani, steel drums
_UNPITCHED = {113, *range(115, 128)}  # programs: agogo, woodblock, drums, reverse cymbal, sound effects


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
    channels = channel_states(events)
    bends = {
        channel: Bends(state.semitones, events.resolution // 4)
        for channel, state in channels.items()
        if len(state.semitones.ticks) > 1
    }
    for key in events.keys:
        state = channels[key.channel]
        program = key.track_program or state.program  # some files have every track on one channel
        pressed, unclosed = notes_of_key(key, state.silences)
        pitched = [span for span in pressed if span[1] > span[0]]
        if any(state.is_drums.values):
            pitched = [span for span in pitched if not state.is_drums.at(span[0])]
        if pitched and (reason := _reason_to_leave_out(key, program)):
            found.guesses.update((start, reason) for start, _, _ in pitched)
            continue
        if not _UNPITCHED.isdisjoint(program.values):
            pitched = _without_effects(pitched, program, found)
        if pitched and unclosed is not None:
            guess = "a note is never released, and lasts to its next strike or its track's end"
            found.guesses.add((unclosed, guess))
        strikes = [start for start, _, _ in pitched]
        found.strikes += strikes
        found.velocities += [key.velocities[tick] for tick in strikes]
        if key.channel in bends:
            pitched = _bent(pitched, bends[key.channel], found)
        found.spans += pitched
        stops = [stop for _, stop, _ in pitched]
        found.lifts += map(state.lift, stops) if any(state.pedal.values) else stops
    return found


def _reason_to_leave_out(key: KeyPresses, program: Setting) -> str:
    name = key.track_name
    if len(name) < 40 and _DRUMS.fullmatch(name) and _PITCHED_PERCUSSION.isdisjoint(program.values):
        return f"the track {name.strip()!r} is left out as drums, by its name alone"
    if key.pitch < _LOWEST_KEY:
        return "a note below the piano's range is left out as a key switch"
    if key.pitch >= DATA_VALUES:
        return "a note is left out, as its key number is over 127; the file may be damaged"
    return ""


def _without_effects(notes: Sequence[Span], program: Setting, found: Sounding) -> list[Span]:
    """Keep the notes that are struck while the channel has a pitched instrument."""
    kept = []
    for note in notes:
        start = note[0]
        number = program.at(start)
        if number in _UNPITCHED:
            guess = f"General MIDI's instrument {number + 1} is a drum or a sound effect, and is left out"
            found.guesses.add((start, guess))
        else:
            kept.append(note)
    return kept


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
