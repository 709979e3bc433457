"""The command as a process, on more work than it could finish within the tests' patience."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from scores import write_pieces
from waiting import PATIENCE, assert_all_end

from harmonic_tension.system.files.writing import write_text

# Every piece but the first few takes an hour, and a worker hears no signal meanwhile.
SLOW = """
import os, signal, time
from harmonic_tension.commands import start
from harmonic_tension.tension import many

def slowly(name, *rest, real=many.play, home=os.getpid()):
    if name >= "piece004":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM] * (os.getpid() != home))
        time.sleep(3600)
    return real(name, *rest)

many.play = slowly
start.main()
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only forked workers are slowed")


def started(folder, program, words, pattern):
    """Once a file like `pattern` is there."""
    scratch = folder / ".tmp"
    scratch.mkdir(exist_ok=True)
    process = psutil.Popen(
        [sys.executable, "-c", program, *words.split()],
        cwd=folder,
        env={**os.environ, "TMPDIR": str(scratch), "OPENBLAS_NUM_THREADS": "1"},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + PATIENCE
    while not any(folder.glob(pattern)):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(
    ("jobs", "signals", "to_all"),
    [
        (2, [signal.SIGINT], True),
        (2, [signal.SIGINT, signal.SIGINT], True),
        (2, [signal.SIGTERM], False),
        (2, [signal.SIGTERM], True),
        (1, [signal.SIGTERM], False),
    ],
)
def test_a_signal_ends_everything_and_leaves_nothing(tmp_path, jobs, signals, to_all):
    write_pieces(tmp_path, [10] * 40)
    write_text(tmp_path / "out.csv", "earlier")
    process = started(tmp_path, SLOW, f"score . -o out.csv --jobs {jobs}", ".*.part")
    children = process.children(recursive=True)
    assert len(children) == (2 if jobs > 1 else 0)
    for number in signals:
        (os.killpg if to_all else os.kill)(process.pid, number)
        time.sleep(0.002)
    assert process.communicate(timeout=PATIENCE)[1] == ""
    assert process.returncode in (128 + number, -number)
    assert_all_end(children)
    assert not [*tmp_path.glob(".*.part"), *tmp_path.glob(".tmp/*")]
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_workers_end_with_a_command_that_is_killed_outright(tmp_path):
    write_pieces(tmp_path, [10] * 40)
    process = started(tmp_path, SLOW, "score . -o out.csv --jobs 2", ".*.part")
    children = process.children(recursive=True)
    process.kill()
    process.communicate(timeout=PATIENCE)
    assert len(children) == 2
    assert_all_end(children)
    assert not list(tmp_path.glob(".tmp/*"))


def test_a_folder_that_was_killed_outright_is_carried_on(tmp_path, tension):
    write_pieces(tmp_path, [10] * 8)
    words = "score . --summary -o out/ --jobs 1"
    a_shard_each = "from harmonic_tension.commands import shards; shards._LONGEST = 0"
    process = started(tmp_path, a_shard_each + SLOW, words, "out/part-000004.parquet")
    process.kill()
    process.communicate(timeout=PATIENCE)
    Path("out/.abc.part").write_text("half a shard")
    assert len(pd.read_parquet("out")) == 4

    assert tension(*words.split()) == (0, "", "resuming: out already holds 4 of the 8 files\n")
    assert pd.read_parquet("out")["file"].tolist() == [f"piece{number:03}.krn" for number in range(8)]
    assert not list(tmp_path.glob("out/.*.part"))


def test_a_program_may_fork_between_results(tmp_path):
    write_pieces(tmp_path, [10] * 200)
    program = """
import multiprocessing, harmonic_tension as ht
results = ht.load().score_many('.', jobs=2)
next(results)
child = multiprocessing.get_context("fork").Process(target=int)
child.start()
child.join()
assert sum(isinstance(result, ht.Curve) for result in results) == 199
"""
    process = started(tmp_path, program, "", ".tmp")
    process.communicate(timeout=PATIENCE)
    assert process.returncode == 0


def test_a_program_may_end_with_results_unread(tmp_path):
    write_pieces(tmp_path, [10] * 40)
    unread = "import harmonic_tension as ht; results = ht.load().score_many('.', jobs=2); next(results)"
    process = started(tmp_path, SLOW.replace("start.main()", unread), "", ".tmp")
    assert process.communicate(timeout=PATIENCE)[1] == ""
    assert process.returncode == 0
    assert not list(tmp_path.glob(".tmp/*"))
