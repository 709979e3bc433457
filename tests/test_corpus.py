import hashlib
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from music import kern_of, piece_of, progression, write_corpus

from harmonic_tension import TensionError, TensionWarning
from harmonic_tension.corpus import collections, datasets, pieces
from harmonic_tension.corpus.folds import deal


def test_an_unreadable_file_is_named_skipped_and_counted(tmp_path, caplog):
    write_corpus(tmp_path, 2)
    (tmp_path / "bad.krn").write_text("nonsense")
    (tmp_path / "notes.txt").write_text("not a score")
    with caplog.at_level(logging.INFO), pytest.warns(TensionWarning, match="skipped .*bad.krn: line 1"):
        assert [piece.name for piece in collections.folder(tmp_path).pieces] == ["piece00", "piece01"]
    assert "skipped 1 of 3 files" in caplog.text


def test_an_empty_corpus_is_an_error(tmp_path):
    with pytest.raises(TensionError, match="empty"):
        collections.folder(tmp_path)


def test_the_cache_goes_by_content_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path / ".cache"))
    parsed, parse = [], pieces.parse
    monkeypatch.setattr(pieces, "parse", lambda *given: parsed.append(1) or parse(*given))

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


class Toy(datasets.Dataset):
    checksums = property(lambda _: {"kern/a.krn": hashlib.sha256(b"whole file").hexdigest()})


TOY = Toy("toy", "toys", "someone/toys", "abc123")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Answers each request with the next of its `replies`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            own.paths.append(self.path)
            status, body = own.replies.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", "10")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    own = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    own.paths = []
    monkeypatch.setenv("HARMONIC_TENSION_MIRROR", f"http://127.0.0.1:{own.server_port}")
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(datasets, "_PAUSES", (0, 0))
    threading.Thread(target=own.serve_forever, args=[0.01], daemon=True).start()
    yield own
    own.shutdown()
    own.server_close()


def test_a_download_is_retried_and_then_kept(server):
    server.replies = [(503, b"try later!"), (200, b"whole"), (200, b"whole file")]
    assert TOY.fetch()[0].read_bytes() == b"whole file"
    TOY.fetch()
    assert server.paths == ["/someone/toys/abc123/kern/a.krn"] * 3


def test_a_wrong_download_leaves_nothing_behind(server, tmp_path):
    server.replies = [(200, b"other file")] * 3
    with pytest.raises(TensionError, match="wrong checksum"):
        TOY.fetch()
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.stat().st_size]


def test_offline_the_error_says_what_to_fetch_and_where_to_put_it(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(TensionError, match=rf"someone/toys at commit abc123 .* into {tmp_path}/data/toys"):
        TOY.fetch()


def test_a_changed_file_in_the_users_folder_is_left_alone(tmp_path):
    (tmp_path / "toys/kern").mkdir(parents=True)
    (tmp_path / "toys/kern/a.krn").write_text("corrected")
    with pytest.warns(TensionWarning, match="differ from the pinned"):
        assert TOY.fetch(tmp_path)[0].read_text() == "corrected"
