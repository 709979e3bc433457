import numpy as np
import pytest
from paths import PRELUDE
from scores import kern_pitch, read_back

import harmonic_tension as ht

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


def test_a_dominant_over_a_tonic_pedal_is_named_so():
    bar = ht.load().score(PRELUDE).by("bar").to_frame(analysis=True).set_index("measure").loc[34]
    assert bar["chord"] == "G7/C"
    assert read_back(bar["numeral"], bar["local_key"]) == ({0, 7, 11, 2, 5}, 0)


def test_a_suspension_over_the_last_tonic_belongs_to_it():
    """This edition has C natural in its last chord."""
    from music21 import corpus

    last = ht.load().score(corpus.getWork("mozart/k155/movement2")).by("harmony").to_frame().iloc[-1]
    assert (last["measure"], last["offset"]) == (50, 0)
    assert last["chord"] in ("A", "Am")


def test_the_preludes_diminished_sevenths_are_spelled_by_where_they_lead():
    bars = ht.load().score(PRELUDE).by("bar").chord
    assert [bars[number - 1] for number in (12, 14, 22)] == ["C#dim7/G", "Bdim7/F", "F#dim7"]
