import logging

import numpy as np
import pytest
from music import kern_of, piece_of, progression, write_corpus

from harmonic_tension import TensionError, TensionWarning
from harmonic_tension.corpus import collections, pieces, unit_cache
from harmonic_tension.corpus.folds import deal


def test_an_unreadable_file_is_named_skipped_and_counted(tmp_path, caplog):
    write_corpus(tmp_path, 2)
    (tmp_path / "bad.krn").write_text("nonsense")
    (tmp_path / "notes.txt").write_text("not a score")
    with caplog.at_level(logging.INFO), pytest.warns(TensionWarning, match="skipped .*bad.krn: line 1"):
        assert [piece.name for piece in collections.folder(tmp_path).pieces] == ["piece00", "piece01"]
    assert "skipped 1 of 3" in caplog.text


def test_an_empty_corpus_is_an_error(tmp_path):
    with pytest.raises(TensionError, match="empty"):
        collections.folder(tmp_path)


def test_the_cache_goes_by_content_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path / ".cache"))
    parsed, parse = [], pieces.entries
    monkeypatch.setattr(pieces, "entries", lambda *given: parsed.append(1) or parse(*given))

    def pitches():
        return collections.folder(tmp_path).pieces[0].units.pitches

    (tmp_path / "a.krn").write_text(kern_of([[60], [62]]))
    pitches()
    (tmp_path / "a.krn").rename(tmp_path / "b.krn")
    assert (pitches(), len(parsed)) == ([(60,), (62,)], 1)
    entry = next(tmp_path.rglob("*.units"))
    entry.write_bytes(entry.read_bytes()[:-1] + b"!")
    assert (pitches(), len(parsed)) == ([(60,), (62,)], 2)
    (tmp_path / "b.krn").write_text(kern_of([[60], [64]]))
    assert pitches() == [(60,), (64,)]


def test_folds_are_even_and_keep_copies_together():
    originals = [piece_of(progression(seed)) for seed in range(20)]
    edition = [[pitch + 3 for pitch in chord] for chord in progression(0)[5:] + progression(0)[:40]]
    folds = deal([*originals, piece_of(edition)], 5, seed=0, annotated=originals[:5])
    assert folds[0] == folds[-1]
    assert sorted(folds[:5]) == [0, 1, 2, 3, 4]
    assert np.bincount(folds[:-1]).tolist() == [4] * 5
    with pytest.raises(TensionError, match="at least 30 different pieces"):
        deal(originals, 30, seed=0)


def test_the_cache_tells_formats_and_versions_apart(monkeypatch):
    entries = {unit_cache.entry_for(b"same", suffix) for suffix in (".krn", ".abc")}
    monkeypatch.setattr(unit_cache, "VERSION", unit_cache.VERSION + 1)
    assert len(entries | {unit_cache.entry_for(b"same", ".krn")}) == 3
