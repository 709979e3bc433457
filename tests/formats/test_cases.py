"""Small files with one difficulty each. Their units were worked out from each format's specification."""

import json
import warnings

import pytest
from paths import CASES

import harmonic_tension as ht

UNITS = json.loads((CASES / "units.json").read_text())
CHORDS = json.loads((CASES / "chords.json").read_text())  # each one's onset, pitch classes and bass
WARNINGS = {
    "chart-lower-case-b.cho": "line 1: chords in lower case are read as minor",
    "kern-one-typo-a.krn": "line 3: '4)' is not a kern note",
    "midi-bad-key-byte.mid": "bar 1: a note is left out, as its key number is over 127",
    "midi-sound-effects.mid": "bar 1: General MIDI's instrument 123 is a drum or a sound effect",
    "midi-key-switch.mid": "bar 1: a note below the piano's range",
    "lab-backward-row.lab": "line 3: the chord ends before it starts",
    "midi-named-drums.mid": "the track 'Drums' is left out",
    "midi-track-count.mid": "it counts 2 tracks, and the file holds 1",
    "xml-dead-notes.musicxml": "bar 1: muted and spoken notes",
    "xml-slash-notes-a.musicxml": "bar 1: rhythm slashes",
}


def units(name):
    curve = ht.load().score(name)
    return [[onset, list(pitches)] for onset, pitches in zip(curve.onset, curve.pitches, strict=True)]


def chords(name):
    return [
        [onset, sorted({pitch % 12 for pitch in pitches}), pitches[0] % 12] for onset, pitches in units(name)
    ]


@pytest.mark.parametrize("name", UNITS | CHORDS)
def test_the_units_and_no_other_message(name, capfd):
    with warnings.catch_warnings(record=True, action="always") as caught:
        if name in UNITS:
            assert units(CASES / name) == UNITS[name]
        else:
            assert chords(CASES / name) == CHORDS[name]
    assert [WARNINGS.get(name, "none") in str(warning.message) for warning in caught] == [True] * (
        name in WARNINGS
    )
    assert capfd.readouterr() == ("", "")


def test_an_overfull_bar_is_named():
    with pytest.warns(ht.TensionWarning, match="bar 2: the bar holds more"):
        assert [onset for onset, _ in units(CASES / "xml-overfull-bar.musicxml")] == [0, 4, 8, 10]


@pytest.mark.parametrize(
    ("name", "openings"),
    [
        ("abc-tunebook.abc", [[60], [67]]),
        ("kern-multi-piece-a.krn", [[60, 64, 67], [66, 70, 73]]),
        ("mei-two-movements-a.mei", [[60], [62]]),
    ],
)
def test_each_piece_of_a_file_has_a_name(name, openings):
    path = CASES / name
    assert ht.pieces(path) == [f"{path}#1", f"{path}#2"]
    assert [units(piece)[0] for piece in ht.pieces(path)] == [[0, pitches] for pitches in openings]
    with pytest.warns(ht.TensionWarning, match="holds 2 pieces, and this is the first"):
        assert units(path) == units(f"{path}#1")
    for number in (0, 3):
        with pytest.raises(ht.TensionError, match=f"#{number}: the file holds 2 pieces"):
            units(f"{path}#{number}")


def test_a_nashville_row_with_underscores_is_played():
    assert ht.load().score(CASES / "chart-nashville-underscores.txt").chord == list("GCDGCD")
