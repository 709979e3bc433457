"""Each channel as a synthesiser would follow it: drums or pitches, bends, the pedal and silences."""

from bisect import bisect_right
from dataclasses import dataclass, field

from harmonic_tension.formats.midi import exclusive
from harmonic_tension.formats.midi.codes import (
    CHANNELS,
    DATA_VALUES,
    PITCH_BEND,
    PROGRAM_CHANGE,
    SYSTEM,
    Control,
)
from harmonic_tension.formats.midi.events import Channel, Events
from harmonic_tension.formats.midi.exclusive import DRUM_CHANNEL
from harmonic_tension.formats.midi.settings import Setting

# Banks.
_GM2_DRUMS = 120
_GM2_PITCHED = 121
_XG_KITS = (64, 126, 127)  # the first is of sound effects

# Registered parameters.
_BEND_RANGE = (0, 0)
_TRANSPOSITION = (0, 2)
_MPE_ZONE = (0, 6)
_NO_PARAMETER = (127, 127)

# Of a bend, in semitones.
_USUAL_RANGE = 2
_MPE_RANGE = 48

_MIDDLE_VALUE = 64  # of a controller
_UNBENT = 8192


@dataclass
class Voice:
    """One channel of a synthesiser. The settings and lists are its history, and the rest its state."""

    is_drums: Setting
    semitones: Setting = field(default_factory=lambda: Setting([0]))
    program: Setting = field(default_factory=lambda: Setting([0]))
    pedal: Setting = field(default_factory=lambda: Setting([False]))
    silences: list[int] = field(default_factory=list)  # ticks at which all its keys are let go
    cuts: set[int] = field(default_factory=set)  # those at which even the pedal holds nothing
    parameter: tuple[int, int] = _NO_PARAMETER
    bend: float = 0  # from -1 to 1
    bend_range: int = _USUAL_RANGE
    transposition: int = 0
    has_drum_bank: bool = False
    master: "Voice | None" = None  # of its MPE zone

    def lift(self, release: int) -> int:
        """The tick at which the sustain pedal lets go of a key that is released at this one."""
        ticks = self.pedal.ticks
        if len(ticks) == 1 or release in self.cuts:
            return release
        following = bisect_right(ticks, release)
        return ticks[following] if self.pedal.values[following - 1] and following < len(ticks) else release

    def retune(self, tick: int) -> None:
        voices = (self, self.master) if self.master else (self,)
        self.semitones.set(tick, sum(voice.bend * voice.bend_range + voice.transposition for voice in voices))

    def silence(self, tick: int) -> None:
        if not self.silences or self.silences[-1] < tick:
            self.silences.append(tick)

    def reset_controllers(self, tick: int) -> None:
        self.parameter = _NO_PARAMETER
        self.bend = 0
        self.pedal.set(tick, False)


def voices(events: Events) -> dict[Channel, Voice]:
    ports = {port: _Port() for port in {key.channel[0] for key in events.keys}}
    for tick, port, status, data in sorted(events.messages, key=lambda message: message[0]):
        if port in ports:
            ports[port].receive(tick, status, data)
    return {key.channel: ports[key.channel[0]].voices[key.channel[1]] for key in events.keys}


