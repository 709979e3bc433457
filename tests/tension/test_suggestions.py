import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harmonic_tension as ht
from harmonic_tension.music.chords.qualities import classify
from harmonic_tension.music.chords.types import chord_types


@pytest.fixture(scope="module")
def listener():
    return ht.load("listener")


def test_random_targets_are_followed(listener):
    targets = np.random.default_rng(0).uniform(10, 90, (6, 6))
    found = [listener.suggest("Eb Cm", target)[0] for target in targets]
    assert abs(np.array([curve.percentile[2:] for curve in found]) - targets).mean() < 8
    for curve in found:
        assert curve.chord[:2] == ["Eb", "Cm"]
        np.testing.assert_array_equal(listener.score_chords(curve.chord).tension, curve.tension)


def test_a_likely_chord_is_preferred(listener):
    percentile = listener.score_chords("C F G7 C").percentile[-1]
    assert listener.suggest("C F G7", [percentile + 2])[0].chord[-1] == "C"


@pytest.mark.parametrize(("only", "qualities"), [("triads", range(4)), ("sevenths", range(4, 9))])
def test_the_options(listener, only, qualities):
    answers = listener.suggest("C Am", [40, 70, 90, 5], count=4, last="C6", only=only)
    assert len({tuple(curve.chord) for curve in answers}) == 4
    assert answers[0].chord == listener.suggest("C Am", [40, 70, 90, 5], last="C6", only=only)[0].chord
    for curve in answers:
        assert curve.chord[-1] == "C6"
        assert set(classify(chord_types(curve._units)[2:-1])["quality"]) <= set(qualities)
    assert len(listener.suggest("C", [50], count=3, last=[55, 59, 62])) == 1


def test_the_command_gives_the_table_of_chords_and_smooth_midi(tension):
    status, out, _ = tension("suggest", "C Am", "--target", "40,70,90,5", "--midi", "a.mid")
    chords = pd.read_csv(io.StringIO(out))["chord"].tolist()
    assert (status, out) == tension("chords", *chords, "--model", "listener")[:2]
    played = ht.load().score("a.mid")
    assert (chord_types(played._units) == chord_types(ht.load().score_chords(chords)._units)).all()
    assert abs(np.diff([pitches[1:] for pitches in played.pitches], axis=0)).mean() < 2.5
    tension("suggest", "C", "--target", "50", "--count", "2", "--midi", "b.mid")
    assert Path("b.mid").read_bytes() != Path("b-2.mid").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--target", "40,high"], "--target takes percentiles"),
        (["--target", "140"], "each target must be"),
        (["--target", "nan"], "each target must be"),
        (["--target", "5," * 200], "the number of targets"),
        (["--target", "5", "--count", "0"], "the number of answers"),
        (["--target", "5", "--last", "H"], "'H' is not a chord"),
        (["--target", "5", "--model", "invariant"], "suggesting needs a listener"),
        (["--target", "5", "--midi", "a.krn"], "a.krn: --midi needs"),
    ],
)
def test_bad_input_gets_one_line(tension, words, message):
    status, out, err = tension("suggest", "C", *words)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith(f"error: {message}")
