"""Each channel as a synthesiser would follow it: drums or pitches, bends, the pedal and silences."""

from bisect import bisect_right
from dataclasses import dataclass, field

from harmonic_tension.formats.midi import codes, exclusive
from harmonic_tension.formats.midi.codes import CHANNELS, DATA_VALUES, Controller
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
class ChannelState:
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
    master: "ChannelState | None" = None  # of its MPE zone

    def lift(self, release: int) -> int:
        """The tick at which the sustain pedal lets go of a key that is released at this one."""
        ticks = self.pedal.ticks
        if release in self.cuts:
            return release
        following = bisect_right(ticks, release)
        return ticks[following] if self.pedal.values[following - 1] and following < len(ticks) else release

    def retune(self, tick: int) -> None:
        states = (self, self.master) if self.master else (self,)
        self.semitones.set(tick, sum(state.bend * state.bend_range + state.transposition for state in states))

    def silence(self, tick: int) -> None:
        if not self.silences or self.silences[-1] < tick:
            self.silences.append(tick)

    def reset_controllers(self, tick: int) -> None:
        self.parameter = _NO_PARAMETER
        self.bend = 0
        self.pedal.set(tick, False)


def channel_states(events: Events) -> dict[Channel, ChannelState]:
    ports = {port: _Port() for port in {key.channel[0] for key in events.keys}}
    for tick, port, status, data in sorted(events.messages, key=lambda message: message[0]):
        if port in ports:
            ports[port].receive(tick, status, data)
    return {key.channel: ports[key.channel[0]].states[key.channel[1]] for key in events.keys}


class _Port:
    def __init__(self) -> None:
        self.states = [ChannelState(Setting([channel == DRUM_CHANNEL])) for channel in range(CHANNELS)]
        self._is_xg = False
        self._has_zones = False

    def receive(self, tick: int, status: int, data: bytes) -> None:
        if status == codes.SYSTEM:
            self._exclusive(tick, data)
            return
        channel = status % CHANNELS
        kind = status - channel
        state = self.states[channel]
        if kind == codes.PROGRAM_CHANGE:
            state.program.set(tick, data[0])
        elif kind == codes.PITCH_BEND:
            fine = data[0] % DATA_VALUES
            coarse = data[1] % DATA_VALUES
            state.bend = (coarse * DATA_VALUES + fine) / _UNBENT - 1
        else:
            self._control(tick, channel, data[0], data[1])
        for affected in self._zone_of(state):
            affected.retune(tick)

    def _zone_of(self, state: ChannelState) -> list[ChannelState]:
        """The channel, and any others of the MPE zone that it is the master of."""
        if not self._has_zones:
            return [state]
        return [other for other in self.states if other is state or other.master is state]

    def _exclusive(self, tick: int, data: bytes) -> None:
        if exclusive.is_reset(data):
            self._reset(tick)
        self._is_xg |= exclusive.is_xg(data)
        if part := exclusive.drum_part(data):
            channel, is_drums = part
            self.states[channel].is_drums.set(tick, is_drums)

    def _reset(self, tick: int) -> None:
        self._is_xg = False
        for channel, state in enumerate(self.states):
            state.is_drums.set(tick, channel == DRUM_CHANNEL)
            state.has_drum_bank = False
            state.bend_range = _USUAL_RANGE
            state.transposition = 0
            state.master = None
            state.reset_controllers(tick)
            state.retune(tick)
            state.silence(tick)

    def _control(self, tick: int, channel: int, controller: int, value: int) -> None:
        state = self.states[channel]
        match controller:
            case Controller.BANK:
                self._select_bank(tick, channel, value)
            case Controller.PARAMETER_HIGH:
                state.parameter = value, state.parameter[1]
            case Controller.PARAMETER_LOW:
                state.parameter = state.parameter[0], value
            case Controller.MAKERS_PARAMETER_HIGH | Controller.MAKERS_PARAMETER_LOW:
                state.parameter = _NO_PARAMETER
            case Controller.DATA:
                self._set_parameter(tick, channel, value)
            case _:
                for affected in self._zone_of(state):
                    _hold_or_release(affected, tick, controller, value)

    def _select_bank(self, tick: int, channel: int, bank: int) -> None:
        """Select a bank. Outside XG, XG's banks of drums are the pitched sounds of an older machine."""
        state = self.states[channel]
        if bank == _GM2_DRUMS or (self._is_xg and bank in _XG_KITS):
            state.is_drums.set(tick, True)
            state.has_drum_bank = True
        elif bank == _GM2_PITCHED or (self._is_xg if channel == DRUM_CHANNEL else state.has_drum_bank):
            state.is_drums.set(tick, False)
            state.has_drum_bank = False

    def _set_parameter(self, tick: int, channel: int, value: int) -> None:
        state = self.states[channel]
        if state.parameter == _BEND_RANGE:
            # The members of a zone share theirs.
            for member in self.states:
                if member is state or (state.master and member.master is state.master):
                    member.bend_range = value
                    member.retune(tick)
        elif state.parameter == _TRANSPOSITION:
            state.transposition = value - _MIDDLE_VALUE
        elif state.parameter == _MPE_ZONE and channel in (0, CHANNELS - 1):
            self._set_zone(tick, channel, value)

    def _set_zone(self, tick: int, channel: int, size: int) -> None:
        """Set an MPE zone, whose channels count up from the first or down from the last."""
        self._has_zones = True
        master = self.states[channel]
        master.bend_range = _USUAL_RANGE
        master.master = None
        for number, state in enumerate(self.states):
            is_member = 0 < abs(number - channel) <= size
            if is_member or state.master is master:
                state.master = master if is_member else None
                state.bend_range = _MPE_RANGE if is_member else _USUAL_RANGE
                state.is_drums.set(tick, number == DRUM_CHANNEL and not is_member)
                state.retune(tick)


def _hold_or_release(state: ChannelState, tick: int, controller: int, value: int) -> None:
    if controller == Controller.PEDAL:
        state.pedal.set(tick, value >= _MIDDLE_VALUE)
    elif controller == Controller.RESET_CONTROLLERS:
        state.reset_controllers(tick)
    elif controller == Controller.ALL_SOUND_OFF:
        # It stops what the pedal holds too, though the pedal stays down for later notes.
        is_down = state.pedal.values[-1]
        state.pedal.set(tick, False)
        state.pedal.set(tick, is_down)
        state.silence(tick)
        state.cuts.add(tick)
    else:  # All Notes Off, or a change of mode, which implies it
        state.silence(tick)
