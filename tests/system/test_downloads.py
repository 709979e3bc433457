import hashlib
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from scores import write_corpus

from harmonic_tension import TensionError, TensionWarning
from harmonic_tension.system import downloads
from harmonic_tension.system.downloads import client
from harmonic_tension.training.corpus import collections


class Toy(downloads.Dataset):
    checksums = property(lambda _: {"kern/a.krn": hashlib.sha256(b"whole file").hexdigest()})


TOY = Toy("toy", "toys", "someone/toys", "abc123")
WHOLE = 200, b"whole file"


class Toys(downloads.Dataset):
    checksums = property(lambda _: {f"{name}.krn": TOY.checksums["kern/a.krn"] for name in "abc"})


TOYS = Toys("toys", "toys", "someone/toys", "abc123")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Answers each request with the next of its `replies`."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self):
            httpd.clients.add(self.client_address)
            httpd.paths.append(self.path)
            status, body, *wait = httpd.replies.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", "10")
            for value in wait:
                self.send_header("Retry-After", value)
            self.close_connection = len(body) < 10
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.paths, httpd.clients, httpd.slept = [], set(), []
    monkeypatch.setenv("HARMONIC_TENSION_MIRROR", f"http://127.0.0.1:{httpd.server_port}")
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=httpd.slept.append, time=time.time))
    threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
    yield httpd
    httpd.shutdown()
    httpd.server_close()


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


def test_one_connection_serves_every_file_and_we_wait_as_told(server):
    later = formatdate(time.time() + 100, usegmt=True)
    server.replies = [WHOLE, *[(429, b"try later!", "7")] * 4, WHOLE, (403, b"try later!", later), WHOLE]
    assert [path.read_bytes() for path in TOYS.fetch()] == [b"whole file"] * 3
    assert server.slept == pytest.approx([7, 7, 7, 7, 100], abs=5)
    assert len(server.clients) == 1


@pytest.fixture(params=["EAST-9", "WEST+8"])
def far_from_greenwich(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("form", ["%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S -0000"])
def test_a_date_with_no_zone_is_in_greenwich_time(server, far_from_greenwich, form):
    later = time.strftime(form, time.gmtime(time.time() + 100))
    server.replies = [(429, b"try later!", later), WHOLE]
    TOY.fetch()
    assert server.slept == pytest.approx([100], abs=5)


@pytest.mark.parametrize("waits", [["301"], ["200", "200"], ["0"] * 301], ids=len)
def test_past_the_bound_the_error_names_the_missing_file_and_running_again_carries_on(server, waits):
    server.replies = [WHOLE, *[(429, b"try later!", wait) for wait in waits]]
    with pytest.raises(TensionError, match=r"download b\.krn .*limit is 300 s.*running again carries on"):
        TOYS.fetch()
    assert sum(server.slept) <= 300
    server.replies, server.paths[:] = [WHOLE, WHOLE], []
    TOYS.fetch()
    assert [path[-5:] for path in server.paths] == ["b.krn", "c.krn"]


def test_the_cache_is_shown_and_emptied_and_the_users_files_stay(tension, tmp_path, monkeypatch):
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path))
    collections.folder(write_corpus(tmp_path, 2))
    for name in (
        "data/ratings/triads.csv",
        "data/ratings/mine.csv",
        f"folds/{'a' * 32}-1.npz",
        "folds/mine.npz",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(bytes(500_000))

    def table(*words):
        return [line.split()[-2:] for line in tension("cache", *words)[1].splitlines()[2:]]

    assert table() == table("--clear") == [["1", "0.5"], ["2", "0.0"], ["1", "0.5"], ["4", "1.0"]]
    assert table()[-1] == ["0", "0.0"]
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == [
        "mine.csv",
        "mine.npz",
        "piece00.krn",
        "piece01.krn",
    ]
