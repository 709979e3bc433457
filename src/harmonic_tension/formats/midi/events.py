"""The events of a Standard MIDI File that bear on harmony, time and loudness.

Parsed here because general libraries build an object for every event, which is most of the time that
scoring takes, and refuse whole files over a bad lyric or key signature, which can be passed over.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.midi import codes
from harmonic_tension.formats.midi.settings import Setting
from harmonic_tension.music.notes.bars import Metre
from harmonic_tension.music.notes.score import MAX_NOTES, check_note_count

_TRUNCATED = "the MIDI file is truncated"
_LONGEST_WRAPPER = 1024  # RIFF and MacBinary put their own headers first
_HEADER = struct.Struct(">8xHHH")  # the format, the number of tracks, and the division of time
_SEPARATE_TRACKS = 2  # a format
_TIMECODE = 0x8000  # a division from here up counts frames
_SHORTEST_UNIT = 7  # of a time signature, as a power of 2

Channel = tuple[int, int]  # port, and number from 0
Press = tuple[int, bool]  # tick, and whether the key goes down


_CONTROLS = frozenset(map(int, codes.Controller))
_NOTES = (codes.NOTE_ON, codes.NOTE_OFF)
_WITH_ONE_BYTE = (codes.PROGRAM_CHANGE, codes.CHANNEL_PRESSURE)
_ALWAYS_KEPT = (codes.PROGRAM_CHANGE, codes.PITCH_BEND)


@dataclass
class KeyPresses:
    """The presses of one pitch on one channel of one track."""

    channel: Channel
    pitch: int
    presses: list[Press] = field(default_factory=list)
    velocities: dict[int, int] = field(default_factory=dict)  # by the tick of each strike
    track_end: int = 0
    track_name: str = ""
    track_program: Setting | None = None  # where its own track chooses the channel's instrument


@dataclass
class Events:
    resolution: int
    keys: list[KeyPresses] = field(default_factory=list)
    messages: list[tuple[int, int, int, bytes]] = field(default_factory=list)  # tick, port, status, data
    tempos: list[tuple[int, int]] = field(default_factory=list)  # tick, microseconds a quarter note
    metres: list[Metre] = field(default_factory=list)
    key_signatures: list[tuple[int, int]] = field(default_factory=list)  # tick, sharps
    title: str = ""
    note_count: int = 0


@dataclass
class MidiFile:
    tracks: list[bytes]
    are_pieces: bool  # format 2, whose tracks do not sound together
    resolution: int
    timecode_tempo: int  # microseconds a quarter note, if the file counts frames and not beats
    doubts: list[str]

    def events(self, numbers: range) -> Events:
        events = Events(self.resolution)
        for number in numbers:
            try:
                _read_track(self.tracks[number], events, is_first=number == numbers[0])
            except IndexError:
                raise TensionError(f"MIDI track {number + 1} is damaged or truncated") from None
        if self.timecode_tempo:
            events.tempos = [(0, self.timecode_tempo)]
        return events


def open_midi(data: bytes) -> MidiFile:
    if (start := data.find(b"MThd", 0, _LONGEST_WRAPPER)) < 0:
        raise TensionError("not a MIDI file (it does not start with MThd)")
    data = data[start:]
    if len(data) < _HEADER.size:
        raise TensionError(_TRUNCATED)
    layout, stated, resolution = _HEADER.unpack_from(data)
    tempo = 0
    if resolution >= _TIMECODE:
        resolution, tempo = _from_timecode(resolution)
    if not resolution:
        raise TensionError("the MIDI header gives no time resolution")
    doubts: list[str] = []
    if not (tracks := list(_tracks(data, stated, doubts))):
        raise TensionError(_TRUNCATED)
    if len(tracks) != stated:
        doubts.append(
            f"header: it counts {stated} tracks, and the file holds {len(tracks)}, which are all read"
        )
    return MidiFile(tracks, layout == _SEPARATE_TRACKS, resolution, tempo, doubts)


def _from_timecode(division: int) -> tuple[int, int]:
    """The resolution and tempo for SMPTE timecode, which has no beats: two quarter notes to the second."""
    negated_frames, ticks_in_frame = divmod(division, 256)
    frames = 256 - negated_frames  # a second
    resolution = frames * ticks_in_frame // 2
    if not resolution:
        return 0, 0
    true_frames = 29.97 if frames == 29 else frames
    return resolution, round(1e6 * resolution / ticks_in_frame / true_frames)


def _tracks(data: bytes, stated: int, doubts: list[str]) -> Iterator[bytes]:
    """Yield each track's bytes. A wrong length is forgiven if the track's ending shows where it stops."""
    position = _HEADER.size
    count = 0
    while (found := data.find(b"MTrk", position)) >= 0:
        count += 1
        start = found + 8  # past the mark and the length
        stop = start + int.from_bytes(data[found + 4 : start])
        is_followed = stop == len(data) or data[stop : stop + 4] == b"MTrk"
        if stop > len(data) or not (is_followed or data.endswith(codes.TRACK_ENDING, start, stop)):
            following = data.find(b"MTrk", start)
            if (end := data.rfind(codes.TRACK_ENDING, start, following if following > 0 else None)) >= 0:
                stop = end + len(codes.TRACK_ENDING)
                doubts.append(f"track {count}: its stated length is wrong, and it is read to its end")
            elif stop > len(data):
                raise TensionError(_TRUNCATED)
        yield data[start:stop]
        position = stop
    if count < stated and data[position:].strip(b"\0\x1a"):
        raise TensionError(f"the MIDI file is damaged or truncated where track {count + 1} should start")


def _read_track(data: bytes, events: Events, is_first: bool) -> None:
    """Add a track to `events`. Any damage raises IndexError, as reading past its end does."""
    keys: dict[tuple[int, int, int], KeyPresses] = {}
    programs: dict[Channel, Setting] = {}
    at = tick = status = port = 0
    name = ""
    while at < len(data):
        delta = data[at]
        if delta < codes.DATA_VALUES:  # as most are, which saves a call
            at += 1
        else:
            delta, at = _variable_number(data, at)
        tick += delta
        first = data[at]
        if first < codes.SYSTEM:
            if first >= codes.DATA_VALUES:  # otherwise the last status runs on
                status = first
                at += 1
            channel = status % codes.CHANNELS
            kind = status - channel
            if kind in _NOTES:
                pitch = data[at]
                is_down = kind == codes.NOTE_ON and data[at + 1] > 0
                place = port, channel, pitch
                key = keys.get(place)
                if key is None:
                    key = keys[place] = KeyPresses((port, channel), pitch)
                key.presses.append((tick, is_down))
                if is_down:
                    key.velocities[tick] = data[at + 1]
                    events.note_count += 1
                    if events.note_count > MAX_NOTES:
                        check_note_count(events.note_count)
                at += 2
            elif not status:
                raise IndexError
            else:
                size = 1 if kind in _WITH_ONE_BYTE else 2
                if kind in _ALWAYS_KEPT or (kind == codes.CONTROL_CHANGE and data[at] in _CONTROLS):
                    events.messages.append((tick, port, status, data[at : at + size]))
                if kind == codes.PROGRAM_CHANGE:
                    programs.setdefault((port, channel), Setting([0])).set(tick, data[at])
                at += size
        elif first == codes.META:
            kind = data[at + 1]
            if kind == codes.END_OF_TRACK:
                break
            length, at = _variable_number(data, at + 2)
            if kind == codes.PORT and length:
                port = data[at]
            if kind == codes.TRACK_NAME:
                name = name or _text(data[at : at + length])
            _read_meta(kind, data[at : at + length], tick, events)
            at += length
        elif first in (codes.SYSTEM, codes.SYSTEM_GOES_ON):
            length, at = _variable_number(data, at + 1)
            events.messages.append((tick, port, codes.SYSTEM, data[at : at + length]))
            at += length
        elif first >= codes.CLOCK:  # or a sensing byte, left in by a recorder
            at += 1
        else:
            raise IndexError
    if at > len(data):
        raise IndexError
    for key in keys.values():
        key.track_end = tick
        key.track_name = name
        key.track_program = programs.get(key.channel)
    if is_first:
        events.title = name
    events.keys.extend(keys.values())


def _read_meta(kind: int, body: bytes, tick: int, events: Events) -> None:
    if kind == codes.TEMPO and len(body) == 3 and any(body):
        events.tempos.append((tick, int.from_bytes(body)))
    elif kind == codes.TIME_SIGNATURE and len(body) >= 2 and body[0] and body[1] <= _SHORTEST_UNIT:
        events.metres.append(Metre(tick, body[0], 2 ** body[1]))
    elif kind == codes.KEY_SIGNATURE and body:
        events.key_signatures.append((tick, int.from_bytes(body[:1], signed=True)))


def _text(body: bytes) -> str:
    try:
        return body.decode().replace("\0", "")
    except UnicodeError:
        return body.decode("latin-1").replace("\0", "")


def _variable_number(data: bytes, at: int) -> tuple[int, int]:
    """The value of a variable-length number, in up to four digits of base 128, and the index after it."""
    base = codes.DATA_VALUES
    value = 0
    for place in range(at, at + 4):
        byte = data[place]
        if byte < base:
            return value + byte, place + 1
        value = (value + byte - base) * base
    raise IndexError
