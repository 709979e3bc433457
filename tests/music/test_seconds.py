import io

import mido
import numpy as np
import pandas as pd
import pytest
from scores import block_events, kern_of, midi_of, xml_note, xml_of

import harmonic_tension as ht

KERN = "**kern\n*M4/4\n*MM60\n4c\n4e 4g\n*MM120\n4r\n4d 4f\n=2\n2B\n*-\n"
MARK = "<direction><direction-type><metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. 40</per-minute></metronome></direction-type></direction>"  # noqa: E501
FASTER = (960, mido.MetaMessage("set_tempo", tempo=250_000))


@pytest.fixture
def score(tmp_path):
    def read(name, data, **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return ht.load().score(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("a.krn", KERN, [0, 1, 2.5, 3]),
        (
            "a.xml",
            xml_of([MARK + xml_note("C") * 2, '<sound tempo="30"/>' + xml_note("C") * 2]),
            [0, 1, 2, 4],
        ),
        ("a.mid", midi_of([FASTER], block_events([[60]] * 4)), [0, 0.5, 1, 1.25]),
        ("a.cho", "{tempo: 120}\n[C]a [G]b", [0, 2]),
    ],
)
def test_seconds_follow_the_tempo_map(score, name, data, expected):
    assert score(name, data).seconds.tolist() == pytest.approx(expected)


def metronome(content, more=""):
    return f"<direction><direction-type><metronome>{content}</metronome></direction-type>{more}</direction>"


def metronome_note(value, more=""):
    return f"<metronome-note><metronome-type>{value}</metronome-type>{more}</metronome-note>"


QUARTER, HALF = (f"<beat-unit>{value}</beat-unit>" for value in ("quarter", "half"))
EQUALS = "<metronome-relation>equals</metronome-relation>"
TRIPLET = "<metronome-tuplet><actual-notes>3</actual-notes><normal-notes>2</normal-notes></metronome-tuplet>"
SWUNG = metronome_note("quarter", TRIPLET) + metronome_note("eighth", TRIPLET)


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        (metronome(QUARTER + HALF), [2, 2.5, 3]),
        (metronome(f"{QUARTER}<beat-unit-dot/>{QUARTER}"), [2, 3.5, 5]),
        (metronome(metronome_note("half") + EQUALS + metronome_note("quarter")), [2, 4, 6]),
        (metronome(metronome_note("eighth") * 2 + EQUALS + SWUNG), [2, 3, 4]),
        (
            metronome(f"{HALF}<beat-unit-tied>{HALF}</beat-unit-tied><per-minute>60</per-minute>"),
            [2, 2.25, 2.5],
        ),
        (metronome(QUARTER + HALF, '<sound tempo="30"/>'), [2, 4, 6]),
        ('<sound tempo="30"><offset>1</offset></sound>', [2, 3, 5]),
        ('<direction><offset>-2</offset><sound tempo="30"><offset>1</offset></sound></direction>', [2, 3, 5]),
        ('<direction><offset sound="yes">-1</offset><sound tempo="30"/></direction>', [3, 5, 7]),
        ('<direction><offset>1</offset><sound tempo="30"/></direction>', [2, 4, 6]),
    ],
)
def test_musicxml_tempo_marks_count_once_however_many_parts_have_them(score, mark, expected):
    bar = xml_note("C") * 2
    text = xml_of(['<sound tempo="60"/>' + bar, mark + bar, bar], [bar, mark + bar, bar])
    assert score("a.xml", text).seconds[2:5].tolist() == pytest.approx(expected)


def test_a_note_equals_note_mark_changes_a_tempo_that_is_given(score):
    text = xml_of([xml_note("C") * 2, metronome(QUARTER + HALF) + xml_note("C") * 2])
    assert score("a.xml", text, tempo=30).seconds.tolist() == [0, 2, 4, 5]


def test_a_tempo_can_be_given_where_there_is_none(score):
    assert score("a.krn", kern_of([[60]] * 2)).seconds[1] == 0.6
    assert score("a.krn", kern_of([[60]] * 2), tempo=30).seconds[1] == 2
    assert score("a.mid", midi_of(block_events([[60]] * 2)), tempo=30).seconds[1] == 2
    with pytest.warns(ht.TensionWarning, match="a tempo of its own"):
        assert score("a.krn", KERN, tempo=30).seconds[1] == 1
    with pytest.warns(ht.TensionWarning, match="no tempo, so 100"):
        score("a.krn", kern_of([[60]] * 2)).every(1)


def test_even_steps_average_what_sounds_in_them(score):
    curve = score("a.krn", KERN)
    _, second, third, fourth = curve.tension
    steps = curve.every(0.4)
    assert steps.seconds.tolist() == [round(0.4 * step, 1) for step in range(10)]
    expected = [np.nan, np.nan, second, second, second, np.nan, third, (third + fourth) / 2, fourth, fourth]
    np.testing.assert_allclose(steps.tension, expected)
    np.testing.assert_allclose(sum(steps.parts.values()), expected)
    assert (steps.chord[5], steps.pitches[5], steps.measure[8], steps.onset[6]) == (
        "N.C.",
        (),
        2,
        pytest.approx(2.8),
    )
    assert curve.by("bar").every(1).tension[1] == pytest.approx(curve.by("bar").tension[0])


def test_the_command_adds_its_columns_after_the_old_ones(tension, tmp_path):
    (tmp_path / "a.krn").write_text(KERN)
    table = pd.read_csv(io.StringIO(tension("score", "a.krn", "--every", "0.1", "--explain", "--plot")[1]))
    old = "file index onset duration measure offset pitches chord tension percentile known"
    assert (list(table), len(table)) == ([*old.split(), "seconds", "distance", "rarity"], 40)
    assert "the step in seconds must be" in tension("score", "a.krn", "--every", "0")[2]


def test_the_number_of_steps_is_limited(score):
    with pytest.raises(ht.TensionError, match="limit of 2,000,000 steps"):
        score("a.lab", "0 9000 C\n").every(0.001)
