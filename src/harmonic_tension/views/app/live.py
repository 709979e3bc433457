"""The app's answer for what has been played on a keyboard so far."""

from collections.abc import Mapping
from typing import Any

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.midi import codes
from harmonic_tension.formats.midi.live import Message, read_live
from harmonic_tension.system.settings import check_number, check_whole
from harmonic_tension.tension.model import Model, curve_of
from harmonic_tension.views.app.columns import columns_of, render_curve

MAX_MESSAGES = 1000  # the page sends only the latest

_SHOWN = 12  # chords
_LATEST_TIME = 1e13  # milliseconds


def curve(model: Model, asked: Mapping[str, Any]) -> dict[str, object]:
    messages = asked.get("messages")
    if not isinstance(messages, list) or len(messages) > MAX_MESSAGES:
        raise TensionError(f"expected a list of at most {MAX_MESSAGES:,} MIDI messages")
    score = read_live([_checked(message) for message in messages])
    if score is None:
        return {"curve": ""}
    columns = columns_of(curve_of(model, "live", score), is_analysed=False, latest=_SHOWN)
    return {"curve": render_curve(columns, room=_SHOWN)}


def _checked(message: object) -> Message:
    if not isinstance(message, list) or len(message) != 4:
        raise TensionError("a MIDI message is its time, its status and two bytes of data")
    time, status, *data = message
    check_number("a message's time", time, 0, _LATEST_TIME)
    check_whole("a message's status", status, codes.NOTE_OFF, codes.PROGRAM_CHANGE - 1)
    for value in data:
        check_whole("a message's data", value, 0, codes.DATA_VALUES - 1)
    return time, bytes([status, *data])
