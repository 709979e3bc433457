import itertools
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from music21 import converter
from scores import heard, kern_of, parse, progression, units_of

from harmonic_tension import TensionError
from harmonic_tension.formats import read
from harmonic_tension.formats.kern import spines
from harmonic_tension.formats.kern.stretches import stretch_of
from harmonic_tension.formats.kern.tokens import parse_token
from harmonic_tension.music.units import expand
from harmonic_tension.training.corpus.collections import music21_scores


def kern(text):
    """Lines end with a semicolon, and a vertical bar parts the spines."""
    return text.replace(";", "\n").replace("|", "\t") + "\n"


DUET = kern("!!!OTL: Étude;**kern|**kern;*M2/4|*M2/4;=1|=1;2C|4e;.|4f;=2|=2;2GG|2g;*-|*-")
DUET_UNITS = [(0, (48, 64)), (1, (48, 65)), (2, (43, 67))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("**kern;4c 4e 4g;4CC#;4bb-;*-", [(0, (60, 64, 67)), (1, (37,)), (2, (82,))]),
        ("**kern|**kern;[4c|4e;4c_|4r;4c]|4g;*-|*-", [(0, (60, 64)), (2, (60, 67))]),
        ("**kern;12c;12d;12e;4f;*-", [(0, (60,)), (1 / 3, (62,)), (2 / 3, (64,)), (1, (65,))]),
        ("**kern;3%2c;0d;00e;4..f;4g;*-",
         [(0, (60,)), (8 / 3, (62,)), (32 / 3, (64,)), (80 / 3, (65,)), (341 / 12, (67,))]),
        ("**kern;8qd;qe;4c;4c;*-", [(0, (60,)), (1, (60,))]),
        ("**kern|**dynam|**text;4c|f|a;4d|.|cab;*-|*-|*-", [(0, (60,)), (1, (62,))]),
        ("**kern;*^;*^|*;2c|4e|2g;.|4f|.;*v|*v|*;*v|*v;4a;*-",
         [(0, (60, 64, 67)), (1, (60, 65, 67)), (2, (69,))]),
        ("**kern|**dynam;4c|f;*x|*x;f|4d;*-|*-", [(0, (60,)), (1, (62,))]),
        ("**kern;4c;*+;*|**kern;4d|4f;*-|*;4g;*-", [(0, (60,)), (1, (62, 65)), (2, (67,))]),
    ],
    ids=["chords", "ties", "tuplets", "durations", "graces", "others", "splits", "exchange", "added"],
)  # fmt: skip
def test_units_worked_out_by_hand(text, expected):
    assert heard(kern(text), ".krn") == expected


def test_a_pickup_is_bar_zero():
    units = units_of(kern("**kern;*M3/4;4c;=1;2d;4e;=2;2.f;*-"), ".krn")
    assert (units.measure.tolist(), units.offset.tolist()) == ([0, 1, 1, 2], [0, 0, 2, 0])


@pytest.mark.parametrize(
    "data",
    [
        DUET.encode("utf-8-sig"),
        DUET.encode("utf-16"),
        DUET.encode("utf-16-be"),
        DUET.encode("latin-1"),
        DUET.replace("\n", "\r\n").encode(),
        DUET.replace("\n", "\r").encode(),
        DUET.replace("\n", " \t\n\n").encode(),
    ],
)
def test_files_as_people_save_them(data):
    assert heard(data, ".KRN") == DUET_UNITS
    assert parse(data, ".krn").title == "Étude"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("**kern|**kern;4c|4e;4d;*-|*-", "line 3: 1 tab-separated tokens for 2 spines"),
        ("**kern;4c;*v;*-", "line 3: a spine merge"),
        ("**kern;4c;4d", "line 3: .* truncated"),
        ("**kern;c;*-", "line 2: 'c' has no duration"),
        ("**kern;4r;*-", "no pitched notes"),
        ("|".join(["**kern"] * 1001), "limit of 1,000 spines"),
        ("**kern;1%9999999c;*-", "limit of 1,000,000 quarter notes"),
        ("**text;la;*-", r"no \*\*kern spine"),
    ],
)
def test_a_broken_file_says_why(text, message):
    with pytest.raises(TensionError, match=message):
        parse(kern(text).encode(), ".krn")


def test_a_rhythm_error_is_reported_with_its_line():
    assert parse(kern("**kern|**kern;2c|4e;4d|4f;*-|*-").encode(), ".krn").doubts == (
        "line 3: the spines' rhythms do not add up",
    )


@pytest.mark.parametrize("name", ["bach/bwv277.krn", "palestrina/Agnus_01.krn", "bach/bwv366.krn"])
def test_agrees_with_music21(name):
    path = music21_scores() / name
    ours, theirs = (
        expand(read(path)),
        expand(read(converter.parse(path, forceSource=True, storePickle=False))),
    )
    assert ours.pitches == theirs.pitches
    assert ours.onset.tolist() == theirs.onset.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_reads_back_what_was_written(seed):
    chords = progression(seed)
    assert units_of(kern_of(chords), ".krn").pitches == [tuple(chord) for chord in chords]


