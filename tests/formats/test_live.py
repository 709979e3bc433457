"""Messages from a keyboard, read as they come."""

import pytest
from scores import wandering

from harmonic_tension.formats.midi.live import read_live
from harmonic_tension.music.units import expand


def on(time, pitch, channel=0):
    return time, bytes([0x90 + channel, pitch, 64])


def off(time, pitch):
    return time, bytes([0x80, pitch, 0])


def pedal(time, value):
    return time, bytes([0xB0, 64, value])


def chords_of(messages):
    return expand(read_live(sorted(messages, key=lambda message: message[0]))).pitches


def test_nothing_is_read_until_a_note_is_struck():
    assert read_live([]) is None
    assert read_live([pedal(0, 127), off(5, 60), on(9, 36, channel=9)]) is None


def test_the_briefest_tap_and_the_longest_wait_are_read():
    assert chords_of([on(0, 60), off(0, 60), on(1e12, 62)]) == [(60,), (62,)]


def test_a_held_key_sounds_on_and_legato_does_not():
    messages = [on(0, 48), on(10, 64), on(500, 65)]
    assert chords_of(messages) == [(48, 64), (48, 64, 65)]
    assert chords_of([*messages, off(560, 64)]) == [(48, 64), (48, 65)]


def test_the_pedal_keeps_a_bass():
    messages = [on(0, 36), off(200, 36), on(600, 64), on(605, 67)]
    assert chords_of(messages)[-1] == (64, 67)
    assert chords_of([*messages, pedal(100, 127)])[-1] == (36, 64, 67)


@pytest.mark.parametrize("seed", range(3))
def test_spread_chords_that_overlap_are_read_as_they_were_meant(seed):
    chords = wandering(seed, 12)
    messages = []
    for place, chord in enumerate(chords):
        following = chords[place + 1] if place + 1 < len(chords) else []
        for order, pitch in enumerate(chord):
            overlap = -30 if pitch in following else 80
            messages += [on(700 * place + 8 * order, pitch), off(700 * (place + 1) + overlap, pitch)]
    assert chords_of(messages) == list(map(tuple, chords))
