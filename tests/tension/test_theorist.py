from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from paths import PRELUDE
from scores import kern_of, progression, table_of, wandering

import harmonic_tension as ht
from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.units import block_chords

THEORIST = ht.load("theorist")
LISTENER = ht.load("listener")
VERSE = "C F G7 C Am Dm G7 C "
VERSE_IN_G = "G C D7 G Em Am D7 G "
VERSE_IN_D = "D G A7 D Bm Em A7 D "
VERSE_IN_E_FLAT = "Eb Ab Bb7 Eb Cm Fm Bb7 Eb "


@pytest.mark.parametrize("chords", [progression(0, 6), wandering(1), [[60]], [[60], [61, 62]]])
def test_its_parts_sum_to_its_tension(chords):
    curve = THEORIST.score(table_of(chords))
    assert list(curve.parts) == [*LISTENER.score_chords("C").parts, "remoteness", "suspense"]
    assert np.isnan(curve.tension).tolist() == [True] + [False] * (len(chords) - 1)
    for averaged in (curve, curve.by("bar"), curve.by("harmony")):
        np.testing.assert_allclose(sum(averaged.parts.values()), averaged.tension, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_same_in_every_key_and_for_any_note_values(seed):
    chords = progression(seed, 3, key=0) + wandering(seed, 8) + progression(seed, 2, key=2)
    expected = THEORIST.score(table_of(chords)).tension
    for semitones in range(1, 12):
        moved = [[pitch + semitones for pitch in chord] for chord in chords]
        np.testing.assert_allclose(THEORIST.score(table_of(moved)).tension, expected, atol=1e-4)
    held = THEORIST.score_chords("C / F / G7 / / / Am / D7 / G / C /").tension
    np.testing.assert_allclose(THEORIST.score_chords("C F G7 / Am D7 G C").tension, held)


def test_it_keeps_the_listeners_parts_for_block_chords():
    chords = "C Am D7 G7 Ab Fm G7 C"
    ours, theirs = (model.score_chords(chords).parts for model in (THEORIST, LISTENER))
    for name in ("distance", "surprise", "dissonance"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-6)


def test_an_arpeggio_is_heard_as_its_harmony_and_a_foreign_note_as_dissonance(tmp_path):
    blocks = [[48, 52, 55, 60], [53, 57, 60, 65], [43, 47, 50, 53], [45, 48, 52, 57]] * 2 + [[48, 52, 55, 60]]
    notes = [[pitch] for chord in blocks for pitch in chord]
    (tmp_path / "plain.krn").write_text(kern_of(notes, beats=4))
    errors = {}
    for model in (THEORIST, LISTENER):
        bars = model.score(tmp_path / "plain.krn").by("bar").tension
        errors[model] = np.abs(bars - model.score_chords(blocks).tension)[1:].mean()
    assert errors[THEORIST] < errors[LISTENER] / 2

    notes[17] = [51]  # in place of the E of the second C major
    notes[18] = [52]
    (tmp_path / "leaning.krn").write_text(kern_of(notes, beats=4))
    table = THEORIST.score(tmp_path / "leaning.krn").to_dict(explain=True, analysis=True)
    assert table["numeral"][16:20] == ["I"] * 4
    assert table["dissonance"][17] > table["dissonance"][18] + 0.5


def test_the_terms_by_hand():
    parts = THEORIST.score_chords(VERSE + "C D7 G G G G Am C").parts
    weights = THEORIST.settings["tension"]
    # D7 has three notes of four outside the tonic triad, and is applied. G has two of three, and Am one.
    instability = np.array([0, 1 + 3 / 4 + 1, *[1 + 2 / 3] * 4, 1 + 1 / 3, 0])
    np.testing.assert_allclose(parts["instability"][8:], weights["instability"] * instability)
    absence = 1 - np.exp(-np.array([0, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 0]) / 16)
    dominant = 1 - np.exp(-np.array([0, 0, 4, 4, 4, 4, 4, 0]) / 8)
    np.testing.assert_allclose(
        parts["suspense"][8:], weights["absence"] * absence + weights["dominant"] * dominant
    )


def test_a_key_that_is_left_again_is_remote_by_its_distance():
    for verse, steps in ((VERSE_IN_G, 1), (VERSE_IN_E_FLAT, 1.5), (VERSE_IN_D, 2)):
        table = THEORIST.score_chords(2 * VERSE + 4 * verse + 2 * VERSE).to_dict(explain=True)
        assert set(table["home"]) == {"C major"}
        assert table["remoteness"][24:32] == [steps * THEORIST.settings["tension"]["remoteness"]] * 8
        assert set(table["remoteness"][1:12] + table["remoteness"][-12:]) == {0}


@pytest.mark.parametrize(
    ("chords", "homes"),
    [
        pytest.param(3 * VERSE + 3 * VERSE_IN_D, "C D", id="up a tone for good"),
        pytest.param(3 * VERSE_IN_D + 3 * VERSE + 3 * VERSE_IN_E_FLAT, "D C Eb", id="a medley"),
        pytest.param(3 * VERSE + 3 * VERSE_IN_G, "C G", id="an excerpt"),
    ],
)
def test_a_key_that_is_never_left_is_a_lift_and_then_home(chords, homes):
    table = THEORIST.score_chords(chords).to_dict(explain=True)
    assert table["home"][12::24] == [f"{tonic} major" for tonic in homes.split()]
    remoteness = np.array(table["remoteness"][-24:])
    assert remoteness[2] > 0.25
    assert not remoteness[12:].any()
    assert table["percentile"][-1] < 10


def test_a_blues_rests_on_its_tonic_seventh():
    chords = ("A7 D7 A7 A7 D7 D7 A7 A7 E7 D7 A7 E7 " * 2 + "A7").split()
    curve = THEORIST.score_chords(chords)
    is_tonic = np.array(chords) == "A7"
    assert set(curve.key) == {"A major"}
    assert np.nanmax(curve.tension[is_tonic]) < curve.tension[~is_tonic].min()
    assert np.nanmax(curve.percentile[is_tonic]) < 25


def test_the_preludes_pedal_is_a_plateau_that_its_last_bar_releases():
    bars = THEORIST.score(PRELUDE).by("bar")
    plateau = (bars.measure >= 24) & (bars.measure <= 34)
    assert bars.percentile[plateau].min() > 75
    assert bars.tension[plateau].min() > bars.tension[bars.measure <= 11].max()
    assert (np.diff(bars.parts["suspense"][plateau]) > 0).all()
    # All eight bars count, though the numeral of bar 28 leaves the pedal out.
    assert bars.parts["suspense"][plateau][0] > THEORIST.settings["tension"]["dominant"] * (
        1 - np.exp(-8 / 8)
    )
    assert bars.parts["suspense"][-1] == 0
    assert bars.percentile[-1] < 25


def test_it_never_asks_for_the_cadences():
    units = block_chords(progression(0, 4))
    blind = replace(analyse(units), find_cadences=pytest.fail)
    np.testing.assert_array_equal(
        THEORIST._scorer.profile(units, lambda: blind).tension, THEORIST._scorer.profile(units).tension
    )


def test_it_follows_an_analysts_own_reading(tension):
    Path("a.krn").write_text(kern_of([[48, 64, 67], [43, 62, 71]] * 2 + [[48, 64, 67]], beats=1))
    calmer = {}
    for name, reading in (("C", "C: I|V|I|V|I"), ("G", "G: IV|I|IV|I|IV")):
        bars = [f"m{bar} {label}" for bar, label in enumerate(reading.split("|"), 1)]
        Path("a.rntxt").write_text("\n".join(["Time Signature: 1/4", *bars]))
        curve = THEORIST.score("a.krn", analysis="a.rntxt")
        calmer[name] = curve.chord[np.nanargmin(curve.tension)]
        _, out, _ = tension(
            "score", "a.krn", "--model", "theorist", "--analysis-from", "a.rntxt", "--explain"
        )
        assert f"{curve.parts['suspense'][-1]},{name} major,{name} major," in out
    assert calmer == {"C": "C", "G": "G"}


def test_next_chords_are_the_listeners_and_scored_as_they_would_end():
    ours = THEORIST.next_chords(iter(["C", "F", "G7"]), 4)
    assert {row[:2] for row in ours} == {row[:2] for row in LISTENER.next_chords("C F G7", 4)}
    assert ours[0].chord == "C"
    for row in ours:
        assert row.tension == THEORIST.score_chords(f"C F G7 {row.chord}").tension[-1]


def test_what_takes_a_chord_at_a_time_refuses_it(tension):
    for use in (THEORIST.tracker, lambda: THEORIST.suggest("C G", [50])):
        with pytest.raises(ht.TensionError, match=r"^theorist looks ahead.*; use listener$"):
            use()
    status, _, errors = tension("suggest", "C", "--target", 50, "--model", "theorist")
    assert (status, len(errors.splitlines())) == (1, 1)


@pytest.mark.parametrize("command", ["score", "chords", "report", "fit", "app"])
def test_its_terms_are_given_where_it_is_chosen(tension, command):
    words = " ".join(tension(command, "--help")[1].split()).replace("- ", "-")
    assert "theorist looks ahead, and rests on weights for non-commercial use" in words


def test_it_keeps_the_numbers_that_it_was_released_with():
    curve = THEORIST.score_chords("C F D7 G7 Am C")
    assert curve.tension[1:] == pytest.approx([0.11145, 1.15221, 0.74648, 0.79998, -0.34479], abs=1e-4)


def test_the_shipped_one_has_the_shipped_listener():
    ours, theirs = (model._scorer.arrays() for model in (THEORIST, LISTENER))
    assert THEORIST.corpus == LISTENER.corpus
    for name, array in theirs.items():
        np.testing.assert_allclose(ours[name], array)


def test_training_makes_one_with_the_weights_that_are_asked_for(run, tmp_path, monkeypatch):
    run("train", "model=theorist", "trainer.max_epochs=1", "tension.dominant=0", "hydra.run.dir=theorist")
    monkeypatch.chdir(tmp_path)
    model = ht.load("theorist")  # a run folder keeps its name
    assert repr(model) == "<Model: theorist, trained on 12 pieces>"
    suspense = model.score_chords("C G G G G C").parts["suspense"]
    assert 0 < suspense[4] < THEORIST.score_chords("C G G G G C").parts["suspense"][4] / 2
