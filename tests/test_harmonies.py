from pathlib import Path

import numpy as np
import pytest
from music import kern_pitch

import harmonic_tension as ht

PRELUDE = Path(__file__).parents[1] / "examples/prelude.krn"
OPENING = ["C", "Dm7/C", "G7/B", "C", "Am/C", "D7/C", "G/B", "Cmaj7/B", "Am7", "D7", "G"]


def test_the_preludes_arpeggios_are_its_chords(model):
    curve = model.score(PRELUDE)
    harmonies = curve.by("harmony")
    assert harmonies.chord[:11] == curve.by("bar").chord[:11] == curve.by("beat").chord[:44:4] == OPENING
    assert (harmonies.onset[:3].tolist(), harmonies.duration[2]) == ([0, 4, 8], 4)
    assert harmonies.pitches[2] == (59, 62, 65, 67)
    for name, values in (*curve.parts.items(), ("", curve.tension)):
        assert harmonies.parts.get(name, harmonies.tension)[2] == pytest.approx(values[32:48].mean())
    assert repr(harmonies).endswith("harmonies>")


@pytest.mark.parametrize("shift", [0, 2, 5])
def test_passing_notes_over_an_alberti_bass(tmp_path, shift):
    bars = [
        ([48, 55, 52, 55], [72, 74, 76, 77, 79, 76, 72, 76]),
        ([47, 55, 50, 55], [77, 77, 74, 72, 71, 74, 77, 74]),
        ([45, 52, 48, 52], [76, 74, 72, 71, 69, 72, 76, 69]),
    ]
    lines = ["**kern\t**kern", "*M4/4\t*M4/4"]
    for bass, tune in bars:
        lines += [
            "=\t=",
            *(
                f"8{kern_pitch(a + shift)}\t8{kern_pitch(b + shift)}"
                for a, b in zip(bass * 2, tune, strict=True)
            ),
        ]
    (tmp_path / "a.krn").write_text("\n".join([*lines, "*-\t*-"]))
    found = ht.load().score(tmp_path / "a.krn").by("harmony")
    assert [tuple(np.subtract(pitches, shift)) for pitches in found.pitches] == [
        (48, 52, 55),
        (47, 50, 53, 55),
        (45, 48, 52),
    ]


def test_written_symbols_are_their_own_harmonies():
    assert ht.load().score_chords("C6 C6 Dsus4 G7alt").by("harmony").chord == ["C6", "Dsus4", "G7alt"]


def test_the_played_prelude_opens_with_the_same_chords(shared):
    assert (
        ht.load().score(shared / "data/asap/Bach/Prelude/bwv_846/Shi05M.mid").by("harmony").chord[:11]
        == OPENING
    )


def test_agreement_with_analysts(shared, monkeypatch):
    monkeypatch.syspath_prepend(PRELUDE.parents[1] / "benchmarks")
    from harmonies import Weights, agreement, analyses

    pieces = analyses(shared / "data/dcml-mozart-sonatas")[1::3]
    assert agreement(pieces, None) < 0.25
    assert agreement(pieces, Weights()) > 0.72
