"""Where a unit's tension depends on the past alone: real files, cut short, open as they did whole."""

import re
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from scores import midi_of, played

import harmonic_tension as ht

pytestmark = pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")


def opens_alike(short, whole):
    count = len(short)
    assert 1 < count < len(whole)
    pairs = [
        (short.tension, whole.tension),
        (short.percentile, whole.percentile),
        (short.seconds, whole.seconds),
    ]
    pairs += [(short.parts[name], whole.parts[name]) for name in whole.parts]
    is_close = all(np.allclose(one, other[:count], atol=1e-3, equal_nan=True) for one, other in pairs)
    return (
        is_close and short.pitches == whole.pitches[:count] and (short.key or []) == (whole.key or [])[:count]
    )


def cut_midi(source, path, share):
    """Notes that sound at the cut are left without their releases."""
    file = mido.MidiFile(source)
    end = int(share * max(sum(message.time for message in track) for track in file.tracks))
    for track in file.tracks:
        ticks = np.cumsum([message.time for message in track])
        kept = [message for message, tick in zip(track, ticks, strict=True) if tick < end]
        kept = [message for message in kept if message.type != "end_of_track"]
        track[:] = [*kept, mido.MetaMessage("end_of_track", time=end - sum(message.time for message in kept))]
    file.save(path)
    return path


def test_in_midi_with_no_tolerance(model, shared, tmp_path):
    for source in sorted((shared / "data/asap").rglob("*.mid")):
        whole = model.score(source, tolerance=0)
        for share in (0.13, 0.6):
            short = model.score(cut_midi(source, tmp_path / "a.mid", share), tolerance=0)
            assert opens_alike(short, whole), source


def test_not_in_played_midi_otherwise(shared, tmp_path):
    model = ht.load()
    sources = [path for path in (shared / "data/asap").rglob("*.mid") if path.stem != "midi_score"]
    cuts = [(source, share) for source in sources for share in (0.13, 0.3, 0.6)]
    assert not all(
        opens_alike(model.score(cut_midi(source, tmp_path / "a.mid", share)), model.score(source))
        for source, share in cuts
    )


def test_a_note_that_the_cut_leaves_open_changes_none_before_it(tmp_path):
    overlapping = played(0, 960, 60) + played(480, 1920, 60) + played(1440, 1920, 64)
    (tmp_path / "whole.mid").write_bytes(
        midi_of(overlapping + played(2400, 4000, 60) + played(4000, 4800, 62))
    )
    short = ht.load().score(cut_midi(tmp_path / "whole.mid", tmp_path / "a.mid", 0.6), tolerance=0)
    assert opens_alike(short, ht.load().score(tmp_path / "whole.mid", tolerance=0))


def test_in_kern(model, shared, tmp_path):
    for source in sorted((shared / "data/haydn-quartets/kern").glob("*.krn"))[::40]:
        text = source.read_text("latin-1")
        bar_lines = list(re.finditer(r"^=.*\n", text, re.MULTILINE))
        last = bar_lines[len(bar_lines) // 3]
        ending = "\t".join(["*-"] * len(last[0].split("\t")))
        (tmp_path / "a.krn").write_text(f"{text[: last.end()]}{ending}\n", "latin-1")
        assert opens_alike(model.score(tmp_path / "a.krn"), model.score(source)), source


def test_in_musicxml(model, shared, tmp_path):
    for source in sorted((shared / "data/asap").rglob("*.musicxml"))[:2]:
        score = ElementTree.parse(source)
        for part in score.iterfind("part"):
            part[20:] = []
        score.write(tmp_path / "a.musicxml")
        assert opens_alike(model.score(tmp_path / "a.musicxml"), model.score(source)), source


def test_in_timed_labels(model, shared, tmp_path):
    for source in sorted((shared / "data/isophonics").rglob("*.lab"))[::60]:
        lines = source.read_text().splitlines()
        (tmp_path / "a.lab").write_text("\n".join(lines[: len(lines) // 2]))
        assert opens_alike(model.score(tmp_path / "a.lab"), model.score(source)), source
