"""Chord symbols that follow a recording by what the chord recogniser hears."""

import numpy as np
import pytest
from bands import band, starts_of
from scores import write_sound

import harmonic_tension as ht

VERSE = ["C", "Am", "F", "G"]
CHORUS = ["Dm", "Bb", "A", "E7"]
BRIDGE = ["Ab", "Eb"]
SHEET = """[Verse 1]
[C]One [Am]two [F]three [G]four
[Chorus]
[Dm]Five [Bb]six [A]seven [E7]eight
[Verse 2]
[C]Nine [Am]ten [F]eleven [G]twelve
[Verse 3]
[C]Once [Am]more [F]and [G]out
[Bridge]
[Ab]Far [Eb]off
"""
ANOTHER_PIECE = "may be another piece"

pytestmark = [pytest.mark.usefixtures("network"), pytest.mark.filterwarnings("error")]


@pytest.fixture
def follow(tmp_path):
    def curve(sheet, sound, suffix=".txt", **options):
        (tmp_path / f"a{suffix}").write_text(sheet)
        take = write_sound(tmp_path / "take.wav", sound)
        return ht.load().score(tmp_path / f"a{suffix}", performance=take, **options)

    return curve


def test_chords_last_as_they_sound_and_sections_come_in_any_order(follow):
    chords = CHORUS + VERSE + CHORUS + VERSE + BRIDGE + VERSE + CHORUS
    eighths = np.random.default_rng(0).choice([4, 6, 8, 16], len(chords))
    curve = follow(SHEET, band(chords, eighths))
    assert curve.chord == chords
    np.testing.assert_allclose(curve.seconds, starts_of(eighths), atol=0.1)
    # The verses have the same chords, and are sung in turn.
    assert [bar for bar, chord in zip(curve.measure, chords, strict=True) if chord == "C"] == [1, 9, 13]


def test_a_capo_changes_nothing_but_the_sound(follow):
    assert follow("| G | Em | C | D |", band(["Bb", "Gm", "Eb", "F"] * 2)).chord == ["G", "Em", "C", "D"] * 2


def test_chords_that_sound_alike_share_their_time_as_it_is_written(follow):
    curve = follow("| C | C | C C/E | F | G | G7 |", band(["C", "F", "G"], [24, 8, 16]))
    np.testing.assert_allclose(curve.seconds, [0, 2, 4, 5, 6, 8, 10], atol=0.3)


def test_timed_labels_keep_their_rests_and_move_to_the_recording_s_clock(follow):
    labels = "0 2 N\n2 4 C\n4 6 A:min\n6 10 N\n10 12 F\n12 14 G"
    sound = band(["N", "C", "Am", "N", "F", "G"], [20, 8, 8, 16, 8, 8])
    np.testing.assert_allclose(follow(labels, sound, ".lab").seconds, [5, 7, 13, 15], atol=0.3)


def test_music_that_the_sheet_lacks_is_warned_of_with_its_times(follow):
    strange = ["F#", "C#m", "B", "G#m"]
    with pytest.warns(ht.TensionWarning) as caught:
        follow("C Am F G", band(strange + VERSE * 3 + strange + VERSE * 3))
    before, inside = (str(warning.message) for warning in caught)
    assert "from 0 s to 8 s: this music is not found" in before
    assert "from 32 s to 40 s: the match is poor" in inside


@pytest.mark.parametrize(
    "chords", [["C", "G", "F", "G"], ["Am", "G", "F", "E"], ["C"], ["N"]], ids=lambda chords: "-".join(chords)
)
def test_another_song_is_refused_though_its_chords_are_on_the_sheet(follow, chords):
    with pytest.raises(ht.TensionError, match=ANOTHER_PIECE):
        follow(SHEET, band(chords * 4))


def test_timed_labels_of_the_same_chords_in_another_rhythm_are_refused(follow):
    labels = "\n".join(f"{2 * place} {2 * place + 2} {chord}" for place, chord in enumerate(VERSE * 2))
    with pytest.raises(ht.TensionError, match=ANOTHER_PIECE):
        follow(labels, band(VERSE * 2, [3, 24, 3, 16] * 2), ".lab")


def test_hearing_notes_follows_symbols_with_no_recogniser(follow, monkeypatch):
    monkeypatch.setattr("harmonic_tension.formats.audio.listen_for_chords", None)
    assert follow("C Am F G Dm Bb A E7", band(VERSE + CHORUS), hear="notes").chord == VERSE + CHORUS


@pytest.mark.parametrize("take", ["fishing.ogg", "guitar.flac"])
def test_real_recordings_follow_their_own_chords(shared, take):
    path = shared / "data/recordings" / take
    written = ht.load().score(path.with_suffix(".lab"))
    followed = ht.load().score(path.with_suffix(".lab"), performance=path)
    assert followed.chord == written.chord
    np.testing.assert_allclose(followed.seconds, written.seconds, atol=1)
    with pytest.raises(ht.TensionError, match=ANOTHER_PIECE):
        ht.load().score(shared / "data/isophonics/003-it-s-too-late.lab", performance=path)
