"""The system exclusive messages of General MIDI, Roland's GS and Yamaha's XG that bear on pitch."""

import re

DRUM_CHANNEL = 9

# A dot is the device's number.
_GM_ON = rb"\x7e.\x09[\x01\x03]"
_GS_RESET = rb"\x41.\x42\x12(?:\x40\x00\x7f\x00|\x00\x00\x7f)"
_XG_ON = rb"\x43.\x4c\x00\x00[\x7e\x7f]"
_RESET = re.compile(b"|".join((_GM_ON, _GS_RESET, _XG_ON)), re.DOTALL)
_XG = re.compile(rb"\x43.\x4c", re.DOTALL)
_GS_PART_MODE = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_XG_PART_MODE = re.compile(rb"\x43.\x4c\x08([\x00-\x0f])\x07(.)", re.DOTALL)
_GS_BLOCKS = (DRUM_CHANNEL, *range(DRUM_CHANNEL), *range(DRUM_CHANNEL + 1, 16))  # the tenth part is first


def is_reset(data: bytes) -> bool:
    return bool(_RESET.match(data))


def is_xg(data: bytes) -> bool:
    return bool(_XG.match(data))


def drum_part(data: bytes) -> tuple[int, bool] | None:
    """The channel that a message makes drums or pitched again, and whether it is now drums."""
    if found := _GS_PART_MODE.match(data):
        return _GS_BLOCKS[ord(found[1]) % 16], ord(found[2]) > 0
    if found := _XG_PART_MODE.match(data):
        return ord(found[1]), ord(found[2]) > 0
    return None
