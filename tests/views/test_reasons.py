"""The words that tell why a chord is tense or calm."""

import re

import pytest
from scores import progression, table_of, wandering

import harmonic_tension as ht
from harmonic_tension.views.pages.reasons import reasons

BLUES = "C7 C7 F7 C7 G7 F7 C7 G7 " * 2 + "C7"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("listener", "dissonant in itself"), ("invariant", "a rare kind"), ("paper", "far from")],
)
def test_the_reason_for_a_cluster_is_given_in_words(name, cause):
    words = reasons(ht.load(name).score_chords(["C F G7 C C C", [61, 62, 63, 66, 68]]))
    assert words[0] == "The first chord has no tension"
    assert words[-2].startswith("Calm because")
    assert words[-1].startswith("Tense because")
    assert cause in words[-1]


@pytest.mark.parametrize("name", ["listener", "theorist"])
def test_no_reason_contradicts_its_numeral(name):
    model = ht.load(name)
    pieces = [
        table_of(progression(seed, 4) + wandering(seed, 16) + progression(seed + 1, 4)) for seed in range(6)
    ]
    curves = [
        *map(model.score, pieces),
        model.score_chords(BLUES),
        model.score_chords("C C/E F C/G G7 Cmaj7 " * 4),
    ]
    said = set()
    for curve in curves:
        table = curve.to_dict(explain=True, analysis=True)
        columns = reasons(curve), table["numeral"], table["local_key"], table["key"]
        for reason, numeral, key, heard in zip(*columns, strict=True):
            assert reason.startswith(f"listener hears {heard}. ") == (heard != key)
            if "away from the tonic" in reason:
                assert heard == key
                assert not re.fullmatch(r"[Ii]b?\d*", numeral)
            if "at rest on the tonic" in reason:
                assert heard == key
                assert re.fullmatch(r"[Ii][b#]?7?(\[.*)?", numeral)
            if "consonant" in reason:
                assert not re.search("7|65|43|42|o", numeral)
            said |= set(re.findall("away from the tonic|at rest on the tonic|consonant", reason))
    assert len(said) == 3


def test_a_blues_rests_for_the_theorist_and_the_listener_says_what_it_hears():
    assert reasons(ht.load("theorist").score_chords(BLUES))[-1].startswith(
        "Calm because it is at rest on the tonic"
    )
    assert reasons(ht.load("listener").score_chords(BLUES))[-1].startswith("listener hears F major. ")


def test_a_remote_key_is_given_with_its_home():
    verse = "C F G7 C Am Dm G7 C " * 2
    words = reasons(ht.load("theorist").score_chords(verse + "F# B C#7 F# " * 5 + verse))
    assert "away from the home key of C major" in words[25]