class _Port:
    def __init__(self) -> None:
        self.voices = [Voice(Setting([channel == DRUM_CHANNEL])) for channel in range(CHANNELS)]
        self._is_xg = False
        self._has_zones = False

    def receive(self, tick: int, status: int, data: bytes) -> None:
        if status == SYSTEM:
            self._exclusive(tick, data)
            return
        channel = status % CHANNELS
        kind = status - channel
        voice = self.voices[channel]
        if kind == PROGRAM_CHANGE:
            voice.program.set(tick, data[0])
        elif kind == PITCH_BEND:
            fine = data[0] % DATA_VALUES
            coarse = data[1] % DATA_VALUES
            voice.bend = (coarse * DATA_VALUES + fine) / _UNBENT - 1
        else:
            self._control(tick, channel, data[0], data[1])
        for affected in self._zone_of(voice):
            affected.retune(tick)

    def _zone_of(self, voice: Voice) -> list[Voice]:
        """The channel, and any others of the MPE zone that it is the master of."""
        if not self._has_zones:
            return [voice]
        return [other for other in self.voices if other is voice or other.master is voice]

    def _exclusive(self, tick: int, data: bytes) -> None:
        if exclusive.is_reset(data):
            self._reset(tick)
        self._is_xg |= exclusive.is_xg(data)
        if part := exclusive.drum_part(data):
            channel, is_drums = part
            self.voices[channel].is_drums.set(tick, is_drums)

    def _reset(self, tick: int) -> None:
        self._is_xg = False
        for channel, voice in enumerate(self.voices):
            voice.is_drums.set(tick, channel == DRUM_CHANNEL)
            voice.has_drum_bank = False
            voice.bend_range = _USUAL_RANGE
            voice.transposition = 0
            voice.master = None
            voice.reset_controllers(tick)
            voice.retune(tick)
            voice.silence(tick)

    def _control(self, tick: int, channel: int, controller: int, value: int) -> None:
        voice = self.voices[channel]
        match controller:
            case Control.BANK:
                self._select_bank(tick, channel, value)
            case Control.PARAMETER_HIGH:
                voice.parameter = value, voice.parameter[1]
            case Control.PARAMETER_LOW:
                voice.parameter = voice.parameter[0], value
            case Control.MAKERS_PARAMETER_HIGH | Control.MAKERS_PARAMETER_LOW:
                voice.parameter = _NO_PARAMETER
            case Control.DATA:
                self._set_parameter(tick, channel, value)
            case _:
                for affected in self._zone_of(voice):
                    _hold_or_release(affected, tick, controller, value)

    def _select_bank(self, tick: int, channel: int, bank: int) -> None:
        """Select a bank. Outside XG, XG's banks of drums are the pitched sounds of an older machine."""
        voice = self.voices[channel]
        if bank == _GM2_DRUMS or (self._is_xg and bank in _XG_KITS):
            voice.is_drums.set(tick, True)
            voice.has_drum_bank = True
        elif bank == _GM2_PITCHED or (self._is_xg if channel == DRUM_CHANNEL else voice.has_drum_bank):
            voice.is_drums.set(tick, False)
            voice.has_drum_bank = False

    def _set_parameter(self, tick: int, channel: int, value: int) -> None:
        voice = self.voices[channel]
        if voice.parameter == _BEND_RANGE:
            # The members of a zone share theirs.
            for member in self.voices:
                if member is voice or (voice.master and member.master is voice.master):
                    member.bend_range = value
                    member.retune(tick)
        elif voice.parameter == _TRANSPOSITION:
            voice.transposition = value - _MIDDLE_VALUE
        elif voice.parameter == _MPE_ZONE and channel in (0, CHANNELS - 1):
            self._set_zone(tick, channel, value)

    def _set_zone(self, tick: int, channel: int, size: int) -> None:
        """Set an MPE zone, whose channels count up from the first or down from the last."""
        self._has_zones = True
        master = self.voices[channel]
        master.bend_range = _USUAL_RANGE
        master.master = None
        for number, voice in enumerate(self.voices):
            is_member = 0 < abs(number - channel) <= size
            if is_member or voice.master is master:
                voice.master = master if is_member else None
                voice.bend_range = _MPE_RANGE if is_member else _USUAL_RANGE
                voice.is_drums.set(tick, number == DRUM_CHANNEL and not is_member)
                voice.retune(tick)


def _hold_or_release(voice: Voice, tick: int, controller: int, value: int) -> None:
    if controller == Control.PEDAL:
        voice.pedal.set(tick, value >= _MIDDLE_VALUE)
    elif controller == Control.RESET_CONTROLLERS:
        voice.reset_controllers(tick)
    elif controller == Control.ALL_SOUND_OFF:
        # It stops what the pedal holds too, though the pedal stays down for later notes.
        is_down = voice.pedal.values[-1]
        voice.pedal.set(tick, False)
        voice.pedal.set(tick, is_down)
        voice.silence(tick)
        voice.cuts.add(tick)
    else:  # All Notes Off, or a change of mode, which implies it
        voice.silence(tick)
