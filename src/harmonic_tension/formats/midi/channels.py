"""What each channel's keys sound: drums or pitches, and how far those are bent."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field

from harmonic_tension.formats.midi.events import SYSTEM, Channel, Events
from harmonic_tension.notes.performance import Span

_DRUM_CHANNEL = 9
_GM2_DRUMS, _GM2_PITCHED, _XG_KITS = 120, 121, (126, 127)  # banks
_BEND_RANGE, _TRANSPOSITION = (0, 0), (0, 2)  # registered parameters


@dataclass
class Setting:
    """A value that changes over time."""

    values: list[float]
    ticks: list[int] = field(default_factory=lambda: [-1])

    def set(self, tick: int, value: float) -> None:
        if value != self.values[-1]:
            self.ticks.append(tick)
            self.values.append(value)

    def at(self, tick: int) -> float:
        return self.values[bisect_right(self.ticks, tick) - 1]


@dataclass
class Voice:
    is_drums: Setting
    semitones: Setting = field(default_factory=lambda: Setting([0]))
    pedal: Setting = field(default_factory=lambda: Setting([False]))
    parameter: tuple[int, int] = (127, 127)
    bend: float = 0  # from -1 to 1
    bend_range: int = 2
    transposition: int = 0
    has_drum_bank: bool = False

    def lift(self, release: int) -> int:
        """When the sustain pedal lets go of a key that is released at this tick."""
        ticks = self.pedal.ticks
        following = bisect_right(ticks, release)
        return ticks[following] if self.pedal.values[following - 1] and following < len(ticks) else release

    def bent(self, span: Span, shortest: int) -> list[tuple[Span, bool]]:
        """The pitches that a note rests on, each with whether it lies between semitones.

        Scoops, slides and vibrato pass through theirs in less than `shortest` ticks, and do not count.
        """
        (start, stop, key), ticks = span, self.semitones.ticks
        changes = ticks[bisect_right(ticks, start) : bisect_left(ticks, stop)]
        runs: list[tuple[int, int, float]] = []  # start, stop, and the bend that is held longest
        longest = 0
        for first, past in zip([start, *changes], [*changes, stop], strict=True):
            bend = self.semitones.at(first)
            if not runs or round(bend) != round(runs[-1][2]):
                runs.append((first, past, bend))
                longest = 0
            runs[-1] = runs[-1][0], past, bend if past - first > longest else runs[-1][2]
            longest = max(longest, past - first)
        held = [run for run in runs if run[1] - run[0] >= shortest] or [max(runs, key=lambda r: r[1] - r[0])]
        held = [run for at, run in enumerate(held) if not at or round(run[2]) != round(held[at - 1][2])]
        edges = [start, *(run[0] for run in held[1:]), stop]
        return [
            ((first, past, key + round(bend)), abs(bend - round(bend)) > 1 / 3)
            for first, past, (_, _, bend) in zip(edges, edges[1:], held, strict=False)
        ]


def voices(events: Events) -> dict[Channel, Voice]:
    found = {key.channel: Voice(Setting([key.channel[1] == _DRUM_CHANNEL])) for key in events.keys}
    makers = defaultdict(set)
    for _, port, status, data in events.messages:
        if status == SYSTEM:
            makers[port].add(data[:1])
    for tick, port, status, data in sorted(events.messages, key=lambda message: message[0]):
        if status == SYSTEM:
            if (part := _drum_part(data)) and (voice := found.get((port, part[0]))):
                voice.is_drums.set(tick, part[1])
        elif voice := found.get((port, status & 15)):
            if status >> 4 == 0xE:
                voice.bend = ((data[1] & 127) * 128 + (data[0] & 127)) / 8192 - 1
            elif data[0] == 64:
                voice.pedal.set(tick, data[1] >= 64)
            elif data[0] == 0:
                # To Roland, XG's banks of drums are the pitched sounds of an older machine.
                is_xg = b"\x43" in makers[port] or b"\x41" not in makers[port]
                _select_bank(voice, tick, data[1], is_xg, status & 15)
            else:
                _control(voice, *data)
            voice.semitones.set(tick, voice.bend * voice.bend_range + voice.transposition)
    return found


def _drum_part(data: bytes) -> tuple[int, bool] | None:
    """The channel that a GS or XG message makes drums, or pitched again."""
    if (
        len(data) > 7
        and data[0] == 0x41
        and data[2:5] == b"\x42\x12\x40"
        and (data[5] >> 4, data[6]) == (1, 0x15)
    ):
        block = data[5] & 15  # GS lists the tenth part first
        return _DRUM_CHANNEL if not block else block - (block <= _DRUM_CHANNEL), data[7] > 0
    if len(data) > 6 and data[0] == 0x43 and data[2:4] == b"\x4c\x08" and data[5] == 0x07:
        return data[4], data[6] > 0
    return None


def _select_bank(voice: Voice, tick: int, bank: int, is_xg: bool, channel: int) -> None:
    if bank == _GM2_DRUMS or (is_xg and bank in _XG_KITS):
        voice.is_drums.set(tick, True)
        voice.has_drum_bank = True
    elif bank == _GM2_PITCHED or (voice.has_drum_bank and channel != _DRUM_CHANNEL):
        voice.is_drums.set(tick, False)
        voice.has_drum_bank = False


def _control(voice: Voice, controller: int, value: int) -> None:
    match controller:
        case 101:
            voice.parameter = value, voice.parameter[1]
        case 100:
            voice.parameter = voice.parameter[0], value
        case 6 if voice.parameter == _BEND_RANGE:
            voice.bend_range = value
        case 6 if voice.parameter == _TRANSPOSITION:
            voice.transposition = value - 64
        case 98 | 99:
            voice.parameter = 127, 127
        case 121:
            voice.parameter, voice.bend = (127, 127), 0
