from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonic_tension as ht
from harmonic_tension.music.chords.names import chord_name
from harmonic_tension.music.chords.progressions import place_of_fault, typed_units
from harmonic_tension.music.chords.qualities import INVERSIONS, QUALITIES, classify
from harmonic_tension.music.chords.symbols import parse_chord
from harmonic_tension.music.chords.types import SCHEMES, chord_types, transpose, type_of
from harmonic_tension.music.units import block_chords


def parse_progression(chords):
    return typed_units(chords)[0].pitches


@pytest.mark.parametrize(
    ("symbol", "classes"),
    [
        ("Bb", [10, 2, 5]), ("B♭", [10, 2, 5]), ("F♯m", [6, 9, 1]), ("F#m7b5", [6, 9, 0, 4]),
        ("G7/B", [11, 7, 2, 5]), ("Cmaj7", [0, 4, 7, 11]), ("CM7", [0, 4, 7, 11]), ("CΔ", [0, 4, 7, 11]),
        ("C°", [0, 3, 6]), ("Cdim7", [0, 3, 6, 9]), ("Cø7", [0, 3, 6, 10]), ("C+", [0, 4, 8]),
        ("C-7", [0, 3, 7, 10]), ("Cm(maj7)", [0, 3, 7, 11]), ("C6/9", [0, 4, 7, 9, 2]), ("C5", [0, 7]),
        ("Csus", [0, 5, 7]), ("C7sus4", [0, 5, 7, 10]), ("Cadd9", [0, 4, 7, 2]), ("Cmadd9", [0, 3, 7, 2]),
        ("C7(b9,#11)", [0, 4, 7, 10, 1, 6]), ("C13", [0, 4, 7, 10, 2, 9]), ("C/F#", [6, 0, 4, 7]),
        ("Abm6", [8, 11, 3, 5]), ("Ab5", [8, 3]), ("bbm", [10, 1, 5]), ("C7#5", [0, 4, 8, 10]),
        ("C7M", [0, 4, 7, 11]), ("Cm7M", [0, 3, 7, 11]), ("C7M(9)", [0, 4, 7, 11, 2]), ("Cj7", [0, 4, 7, 11]),
        ("C5+", [0, 4, 8]), ("Cm7/5-", [0, 3, 6, 10]), ("C7(9-)", [0, 4, 7, 10, 1]), ("Ch7", [0, 3, 6, 10]),
        ("C7(9+/11+)", [0, 4, 7, 10, 3, 6]), ("C7/9", [0, 4, 7, 10, 2]), ("C7/4", [0, 5, 7, 10]),
        ("C4/7", [0, 5, 7, 10]), ("Csus7", [0, 5, 7, 10]), ("Csus9", [0, 5, 7, 10, 2]), ("C07", [0, 3, 6, 9]),
        ("ConE", [4, 0, 7]), ("Dm7(onG)", [7, 2, 5, 9, 0]), ("Am*", [9, 0, 4]), ("A-moll", [9, 0, 4]),
        ("C7+", [0, 4, 8, 10]), ("C9+", [0, 4, 8, 10, 2]), ("C7-9", [0, 4, 7, 10, 1]), ("C/9", [2, 0, 4, 7]),
        ("C7/9/E", [4, 0, 7, 10, 2]), ("C(add4)", [0, 4, 5, 7]), ("C7maj7", [0, 4, 7, 11]),
        ("E,G,C", [4, 7, 0]), ("[G4 C3 E4]", [0, 7, 4]), ("64,60,67", [0, 4, 7]),
    ],
)  # fmt: skip
def test_symbols(symbol, classes):
    assert type_of(list(parse_chord(symbol))) == type_of(classes)


def test_bar_lines_and_commas_part_chords():
    expected = [parse_chord(symbol) for symbol in ("C", "Am", "F", "G7")]
    for typed in (
        "|: C Am | F|G7 :|",
        "C, Am, F, G7",
        "C - Am - F - G7",
        "C-Am-F-G7",
        "C/// Am F G7//",
        ["C", "|", "Am F", "G7"],
    ):
        assert parse_progression(typed) == expected


@pytest.mark.parametrize(
    "bad", ["H7", "C77", "C7/3", "Ah", "Cmaj7(", "a", "C/", [], [200], [60.5], 60, "", "|", None]
)
def test_what_is_not_a_chord_is_refused(bad):
    with pytest.raises(ht.TensionError):
        parse_progression([bad])


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.text("ABCGHNabmMdijsuo:%.>*#♭♯°ø+-/()[],| 0123456789²٣", max_size=12) | st.text(max_size=6))
def test_only_our_error_escapes(text):
    with suppress(ht.TensionError):
        assert all(chord and 0 <= min(chord) <= max(chord) < 128 for chord in parse_progression(text))


def test_every_name_reads_back_as_its_type():
    for chord_type in transpose(np.arange(1, 4096, 2)[:, None], np.arange(12)).ravel().tolist():
        name = chord_name(chord_type, key=chord_type % 12 - 5)
        assert type_of(list(parse_chord(name))) == chord_type, name


def test_names_are_spelled_as_typed_or_for_the_key():
    typed = ["C", "Db", "C#", "E/G#", "F#m7b5", "Bbm"]
    assert ht.load().score_chords(typed).chord == typed
    assert ht.load().score_chords([[52, 56, 59], [56], [51, 54, 59], [57, 61, 64]]).chord == [
        "E",
        "[G#]",
        "B/D#",
        "A",
    ]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_transposing_a_type_is_transposing_its_notes(scheme):
    chords = np.random.default_rng(0).integers(20, 100, (200, 4))
    for shift in range(-6, 7):
        moved = chord_types(block_chords((chords + shift).tolist()), scheme)
        assert (transpose(chord_types(block_chords(chords.tolist()), scheme), shift) == moved).all()


def test_what_each_scheme_tells_apart():
    units = block_chords([[48, 52, 55], [48, 55, 64], [52, 55, 60], [36, 52, 55, 60]])
    assert [len(set(chord_types(units, scheme))) for scheme in ("set", "bass_and_set", "ordered")] == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("symbol", "quality", "inversion"),
    [
        ("C/G", "major", "second"),
        ("G7/F", "dominant7", "third"),
        ("C6", "minor7", "first"),
        ("C+/E", "augmented", "root"),
    ],
)
def test_classes(symbol, quality, inversion):
    found = classify(np.array(type_of(list(parse_chord(symbol)))))
    assert (list(QUALITIES)[found["quality"]], INVERSIONS[found["inversion"]]) == (quality, inversion)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    before=st.lists(st.sampled_from(["C", "G7/B", "|", "->", "D-A-Bm", "[C E G]", "N.C.", "Am7,", "\n"])),
    slip=st.sampled_from(["Q", "G7/", "Am7x", "g", "[C H]", "7/B"]),
    after=st.lists(st.sampled_from(["C", "Q", "g", "|"])),
)
def test_the_first_slip_is_found_where_it_was_typed(before, slip, after):
    opening = " ".join([*before, ""])
    assert place_of_fault(" ".join([*before, slip, *after])) == (len(opening), len(opening) + len(slip))


def test_a_misplaced_sign_is_found_though_a_slip_comes_first():
    assert place_of_fault("Q %% C %%") == (2, 4)
    assert place_of_fault("60 64 999") == (0, 9)
