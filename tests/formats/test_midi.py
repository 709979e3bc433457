from contextlib import suppress
from itertools import groupby, pairwise

import mido
import numpy as np
import pytest
from paths import ROOT
from scores import block_events, heard, midi_of, parse, played, progression, units_of

import harmonic_tension as ht
from harmonic_tension import TensionError
from harmonic_tension.music.units import expand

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
    return midi_of(
        [(max(tick + int(random.integers(-slip, slip + 1)), 0), message) for tick, message in events]
    )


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
    for cut in set(range(len(data))) - {data.rindex(b"MTrk")}:  # a whole track is missing, with a warning
        with pytest.raises(TensionError):
            parse(data[:cut], ".mid")
    for _ in range(400):
        damaged = bytearray(data)
        damaged[random.integers(len(data))] = random.integers(256)
        with suppress(TensionError):
            assert len(units_of(bytes(damaged), ".mid")) > 0


def control(tick, number, value, channel=0):
    return tick, mido.Message("control_change", control=number, value=value, channel=channel)


def system(*data, tick=0):
    return tick, mido.Message("sysex", data=data)


def bend(tick, share):
    return tick, mido.Message("pitchwheel", pitch=round(8191 * share))


GS_RESET = system(0x41, 0x10, 0x42, 0x12, 0x40, 0, 0x7F, 0, 0x41)
XG_ON = system(0x43, 0x10, 0x4C, 0, 0, 0x7E, 0)
GM_ON = system(0x7E, 0x7F, 9, 1)


def parameter(number, value, channel=0):
    return [control(0, 101, 0, channel), control(0, 100, number, channel), control(0, 6, value, channel)]


