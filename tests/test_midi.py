from contextlib import suppress

import mido
import numpy as np
import pytest
from music import block_events, heard, midi_of, played, progression, units_of

from harmonic_tension import TensionError
from harmonic_tension.notes import parse

DUET = [(0, (48, 64)), (1, (48, 65))]
BASS, TUNE = played(0, 960, 48), played(0, 480, 64, 1) + played(480, 960, 65, 1)


def press(tick, pitch, velocity=64):
    return tick, mido.Message("note_on", note=pitch, velocity=velocity)


@pytest.mark.parametrize(
    "data",
    [
        midi_of(BASS + TUNE, kind=0),
        midi_of(BASS, TUNE),
        midi_of(BASS, TUNE, played(240, 300, 38, channel=9)),
        midi_of(BASS, [press(0, 64), press(480, 64, 0), press(480, 65), press(960, 65, 0)]),
        midi_of([press(0, 48), *TUNE]),
    ],
    ids=["format 0", "format 1", "drums", "velocity 0", "unclosed"],
)
def test_units_worked_out_by_hand(data):
    assert heard(data, ".MID") == DUET


def test_overlapping_notes_of_one_pitch_both_sound():
    events = played(0, 960, 60) + played(480, 1920, 60) + played(1440, 1920, 64)
    assert heard(midi_of(events), ".mid") == [(0, (60,)), (1, (60,)), (3, (60, 64))]


def test_metre_changes_move_the_bars_and_tempo_changes_nothing():
    changes = [
        (0, mido.MetaMessage("time_signature", numerator=3, denominator=4)),
        (480, mido.MetaMessage("set_tempo", tempo=250_000)),
        (1440, mido.MetaMessage("time_signature", numerator=2, denominator=4)),
    ]
    units = units_of(midi_of(changes, block_events([[60]] * 6)), ".mid")
    assert units.onset.tolist() == [0, 1, 2, 3, 4, 5]
    assert units.measure.tolist() == [1, 1, 1, 2, 2, 3]


def performance(seed, slip):
    random = np.random.default_rng(seed)
    events = block_events(progression(seed, 4))
    return midi_of([(max(tick + int(random.integers(-slip, slip + 1)), 0), own) for tick, own in events])


@pytest.mark.parametrize("seed", range(5))
def test_a_performance_gives_the_units_of_the_quantised_file(seed):
    assert heard(performance(seed, 12), ".mid") == heard(performance(seed, 0), ".mid")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("length", [160, 120, 80, 60])
def test_played_triplets_and_runs_keep_their_times_and_do_not_overlap(seed, length):
    slips = np.random.default_rng(seed).integers(-10, 11, (48, 2)).tolist()
    notes = [
        played(480 + i * length + a, 480 + (i + 1) * length + b, 40 + i) for i, (a, b) in enumerate(slips)
    ]
    units = units_of(midi_of([event for note in notes for event in note]), ".mid")
    assert units.pitches == [(40 + i,) for i in range(48)]
    np.testing.assert_allclose(
        units.onset, 1 + np.arange(48) * length / 480, atol=0 if length > 100 else 0.05
    )


def test_the_tolerance_can_be_set():
    written = heard(performance(0, 0), ".mid")
    assert len(heard(performance(0, 12), ".mid", tolerance=0)) > len(written)
    assert heard(performance(0, 35), ".mid") != written
    assert heard(performance(0, 35), ".mid", tolerance=80) == written


def test_a_damaged_file_raises_only_our_error():
    data, random = midi_of(BASS, TUNE), np.random.default_rng(0)
    for cut in range(len(data)):
        with pytest.raises(TensionError):
            parse(data[:cut], ".mid")
    for _ in range(400):
        damaged = bytearray(data)
        damaged[random.integers(len(data))] = random.integers(256)
        with suppress(TensionError):
            assert len(units_of(bytes(damaged), ".mid")) > 0
