"""The bytes of a Standard MIDI File, by name."""

from enum import IntEnum

CHANNELS = 16
DATA_VALUES = 128  # A byte from here up is a status, or is not the last of a variable-length number.

# Statuses. Those before SYSTEM have their channel added.
NOTE_OFF = 0x80
NOTE_ON = 0x90
CONTROL_CHANGE = 0xB0
PROGRAM_CHANGE = 0xC0
CHANNEL_PRESSURE = 0xD0
PITCH_BEND = 0xE0
SYSTEM = 0xF0
SYSTEM_GOES_ON = 0xF7
CLOCK = 0xF8
META = 0xFF

# Kinds of meta event.
TRACK_NAME = 0x03
PORT = 0x21
END_OF_TRACK = 0x2F
TEMPO = 0x51
TIME_SIGNATURE = 0x58
KEY_SIGNATURE = 0x59

TRACK_ENDING = bytes([META, END_OF_TRACK, 0])


class Controller(IntEnum):
    BANK = 0
    DATA = 6
    PEDAL = 64
    MAKERS_PARAMETER_LOW = 98
    MAKERS_PARAMETER_HIGH = 99
    PARAMETER_LOW = 100
    PARAMETER_HIGH = 101
    ALL_SOUND_OFF = 120
    RESET_CONTROLLERS = 121
    ALL_NOTES_OFF = 123
    OMNI_OFF = 124
    OMNI_ON = 125
    MONO = 126
    POLY = 127