@pytest.mark.parametrize(
    ("setup", "channel", "is_drums"),
    [
        ([system(0x41, 0x10, 0x42, 0x12, 0x40, 0x1A, 0x15, 2, 0x0F)], 10, True),
        ([system(0x41, 0x10, 0x42, 0x12, 0x40, 0x13, 0x15, 1, 0x17)], 2, True),
        ([system(0x41, 0x10, 0x42, 0x12, 0x40, 0x10, 0x15, 0, 0x1B)], 9, False),
        ([system(0x43, 0x10, 0x4C, 8, 4, 7, 2)], 4, True),
        ([control(0, 0, 120, 4)], 4, True),
        ([control(0, 0, 127, 4)], 4, False),
        ([XG_ON, control(0, 0, 127, 4)], 4, True),
        ([XG_ON, control(0, 0, 64, 4)], 4, True),
        ([XG_ON, control(0, 0, 127, 4), control(100, 0, 0, 4)], 4, False),
        ([XG_ON, GS_RESET, control(0, 0, 127, 4)], 4, False),
        ([XG_ON], 9, True),
        ([XG_ON, control(0, 0, 127, 9)], 9, True),
        ([XG_ON, control(0, 0, 0, 9)], 9, False),
        (parameter(6, 15), 9, False),
        (parameter(6, 7, channel=15), 9, False),
        (parameter(6, 8), 9, True),
        (parameter(6, 15) + parameter(6, 0), 9, True),
        ([GS_RESET, control(0, 0, 127, 4)], 4, False),
        ([control(0, 0, 0, 9)], 9, True),
    ],
)
def test_drums_are_known_on_any_channel(setup, channel, is_drums):
    units = heard(midi_of(setup, played(0, 960, 60), played(480, 960, 38, channel)), ".mid")
    assert units == [(0, (60,))] + [(1, (38, 60))] * (not is_drums)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([control(0, 101, 0), control(0, 100, 0), control(0, 6, 12), bend(0, -1)], [(0, (48,))]),
        ([bend(0, -1), bend(30, -0.5), bend(60, 0)], [(0, (60,))]),
        (
            [bend(tick, 0.3 * (-1) ** (tick // 40) * (tick % 40 < 10)) for tick in range(0, 960, 10)],
            [(0, (60,))],
        ),
        ([bend(450, 0.5), bend(480, 1)], [(0, (60,)), (1, (62,))]),
        ([bend(0, 1), control(0, 121, 0)], [(0, (60,))]),
    ],
    ids=["range", "scoop", "vibrato", "bent up", "reset"],
)
def test_a_bend_counts_where_it_is_held(events, expected):
    assert heard(midi_of(events + played(0, 960, 60)), ".mid") == expected


@pytest.mark.parametrize("reset", [GM_ON, GS_RESET, XG_ON], ids=["GM", "GS", "XG"])
def test_a_reset_undoes_drums_bends_and_held_notes(reset):
    setup = [control(0, 0, 120, 4), control(0, 0, 121, 9), *parameter(2, 66), bend(0, 1), (480, reset[1])]
    after = [event for channel in (0, 4, 9) for event in played(960, 1440, 60 + channel, channel)]
    assert heard(midi_of(setup, [press(0, 48), *after]), ".mid") == [(0, (52,)), (2, (60, 64))]


@pytest.mark.parametrize("controller", [120, 123, 127])
def test_all_notes_off_ends_the_notes_of_its_channel_in_every_track(controller):
    held = [press(0, 60), press(0, 64), press(480, 64), press(960, 64, 0), *played(0, 960, 48, channel=1)]
    score = parse(midi_of(held, [control(0, controller, 0), control(480, controller, 0)]), ".mid")
    assert expand(score).pitches == [(48, 60, 64), (48, 64)]
    assert score.doubts == ()


def test_a_release_with_all_notes_off_does_not_end_the_next_note():
    events = [press(0, 60), control(480, 123, 0), press(480, 60), press(480, 60, 0), press(960, 60, 0)]
    assert units_of(midi_of(events), ".mid").duration.tolist() == [1, 1]


def test_in_an_mpe_zone_notes_bend_widely_and_with_their_master():
    slide = 0, mido.Message("pitchwheel", channel=9, pitch=8192 * 3 // 48)
    notes = played(0, 960, 60, channel=9) + played(0, 960, 48, channel=1)
    assert heard(midi_of([*parameter(6, 15), slide, bend(480, 1), *notes]), ".mid") == [
        (0, (48, 63)),
        (1, (50, 65)),
    ]


def test_a_note_bent_out_of_range_keeps_its_pitch_class():
    score = parse(midi_of([bend(0, 1), *played(0, 480, 127), *played(0, 480, 60)]), ".mid")
    assert expand(score).pitches == [(62, 117)]
    assert "bent out of MIDI's range" in score.doubts[0]


@pytest.mark.parametrize("seed", range(20))
def test_bent_notes_equal_their_definition(seed):
    random = np.random.default_rng(seed)
    ticks = np.cumsum(random.choice([5, 30, 130, 300], 40)).tolist()
    semitones = random.integers(-1, 2, 40).tolist()
    by_tick = np.repeat([0, *semitones], np.diff([0, *ticks, 20_000]))
    start = int(random.integers(ticks[20]))
    stop = start + int(random.integers(1, 2000))
    runs = [(shift, len(list(run))) for shift, run in groupby(by_tick[start:stop].tolist())]
    held = [shift for shift, length in runs if length >= 120] or [max(runs, key=lambda run: run[1])[0]]
    bends = [bend(tick, shift / 2) for tick, shift in zip(ticks, semitones, strict=True)]
    units = units_of(midi_of(bends + played(start, stop, 60)), ".mid", tolerance=0)
    assert units.pitches == [(60 + shift,) for shift, _ in groupby(held)]


@pytest.mark.parametrize(
    ("name", "program", "is_drums"),
    [("Drums", 0, True), ("DRUM KIT 2", 0, True), ("Steel Drums", 0, False), ("Percussion", 47, False)],
)
def test_a_track_named_as_drums_is_left_out_with_a_warning(name, program, is_drums):
    opening = [mido.MetaMessage("track_name", name=name), mido.Message("program_change", program=program)]
    score = parse(midi_of(TUNE, [(0, message) for message in opening] + BASS), ".mid")
    assert (48 not in score.notes["pitch"], len(score.doubts)) == (is_drums, is_drums)


def test_harmless_faults_of_the_container():
    data = midi_of(BASS, TUNE)
    for faulty in (
        bytes(128) + data,
        data + b"\x1a" * 9,
        data[:11] + b"\x01" + data[12:],
        data[:21] + b"\x04" + data[22:],
    ):
        assert heard(faulty, ".mid") == DUET


def freely(notes, more=()):
    """Notes in seconds, at times that keep no beat."""
    events = [e for start, stop, pitch in notes for e in played(round(960 * start), round(960 * stop), pitch)]
    return units_of(midi_of([*events, *more]), ".mid")


TIMES = 1 + np.cumsum(np.random.default_rng(0).uniform(0.22, 0.3, 40))


def test_legato_makes_no_chords_and_a_held_note_stays():
    tune = [(time, later + 0.09, 60 + at % 3 * 5) for at, (time, later) in enumerate(pairwise(TIMES))]
    units = freely([(TIMES[0], TIMES[-1] + 0.09, 48), *tune])
    assert units.pitches == [(48, pitch) for _, _, pitch in tune]
    np.testing.assert_allclose(units.clock.seconds(units.onset), TIMES[:-1], atol=1e-3)


def test_a_rolled_chord_is_one_and_the_pedal_holds_a_bass():
    rolled = [
        (time + 0.03 * at, time + 0.2, pitch) for time in TIMES for at, pitch in enumerate((48, 55, 64))
    ]
    assert freely(rolled).pitches == [(48, 55, 64)] * 40
    notes = [(time, time + 0.1, (40, 67, 71, 76)[at % 4]) for at, time in enumerate(TIMES)]
    assert freely(notes).pitches[:2] == [(40,), (67,)]
    assert freely(notes, [control(0, 64, 127), control(99_999, 64, 0)]).pitches[:4] == [
        (40,),
        (40, 67),
        (40, 71),
        (40, 76),
    ]


@pytest.mark.parametrize("controller", [120, 121])
def test_the_pedal_holds_nothing_past_a_reset_or_all_sound_off(controller):
    notes = [(time, time + 0.1, (40, 67, 71, 76)[at % 4]) for at, time in enumerate(TIMES)]
    cut = control(round(960 * (TIMES[1] + 0.15)), controller, 0)
    units = freely(notes, [control(0, 64, 127), cut, control(99_999, 64, 0)])
    assert units.pitches[2:4] == [(71,), (76,)]


def test_real_performances_follow_their_scores(shared, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from performances import agreement, performances

    found = performances(shared / "data")
    assert [len(units_of(path.with_name("midi_score.mid").read_bytes(), ".mid")) for path in found] == [
        545,
        749,
        2579,
        1367,
    ]
    for name, least in (("invariant", 0.875), ("listener", 0.85)):
        model = ht.load(name)
        assert np.mean([agreement(model, path, model.score(path)) for path in found]) > least


def spans_of(data):
    score = parse(data, ".mid")
    notes = score.notes[score.notes["pitch"] == 60]
    times = np.stack([notes["onset"], notes["onset"] + notes["duration"]], axis=1) / score.resolution
    return sorted(map(tuple, times.tolist())), score.doubts


@pytest.mark.parametrize(
    ("presses", "expected"),
    [
        ("-1 +1", []),
        ("-1 +1 -2 +2 -3 +3", []),
        ("-1 -1 +1 +1", []),
        ("-1 +1 +3 -4", [(3, 4)]),
        ("+0 -1 -1 +1 +2 -3", [(0, 1), (2, 3)]),
        ("-1 +1 +1 -2", [(1, 2)]),
        ("-1 +1 -2", [(1, 2)]),
        ("-1 +1 -2 +2 -3", [(1, 2), (2, 3)]),
        ("-0 +0 -1 -1 +1 -2 -3 +3", [(0, 1), (1, 2)]),
    ],
)
def test_a_release_just_before_its_strike_is_a_note_of_no_length(presses, expected):
    """+ is a strike and - a release, each with its beat."""
    events = [press(480 * int(word[1]), 60, 64 * (word[0] == "+")) for word in presses.split()]
    assert spans_of(midi_of(events + played(0, 4800, 48))) == (expected, ())


@pytest.mark.parametrize("seed", range(20))
def test_notes_of_no_length_change_nothing_in_a_file_that_sorts_releases_first(seed):
    random = np.random.default_rng(seed)
    lengths = random.choice([0, 0, 1, 2], 12)
    starts = np.cumsum(lengths + random.integers(0, 2, 12)) - lengths
    notes = list(zip(starts.tolist(), (starts + lengths).tolist(), strict=True))
    events = [event for start, stop in notes for event in played(480 * start, 480 * stop, 60)]
    events.sort(key=lambda event: event[1].type)
    expected = [(start, stop) for start, stop in notes if stop > start]
    assert spans_of(midi_of(events + played(0, 48_000, 48))) == (expected, ())


def test_a_last_repeated_note_that_is_never_released_is_still_doubted():
    spans, doubts = spans_of(midi_of([*played(0, 480, 60), press(480, 60), *played(0, 960, 48)]))
    assert spans == [(0, 1), (1, 2)]
    assert "never released" in doubts[0]


def program(tick, number):
    return tick, mido.Message("program_change", program=number)


@pytest.mark.parametrize(
    ("name", "is_pitched"),
    [("Timpani", True), ("Steel Drums", True), ("Tinkle Bell", True), ("FX 8 (sci-fi)", True),
     ("Woodblock", False), ("Taiko Drum", False), ("Reverse Cymbal", False), ("Gunshot", False)],
)  # fmt: skip
def test_an_unpitched_instrument_is_left_out_while_it_is_chosen(name, is_pitched):
    from pretty_midi import instrument_name_to_program

    changes = [program(480, instrument_name_to_program(name)), program(960, 0)]
    notes = block_events([[60]] * 3)
    for data in (midi_of(changes + notes), midi_of(changes, notes)):
        spans, doubts = spans_of(data)
        assert spans == [(0, 1), *[(1, 2)] * is_pitched, (2, 3)]
        assert bool(doubts) != is_pitched


def test_tracks_that_share_a_channel_keep_their_own_instruments():
    data = midi_of([program(0, 0), *played(0, 480, 60)], [program(0, 122), *played(0, 480, 61)])
    assert heard(data, ".mid") == [(0, (60,))]


def test_a_file_of_effects_alone_says_so():
    with pytest.raises(TensionError, match="no pitched notes: General MIDI's instrument 123 is a drum"):
        parse(midi_of([program(0, 122), *played(0, 480, 61)]), ".mid")
