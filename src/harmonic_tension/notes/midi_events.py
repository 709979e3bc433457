"""The events of a Standard MIDI File that bear on harmony and time.

Parsed here because general libraries build an object for every event, which is most of the time that
scoring takes, and refuse whole files over a bad lyric or key signature, which tension does not need.
"""

from dataclasses import dataclass, field

from harmonic_tension.errors import TensionError
from harmonic_tension.notes.bars import Metre
from harmonic_tension.notes.score import MAX_NOTES, check_note_count

_DRUM_CHANNEL = 9
_TRUNCATED = "the MIDI file is truncated"


@dataclass
class Key:
    """One pitch of one channel of one track."""

    pitch: int
    presses: list[tuple[int, bool]] = field(default_factory=list)  # tick, down
    track_end: int = 0


@dataclass
class Events:
    resolution: int
    keys: list[Key] = field(default_factory=list)
    tempos: list[tuple[int, int]] = field(default_factory=list)  # tick, microseconds a quarter note
    metres: list[Metre] = field(default_factory=list)
    title: str = ""
    note_count: int = 0


def read_events(data: bytes) -> Events:
    if data[:4] == b"RIFF" and data[8:12] == b"RMID":
        data = data[max(data.find(b"MThd"), 0) :]
    if data[:4] != b"MThd":
        raise TensionError("not a MIDI file (it does not start with MThd)")
    if len(data) < 14:
        raise TensionError(_TRUNCATED)
    layout, track_count, division = (int.from_bytes(data[at : at + 2]) for at in (8, 10, 12))
    if layout > 1 and track_count > 1:
        raise TensionError(f"MIDI format {layout} holds separate pieces; save it as format 0 or 1")
    is_timecode = division >= 0x8000
    # Timecode has no beats: count two quarter notes to the second.
    events = Events((256 - data[12]) * data[13] // 2 if is_timecode else division)
    if not events.resolution:
        raise TensionError("the MIDI header gives no time resolution")
    position, tracks = 8 + int.from_bytes(data[4:8]), 0
    while tracks < track_count:
        start = position + 8
        stop = start + int.from_bytes(data[position + 4 : start])
        if stop > len(data):
            raise TensionError(_TRUNCATED)
        if not data[position : position + 4].isalnum():
            raise TensionError(f"the MIDI file is damaged where track {tracks + 1} should start")
        if data[position : position + 4] == b"MTrk":
            tracks += 1
            try:
                _read_track(data[start:stop], events, is_first=tracks == 1)
            except IndexError:
                raise TensionError(f"MIDI track {tracks} is damaged or truncated") from None
        position = stop
    if is_timecode:
        events.tempos.clear()
    return events


def _read_track(data: bytes, events: Events, is_first: bool) -> None:
    keys: dict[tuple[int, int], Key] = {}
    at = tick = status = 0
    while at < len(data):
        delta, at = _variable_number(data, at)
        tick += delta
        if data[at] == 0xFF:
            kind = data[at + 1]
            length, at = _variable_number(data, at + 2)
            if kind == 0x2F:
                break
            _read_meta(kind, data[at : at + length], tick, events, is_first)
            at += length
        elif data[at] in (0xF0, 0xF7):
            length, at = _variable_number(data, at + 1)
            at += length
        else:
            if data[at] >= 0x80:
                status = data[at]
                at += 1
            if not 0x80 <= status < 0xF0 or data[at] >= 0x80:
                raise IndexError
            if status < 0xA0 and status & 15 != _DRUM_CHANNEL:
                place, is_down = (status & 15, data[at]), status >= 0x90 and data[at + 1] > 0
                if place not in keys:
                    keys[place] = Key(data[at])
                keys[place].presses.append((tick, is_down))
                events.note_count += is_down
                if events.note_count > MAX_NOTES:
                    check_note_count(events.note_count)
            at += 1 if 0xC0 <= status < 0xE0 else 2
    if at > len(data):
        raise IndexError
    for key in keys.values():
        key.track_end = tick
    events.keys.extend(keys.values())


def _read_meta(kind: int, body: bytes, tick: int, events: Events, is_first_track: bool) -> None:
    if kind == 0x51 and len(body) == 3 and any(body):
        events.tempos.append((tick, int.from_bytes(body)))
    elif kind == 0x58 and len(body) >= 2 and body[0] and body[1] <= 7:
        events.metres.append(Metre(tick, body[0], 2 ** body[1]))
    elif kind == 0x03 and is_first_track and not events.title:
        try:
            events.title = body.decode().replace("\0", "")
        except UnicodeError:
            events.title = body.decode("latin-1").replace("\0", "")


def _variable_number(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for stop in range(at + 1, at + 5):
        value = value << 7 | data[stop - 1] & 0x7F
        if data[stop - 1] < 0x80:
            return value, stop
    raise IndexError
