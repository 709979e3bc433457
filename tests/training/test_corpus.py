import logging

import numpy as np
import pytest
from scores import kern_of, piece_of, progression, write_corpus

from harmonic_tension import TensionError, TensionWarning
from harmonic_tension.training.corpus import collections, pieces, unit_cache
from harmonic_tension.training.corpus.copies import copy_groups, find_originals
from harmonic_tension.training.corpus.folds import assign_folds
from harmonic_tension.training.corpus.styles import chord_lists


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
    folds = assign_folds([*originals, piece_of(edition)], 5, seed=0, annotated=originals[:5])
    assert folds[0] == folds[-1]
    assert sorted(folds[:5]) == [0, 1, 2, 3, 4]
    assert np.bincount(folds[:-1]).tolist() == [4] * 5
    with pytest.raises(TensionError, match="at least 30 different pieces"):
        assign_folds(originals, 30, seed=0)


@pytest.mark.parametrize("roots", [(0, 5), (0, 5, 7), (0, 7, 2, 5)], ids=len)
def test_a_stock_pattern_does_not_chain_songs_together(roots):
    def vamp(key, turns):
        return [[48 + key + root + step for step in (0, 4, 7)] for root in roots] * turns

    verses = np.random.default_rng(0).integers(48, 72, (8, 16, 3)).tolist()
    songs = [piece_of(verse + vamp(key, 9)) for key, verse in enumerate(verses)]
    bare, in_another_key = piece_of(vamp(0, 20)), piece_of(vamp(3, 30))
    assert copy_groups([*songs, bare, in_another_key]).tolist() == [*range(9), 8]
    assert find_originals([bare], songs) == [None]


def test_an_excerpt_is_a_copy_of_its_piece():
    whole = [piece_of(progression(seed)) for seed in range(4)]
    assert find_originals([piece_of(progression(2)[30:70])], whole) == [2]


def test_real_pop_songs_are_dealt_evenly(shared):
    _, pop = chord_lists(shared / "data")
    assert np.bincount(copy_groups(pop)).max() <= 3
    assert np.bincount(assign_folds(pop, 10, seed=0)) / len(pop) == pytest.approx(0.1, abs=0.01)


def test_the_cache_tells_formats_and_versions_apart(monkeypatch):
    entries = {unit_cache.entry_for(b"same", suffix) for suffix in (".krn", ".abc")}
    monkeypatch.setattr(unit_cache, "VERSION", unit_cache.VERSION + 1)
    assert len(entries | {unit_cache.entry_for(b"same", ".krn")}) == 3