TOKENS = st.sampled_from(
    ["*^", "*v", "*x", "*+", "*-", "*", "**kern", ".", "=3", "!", "*M0/0", "*MM0", "4c", "3%7d"]
)
TOKENS |= st.text("0123456789%.#-[]_qrcdeCD =*٣²", max_size=8)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 40), TOKENS), max_size=4), st.binary(max_size=3), st.integers(0, 400)
)
def test_only_our_error_escapes(edits, noise, cut):
    cells = [line.split("\t") for line in DUET.splitlines()]
    for place, token in edits:
        row = cells[place // 2 % len(cells)]
        row[place % len(row)] = token
    data = "\n".join(map("\t".join, cells)).encode()
    with suppress(TensionError):
        assert len(units_of(data[:cut] + noise * (cut < len(data)) + data[cut:], ".krn")) > 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4c|2C;4ed|.;4f|4F", [(0, (48, 60)), (2, (53, 65))]),
        ("c|2C;8d|.;4e|.;4f|4F", [(0, (48, 60)), (0.5, (48, 62)), (1, (48, 64)), (2, (53, 65))]),
        ("4C|?;.|8d;4D|4e", [(0, (48,)), (0.5, (48, 62)), (1, (50, 64))]),
        ("r|4C;.|4D;=2|=2;4e|4E", [(0, (48,)), (1, (50,)), (2, (52, 64))]),
        ("4c|*clefF4;4d|.;4e|4E", [(0, (60,)), (1, (62,)), (2, (52, 64))]),
    ],
)
def test_a_mistyped_token_is_reported_and_its_spine_keeps_time(text, expected):
    text = kern(f"**kern|**kern;{text};*-|*-")
    assert heard(text, ".krn") == expected
    assert parse(text.encode(), ".krn").doubts[0].startswith(("line 2: '", "line 3: '"))


def test_a_file_that_is_mostly_not_kern_is_refused():
    with pytest.raises(TensionError, match="not kern"):
        parse(kern("**kern;4c;" + "some words;" * 9 + "*-").encode(), ".krn")


def test_the_chopin_first_editions_stay_in_time_past_their_slips(shared):
    for path in (shared / "data/chopin-first-editions").glob("*.krn"):
        doubts = parse(path.read_bytes(), ".krn").doubts
        assert doubts
        assert not any("do not add up" in doubt for doubt in doubts)


@pytest.mark.parametrize("seed", range(30))
def test_a_stretch_at_once_equals_a_line_at_a_time(seed, monkeypatch):
    random = np.random.default_rng(seed)
    rhythms = [["4"], ["8", "8"], ["12"] * 3, ["8.", "16"], ["20"] * 5]
    lines = ["**kern\t**dynam\t**kern", "*M3/4\t*\t*M3/4"]
    for beat in range(45):
        voices = []
        for rhythm in random.choice(len(rhythms) - (beat < 25), 2):
            lengths = [parse_token(f"{value}c").length for value in rhythms[rhythm]]
            texts = [
                value + random.choice(["c", "[e", "e]", "r", f"G {value}B-"]) for value in rhythms[rhythm]
            ]
            voices.append(dict(zip(itertools.accumulate([0, *lengths]), texts, strict=False)))
        for time in sorted({*voices[0], *voices[1]}):
            dynamic = random.choice([".", "p", "<"], p=[0.9, 0.05, 0.05])
            lines.append(f"{voices[0].get(time, '.')}\t{dynamic}\t{voices[1].get(time, '.')}")
        lines += [f"={beat // 3}\t=\t=:|!"] * (beat % 3 == 2) + ["*MM90\t*\t*", "!LO:TX:t=Fine\t!\t!"] * (
            beat == 24
        )
    oddities = [
        ".\t.\t.",
        "8qd\t.\t.",
        "[8qe\t.\t.",
        "8c\t.\t.",
        "4c\t.\t8c",
        "=\t.\t4c",
        "c\t.\t4d",
        "4c\t*\t4d",
    ]
    lines.insert(random.integers(3, len(lines)), oddities[seed % len(oddities)])
    data = "\n".join([*lines, "*-\t*-\t*-"]).encode()

    timed = []
    monkeypatch.setattr(spines, "stretch_of", lambda *given: timed.append(stretch_of(*given)) or timed[-1])
    quick = parse(data, ".krn")
    monkeypatch.setattr(spines, "_SHORTEST_STRETCH", math.inf)
    slow = parse(data, ".krn")
    assert any(timed) or seed % len(oddities) > 1
    assert (quick.notes.tolist(), quick.bars.tolist()) == (slow.notes.tolist(), slow.bars.tolist())
    for name in ("resolution", "clock", "doubts", "signs"):
        assert getattr(quick, name) == getattr(slow, name)


@pytest.mark.parametrize("between", ["", "*\n"])
def test_too_many_notes_are_refused_before_they_are_gathered(monkeypatch, between):
    monkeypatch.setattr("harmonic_tension.music.notes.score.MAX_NOTES", 100)
    monkeypatch.setattr(spines._Reader, "all_notes", None)
    with pytest.raises(TensionError, match="limit of 100 notes"):
        parse(("**kern\n" + between.join(["4c 4e\n" * 40] * 2) + "*-\n").encode(), ".krn")
