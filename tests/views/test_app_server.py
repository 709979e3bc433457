"""The app's server, without a browser: whom it lets in, what it takes, and what it leaves behind."""

import json
import signal
import socket
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scores import kern_of, progression, xml_note, xml_of
from serving import piece_path, serving
from waiting import assert_all_end, wait_until

from harmonic_tension.views.app.models import AppModels

PIECE = kern_of(progression(0, 2)).encode()
LONG_PIECE = kern_of(progression(0, 2000)).encode()
ROUTES = ("/chords", "/sounds", "/suggestions", "/midi", "/live", "/check", "/piece")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("app")) as running:
        yield running


def test_it_listens_on_loopback_alone(app):
    listening = [found.laddr for found in app.process.net_connections() if found.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", app.port)]


def test_a_foreign_host_or_origin_is_refused_on_every_route(app):
    strangers = [
        {"Host": "music.example"},
        {"Host": f"music.example:{app.port}", "Origin": f"http://music.example:{app.port}"},
        {"Host": f"127.0.0.1.music.example:{app.port}"},
        {"Host": f"127.0.0.1:{app.port + 1}"},
        {"Origin": "https://music.example"},
        {"Origin": f"http://127.0.0.1:{app.port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ]
    for headers in strangers:
        assert {app.ask(path, **headers)[0] for path in ("/", "/example", "/app.js")} == {403}
        assert {app.ask(path, "", **headers)[0] for path in ROUTES} == {403}
    friends = [
        {"Origin": f"http://127.0.0.1:{app.port}"},
        {"Host": f"localhost:{app.port}", "Origin": f"http://localhost:{app.port}"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ]
    assert {app.ask("/", **headers)[0] for headers in friends} == {200}


def test_a_name_is_never_used_as_a_path(app, tmp_path):
    mine = tmp_path / "mine.krn"
    mine.write_text(kern_of(progression(1, 2), "Kept to myself"))
    before = mine.read_bytes()
    assert app.send(str(mine), b"")[-1]["message"] == f"{mine}: the file is empty"
    for name in (str(mine), f"../../..{mine}", "a\0b.krn", "é" * 500 + ".KRN", "a.krn#2.krn"):
        lines = app.send(name, PIECE)
        assert lines[-1] == {"kind": "done"}
        assert "Kept to myself" not in str(lines)
    assert mine.read_bytes() == before
    assert app.ask("/../templates/app.html")[0] == 404


@pytest.mark.parametrize(
    ("path", "length", "message"),
    [
        (piece_path("a.krn", 64_000_001), 64_000_001, "a.krn: the file is larger than the limit of 64 MB"),
        (piece_path("a.wav", 10**10), 10**10, "a.wav: the file is larger than the limit of 2,000 MB"),
        (piece_path("a.krn", 9, take="b.mid", take_size=10**8), 10**8, "b.mid: the file is larger"),
        (piece_path("a.krn", 9), 10**8, "larger than its limit of 9 bytes"),
        (piece_path("a.pdf", 9), 9, "a.pdf: not a known type of score"),
        ("/chords", 10**8, "larger than its limit"),
    ],
)
def test_an_upload_past_a_limit_is_refused_before_any_of_it_is_sent(app, path, length, message):
    with app.connect() as connection:
        connection.request("POST", path, headers={"Content-Length": str(length)})
        response = connection.getresponse()
        assert response.status == 400
        assert message in json.load(response)["error"]


@pytest.mark.parametrize("path", [piece_path("a.krn", 1000), "/live"])
def test_an_upload_of_no_stated_length_is_cut_off(app, path):
    chunks = (b"x" * 100_000 for _ in range(1000))
    with suppress(ConnectionError):
        app.ask(path, chunks)
    assert len(list(chunks)) > 500
    assert app.uploads() == []


def test_a_file_that_arrives_in_part_is_not_read(app):
    _, body = app.ask(piece_path("a.krn", len(PIECE) + 1), PIECE)
    assert json.loads(body) == {"error": "a.krn: only a part of the file arrived"}


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda values: st.lists(values, max_size=4),
    max_leaves=8,
)
CHORDS = st.lists(st.sampled_from(["C", "G7", "|", "%", "/", "N.C.", "60", "[", "\ud800"])).map(" ".join)
MESSAGES = st.lists(st.tuples(st.floats(0, 1e6), st.integers(128, 191), *[st.integers(0, 127)] * 2))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(text=CHORDS | ANYTHING, target=ANYTHING, messages=MESSAGES | ANYTHING)
def test_any_question_gets_an_answer_or_a_refusal(app, text, target, messages):
    body = json.dumps({"text": text, "target": target, "messages": messages})
    assert {app.ask(path, body)[0] for path in ROUTES} <= {200, 400}


def test_the_downloads_are_what_the_commands_write(app, tension):
    bars = [xml_note(one) + xml_note(other) for one, other in ("CE", "FA", "GB", "CC")]
    bars[1] += '<barline location="right"><repeat direction="backward"/></barline>'
    Path("a.musicxml").write_text(xml_of(bars))
    lines = app.send("a.musicxml", Path("a.musicxml").read_bytes(), repeats="true", model="theorist")
    texts = {line["name"]: line["text"] for line in lines if "text" in line}
    options = ("a.musicxml", "--model", "theorist", "--repeats")
    assert texts.pop("a-tension.csv") == "\ufeff" + tension("score", *options, "--explain", "--analysis")[1]
    assert {Path(name).suffix for name in texts} == {".html", ".musicxml", ".rntxt", ".lab"}
    for name, text in texts.items():
        tension("report", *options, "-o", name)
        assert text == Path(name).read_text()


@contextmanager
def at_work(app):
    """Gives the worker and its engraver, once they are busy."""
    with app.connect() as connection:
        connection.request("POST", piece_path("long.krn", len(LONG_PIECE)), LONG_PIECE)
        response = connection.getresponse()
        while b"Analysing" not in response.readline():
            pass
        assert len(app.uploads()) == 1
        workers = app.process.children(recursive=True)
        assert len(workers) == 2
        yield workers
        response.close()


def test_hanging_up_kills_the_work_and_removes_the_upload(app):
    with at_work(app) as workers:
        for worker in workers:
            worker.suspend()  # so that it cannot end by finishing
    assert_all_end(workers)
    wait_until(lambda: not app.uploads())
    assert app.send("a.krn", PIECE)[-1] == {"kind": "done"}


def test_it_carries_on_when_its_waiting_worker_has_been_killed(app):
    app.send("a.krn", PIECE)
    [spare] = app.process.children()
    spare.kill()
    assert_all_end([spare])
    assert app.send("a.krn", PIECE)[-1] == {"kind": "done"}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_nothing_is_kept_after_it_stops(tmp_path, stop):
    with serving(tmp_path) as app, at_work(app) as workers:
        workers[-1].suspend()  # the engraver, so that it cannot end by finishing
        app.process.send_signal(stop)
        app.process.wait(30)
        assert_all_end(workers)
    wait_until(lambda: list(tmp_path.rglob("*")) == [app.scratch])


def test_it_opens_the_browser_and_takes_another_model(tmp_path):
    opener = tmp_path / "browser"
    opener.write_text('#!/bin/sh\necho "$1" > new && mv new opened\n')
    opener.chmod(0o755)
    with serving(tmp_path, ["--model", "paper"], BROWSER=str(opener)) as app:
        wait_until((tmp_path / "opened").exists)
        assert (tmp_path / "opened").read_text().strip() == app.address
        assert "surprise" not in app.answer("/chords", text="C G7")["curve"]
        assert "needs a listener" in app.answer("/suggestions", text="C", target=[50])["error"]
        assert b'<option value="" selected>paper<' in app.ask("/")[1]
        [page] = [line["text"] for line in app.send("a.krn", PIECE) if line["kind"] == "page"]
        assert "model paper." in page


def test_a_request_cannot_name_a_models_path(app):
    [refusal] = app.send("a.krn", b"", model="some/model.npz")
    assert refusal["error"].startswith("the model must be")


def test_started_with_the_theorist_it_suggests_with_the_listener():
    models = AppModels.of("theorist")
    assert (models.for_pieces, models.name_for_chords) == ("theorist", "listener")
    assert models.for_chords.suggest("C", [50])


def test_a_bad_port_or_model_is_one_line(tension):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for words, cause in (
            (["--port", port], f"port {port}: address already in use; --port 0"),
            (["--port", 70_000], "--port must be a whole number from 0 to 65,535"),
            (["--model", "none"], "none: no such model"),
        ):
            status, _, messages = tension("app", "--no-browser", *words)
            [line] = messages.splitlines()
            assert status == 1
            assert cause in line
