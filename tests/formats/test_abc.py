import re
import shutil
import subprocess

import mido
import pytest
from scores import heard, parse

from harmonic_tension import TensionError
from harmonic_tension.formats import Reading, named_entries


def tune(body, header="M:4/4\nL:1/4\nK:C"):
    return f"X:1\n{header}\n{body}\n"


@pytest.mark.parametrize(
    ("body", "onsets"),
    [
        ("C2 D/ E// F3/4 G/2|", [0, 2, 2.5, 2.75, 3.5]),
        ("C>D E<<F|", [0, 1.5, 2, 2.25]),
        ("[CE]>{g}D z>E|", [0, 1.5, 3.5]),
        ("(3CDE F2|", [0, 2 / 3, 4 / 3, 2]),
        ("(3:2:2C2D E (5:4C/4D/4E/4F/4G/4|", [0, 4 / 3, 2, 3, 3.2, 3.4, 3.6, 3.8]),
        ("(3z[CE]D E2|", [2 / 3, 4 / 3, 2]),
        ("[C2E]3/2 D|", [0, 3]),
        ("C y ~D !trill!.E +fermata+(uF)|", [0, 1, 2, 3]),
        ("|:C4|1 D4:|2 E4||[3 F4|]", [0, 4, 8, 12]),
        ("C2\\\nw: a bad egg\n% c\nD2| % e", [0, 2]),
        ("[M:3/4]X2|C3|", [6]),
        ("C2- C2-|C2 [CE]-[CE]|", [0, 6]),
        ("+CEG+2 D2|", [0, 2]),
        ("C4|\n%%begintext\nA bad | egg\n%%endtext\nD4|\n\nA story of the tune.", [0, 4]),
    ],
)
def test_rhythms_worked_out_by_hand(body, onsets):
    assert [onset for onset, _ in heard(tune(body), ".abc")] == pytest.approx(onsets)
    assert parse(tune(body).encode(), ".abc").doubts == ()


@pytest.mark.parametrize(
    ("header", "body", "pitches"),
    [
        ("K:Ador", "FCG", [66, 60, 67]),
        ("K:F#m", "GD", [68, 62]),
        ("K:Bb Mixolydian", "AD", [68, 62]),
        ("K:D =c ^g", "FCG", [66, 60, 68]),
        ("K:D exp _b", "FB", [65, 70]),
        ("K:Hp", "FC", [66, 61]),
        ("K:C", "C,,c''^^C__B", [36, 96, 62, 69]),
        ("K:C", "^Cc|C", [61, 73, 60]),
        ("I:propagate-accidentals octave\nK:C", "^CcC", [61, 72, 61]),
        ("%%propagate-accidentals not\nK:C", "^CC", [61, 60]),
        ("K:C", "{^f}GF", [67, 66]),
        ("K:C", "^F-|FF", [66, 65]),
        ("K:G clef=treble-8", "F[K:clef=bass]F", [54, 66]),
        ("V:1 transpose=-2 octave=-1\nK:C", "C", [46]),
        ("K:C", "V:1\nC[K:D]C\nV:2\nz2F\nV:3 clef=perc\nABA", [60, 61, 65]),
    ],
)
def test_pitches_worked_out_by_hand(header, body, pitches):
    assert [pitch for _, (pitch,) in heard(tune(body, header), ".abc")] == pitches


def test_the_metre_sets_the_unit_length_and_the_tempo_has_its_beat():
    assert [heard(tune("CD", f"M:{metre}\nK:C"), ".abc")[1][0] for metre in ("2/4", "3/4", "C|")] == [
        0.25,
        0.5,
        0.5,
    ]
    score = parse(tune("C3|[Q:1/2=30]C3|", 'M:6/8\nL:1/4\nQ:"Lively" 3/8=80\nK:C').encode(), ".abc")
    assert score.clock.tempos == ((0, 120), (3, 60))


@pytest.mark.parametrize(
    ("body", "doubt"),
    [
        ("C4|D ? E3|", "line 5: '?' has no meaning"),
        ("C4|\nD5|", "line 6: the bar holds more"),
        ("^/C4|", "line 5: microtones"),
        ("m: ~n2 = o/n/m/n/\nC4|", "line 5: a macro"),
        ("%%transpose 2\nC4|", "line 5: the instruction transpose"),
        ("[K:Cshift=CD]C4|", "line 5: 'shift=CD'"),
        ("!8va(!C4|", "line 5: !8va"),
        ("V:1\nC4|C4|\nV:2\nE4|", "line 8: a voice ends before"),
        ("C4|\n\nD4|", "line 7: a blank line"),
    ],
)
def test_what_is_not_read_is_named_with_its_line(body, doubt):
    assert parse(tune(body).encode(), ".abc").doubts[0].startswith(doubt)


@pytest.mark.parametrize("body", ["M:3+9999/4\nC|", "C99999999|", "Z999999|C", "CD|" * 700_000], ids=len)
def test_the_limits(body):
    with pytest.raises(TensionError, match="limit"):
        heard(tune(body), ".abc")


def test_an_unclosed_chord_of_decorations_does_not_stall():
    assert heard(tune("[" + "!" * 150 + "C4|"), ".abc") == [(0, (60,))]


def test_the_nottingham_tunes_agree_with_abc2midi(shared, tmp_path):
    if not shutil.which("abc2midi"):
        pytest.skip("needs abc2midi")
    differing, count = [], 0
    for path in (shared / "data/nottingham").glob("*.abc"):
        for name, entry in named_entries(path).items():
            # abc2midi would play the repeats, the parts' order, the ornaments and the chord symbols.
            lines = [line for line in entry.notation()[1].splitlines() if not line.startswith(("P:", "R:"))]
            plain = [
                line
                if line[1:2] == ":" and line[0].isalpha()
                else re.sub(r"[|\[]\s*\[?[12]|:*\|+:*|::", "|", re.sub(r'"[^"]*"|!\w+!|~', "", line))
                for line in lines
            ]
            (tmp_path / "a.abc").write_text("\n".join([*plain, ""]))
            subprocess.run(
                ["abc2midi", "a.abc", "-o", "a.mid", "-NGRA"], cwd=tmp_path, capture_output=True, check=True
            )
            theirs, tick = [], 0
            for message in mido.merge_tracks(mido.MidiFile(tmp_path / "a.mid").tracks):
                tick += message.time
                theirs += (
                    [(tick / 480, message.note)] if message.type == "note_on" and message.velocity else []
                )
            score, count = entry.read(Reading()), count + 1
            ours = [
                (at / score.resolution, pitch) for at, _, pitch, tied, _ in score.notes.tolist() if not tied
            ]
            by_pitch = (sorted(notes, key=lambda note: note[::-1]) for notes in (ours, theirs))
            pairs = list(zip(*by_pitch, strict=False))
            if len(ours) != len(theirs) or any(p != q or abs(a - b) > 0.05 for (a, p), (b, q) in pairs):
                differing.append((name.rpartition("/")[2], bool(score.doubts)))
    assert (count, differing) == (405, [("jigs.abc#153", True)])  # which has an unclosed chord
