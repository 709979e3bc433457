import itertools
import json
import shutil
import sys
import threading
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from music21 import converter
from saboteurs import FATAL, FATAL_ONCE, FAULTY, arrivals, sabotaged
from scores import kern_of, plain, progression, table_of, write_corpus, write_pieces

import harmonic_tension as ht
from harmonic_tension.system.parallel import loky_pool

SLIP = kern_of(progression(3, 400)).replace("4e ", "4ef ", 1)


def workers():
    return {
        child.pid
        for child in psutil.Process().children()
        if child.status() != psutil.STATUS_ZOMBIE and "resource_tracker" not in " ".join(child.cmdline())
    }


@pytest.mark.parametrize("config", [{"n_jobs": 1}, {"n_jobs": 2}, {"backend": "threading", "n_jobs": 3}])
def test_each_piece_gives_its_curve_or_its_error_in_order(tmp_path, monkeypatch, config):
    monkeypatch.chdir(tmp_path)
    Path("folder").mkdir()
    files = write_pieces(Path("folder"), range(10, 30))
    Path("slip.krn").write_text(SLIP)
    Path("two.krn").write_text(files[0].read_text() + files[1].read_text())
    table = table_of(progression(0))
    stream = converter.parse(files[2])
    model = ht.load("listener")
    with joblib.parallel_config(**config):
        results = model.score_many(
            ["slip.krn", "missing.krn", table, "folder", 7, "two.krn", stream], tempo=50
        )
    with pytest.warns(ht.TensionWarning, match="^slip.krn: line") as caught:
        slip, missing, *middle, wrong, first, second, last = results
    assert [warning.filename for warning in caught] == [__file__]
    assert isinstance(missing, ht.TensionError)
    assert str(missing).startswith("missing.krn: no such file")
    assert str(wrong).endswith("not int")
    assert slip.file == "slip.krn"
    singly = [model.score(source, tempo=50) for source in (table, *files, "two.krn#1", "two.krn#2", stream)]
    assert plain([*middle, first, second, last]) == plain(singly)
    assert middle[3].by("bar").chord == singly[3].by("bar").chord


def test_one_source_is_not_taken_for_many(tmp_path):
    [path] = write_pieces(tmp_path, [9])
    table = table_of(progression(0)[:9])
    for sources in (str(path), tmp_path, np.array([str(path)]), table, pd.DataFrame(table)):
        assert [len(curve) for curve in ht.load().score_many(sources)] == [9]
    assert list(ht.load().score_many([], jobs=2)) == []


@pytest.mark.parametrize("settings", [{"jobs": 0}, {"jobs": 1.5}, {"tempo": -1}, {"sources": None}])
def test_bad_settings_are_refused_at_the_call(settings):
    with pytest.raises(ht.TensionError):
        ht.load().score_many(**{"sources": [], **settings})


def test_sources_are_drawn_a_little_ahead_here_and_the_workers_end_with_the_loop():
    table = table_of(progression(0)[:8])
    drawn = []

    def endless():
        for number in itertools.count():
            drawn.append(threading.current_thread())
            table["pitch"][-1] = 80 + number % 40  # one buffer, filled again and again
            yield table

    before = workers()
    for taken, curve in enumerate(ht.load().score_many(endless(), jobs=2)):
        assert curve.pitches[-1][-1] == 80 + taken % 40
        assert len(drawn) - taken <= 2 * 64
        if taken == 300:
            assert len(workers() - before) == 2
            break
    assert set(drawn) == {threading.current_thread()}
    assert not workers() - before


def test_a_fault_in_the_sources_comes_after_the_pieces_before_it():
    def faulty():
        yield from [table_of(progression(0))] * 3
        raise KeyError("mine")

    results = ht.load().score_many(faulty())
    assert len(list(itertools.islice(results, 3))) == 3
    with pytest.raises(KeyError, match="mine"):
        next(results)


def test_runs_may_overlap_and_each_worker_takes_the_model_once(tmp_path):
    files = write_pieces(tmp_path, [10] * 150)
    listener = ht.load("listener")
    pairs = zip(
        sabotaged(tmp_path).score_many(files, jobs=2), listener.score_many(files, jobs=2), strict=True
    )
    ours, others = zip(*pairs, strict=True)
    assert plain(ours) == plain(map(ht.load().score, files))
    assert plain(others) == plain(map(listener.score, files))
    assert len(arrivals(tmp_path)) == len(set(arrivals(tmp_path))) <= 2


def test_a_worker_that_dies_costs_only_the_file_that_killed_it(tmp_path):
    lengths = [10] * 60
    lengths[2] = FAULTY
    lengths[9] = FATAL_ONCE
    lengths[41] = FATAL
    files = write_pieces(tmp_path, lengths)
    expected = plain(map(ht.load().score, files))
    expected[2] = f"{files[2]}: it meets a fault in harmonic-tension (IndexError: a slip)"
    expected[41] = f"{files[41]}: its worker died, perhaps for lack of memory"
    assert plain(sabotaged(tmp_path).score_many(files, jobs=2)) == expected


def test_the_order_holds_while_workers_come_and_go(tmp_path, monkeypatch):
    sizes = itertools.cycle([2, 2, 2, 3, 2, 2, 2])
    size = property(lambda _: next(sizes), lambda *_: None)
    monkeypatch.setattr(loky_pool.LokyPool, "size", size, raising=False)
    files = write_pieces(tmp_path, [3] * 200)
    assert [curve.file for curve in ht.load().score_many(files, jobs=2)] == list(map(str, files))


def test_the_commands_workers_give_what_one_process_does(tension, tmp_path, monkeypatch):
    write_corpus(tmp_path, 18)
    (tmp_path / "piece03.krn").write_text(SLIP)
    (tmp_path / "piece05.krn").write_text("nonsense")
    shutil.copy(tmp_path / "piece01.krn", tmp_path / "piece99.krn")
    sizes = []
    start = loky_pool._new_executor
    monkeypatch.setattr(loky_pool, "_new_executor", lambda *given: sizes.append(given[0]) or start(*given))
    words = "score", ".", "--format", "json", "--by", "bar"
    alone = tension(*words, "--jobs", 1)
    assert not sizes
    assert tension(*words, "--jobs", 3) == alone
    assert set(sizes) == {3}
    assert len({row["file"] for row in json.loads(alone[1])}) == 18
    assert "warning: piece03.krn: line" in alone[2]


def test_a_terminal_shows_progress(tension, tmp_path, monkeypatch):
    write_pieces(tmp_path, [10] * 3)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "2/3" in tension("score", ".")[2]
