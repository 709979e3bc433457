"""Whatever is done to a file, it is scored, or refused with our own error."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from paths import CASES

import harmonic_tension as ht
from harmonic_tension.formats import Reading, entries
from harmonic_tension.tension.model import curve_of

SEEDS = {
    suffix: [path.read_bytes() for path in sorted(CASES.glob(f"*{suffix}"))]
    for suffix in (".abc", ".cho", ".krn", ".lab", ".mei", ".mid", ".musicxml", ".tsv", ".txt")
}
SEEDS[".lab"].append(b"0 1.5 C:maj\n1.5 2 N\n2.0\t4e0\tA:min7(*5,9)/b3\n")
SEEDS[".cho"].append(
    b"{title: T}\n{time: 3/4}\n{tempo: 90}\n[C]la [G7/B]la\n{sot}\n{eot}\n{ns}\n| C / / G | % | N.C. |"
)
SEEDS[".txt"].append(b"Verse:\nC   Am7  (G)\nwords here\n|: 3/4 F . G | / | %% :| x2\n")
SEEDS[".md"] = [b"---\nkey: G\n---\n# T\n## A (2x)\n```\n1 _ <5> 6\n```\n> `C`la **G7**la [a](b.c)\n|--|\n"]
WORDS = [
    b"", b"0", b"-1", b"999", b"1e999", b"999999999", b"0.001", b"nan", b"/0", b"\xd9\xa3", b"\xc2\xb2",
    b"#a", b"(3", b"&", b">", b"[K:", b"\n", b"\t", b"|", b"%", b"*^", b"*v", b"c", b"q", b"\nV:2\n", b"Z3",
    b"\nL:1/8\n", b"\nQ:0\n",
]  # fmt: skip
ELEMENTS = [
    b"<mRpt2/>", b"<beatRpt/>", b"<halfmRpt/>", b'<multiRest num="2"/>', b'<tie tstamp="1" tstamp2="9m+1"/>',
    b"<chord/>", b'<octave dis="8" tstamp="0" tstamp2="1"/>', b'<harm tstamp="9">C</harm>',
    b'<tempo mm="60" mm.unit="0"/>', b"<note/>", b'<tupletSpan startid="#a" endid="#b" num="0"/>',
    b"<meterSig/>", b"<keySig/>", b"<grace/>", b"<harmony/>", b"<measure/>",
    b"<backup><duration>3</duration></backup>", b"<time-modification/>", b"<transpose/>", b"<metronome/>",
    b"<staff/>",
]  # fmt: skip


def damaged(data, random):
    for _ in range(random.integers(1, 4)):
        is_xml = data.startswith(b"<")
        spots = list(re.finditer(rb'(?<=")[^"=<>]+(?=")|(?<=>)[^<]*(?=<)' if is_xml else rb"(?s)\w+|.", data))
        if not spots:
            break
        start, stop = spots[random.integers(len(spots))].span()
        if data.startswith(b"MThd"):
            start = random.integers(len(data))
            stop, word = start + 1, bytes([random.integers(256)])
        else:
            words = ELEMENTS if is_xml and start == stop else WORDS
            word = words[random.integers(len(words))]
        data = data[:start] + word + data[stop if is_xml or random.random() < 0.6 else start :]
    return data


@pytest.mark.parametrize("suffix", SEEDS)
def test_only_our_error_escapes(suffix):
    assert fuzz(suffix, 500, seed=0) > 25


def fuzz(suffix, rounds, seed):
    """How many of the damaged files were scored."""
    random, model, scored = np.random.default_rng(seed), ht.load(), 0
    for turn in range(rounds):
        data = damaged(SEEDS[suffix][turn % len(SEEDS[suffix])], random)
        with suppress(ht.TensionError), warnings.catch_warnings(action="error"):
            for entry in entries(data, suffix):
                curve = curve_of(model, "damaged", entry.read(Reading(symbols=bool(turn % 2))))
                assert (curve.duration > 0).all(), data
                assert np.isfinite(curve.tension[1:]).all(), data
                scored += 1
                assert len(curve.by("bar")), data
                if scored % 3 == 0:  # the analysis takes longer than the reading
                    for step in ("harmony", "bar"):
                        assert all(curve.by(step).to_dict(analysis=True)["numeral"]), data
    return scored
