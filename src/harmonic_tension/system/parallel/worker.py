"""What runs in each of `Processes`."""

import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from harmonic_tension.errors import naming
from harmonic_tension.system.garbage_collection import starting_up, tune_for_scoring
from harmonic_tension.system.parallel.team import Work

_WORK = "work"
_WATCH = 0.2  # seconds between looks at the parent


def leave(work: Work, folder: Path) -> None:
    """For each worker to fetch once. The folder must be one that only this user can write to."""
    (folder / _WORK).write_bytes(pickle.dumps(work))


def start(folder: Path, parent: int) -> None:
    """A forked worker has its parent's handlers, and any has its signals held back."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
    tempfile.tempdir = str(folder)  # so that a worker that is killed leaves no scratch files
    tune_for_scoring()
    end_with(parent, folder)


def run(folder: Path, chunk: Any) -> Path:
    """The file that holds the results."""
    with naming(folder):
        results = _fetched(folder)(chunk)
        path = folder / os.urandom(8).hex()
        path.write_bytes(pickle.dumps(results))
    return path


@cache
def _fetched(folder: Path) -> Work:
    with starting_up():
        work: Work = pickle.loads((folder / _WORK).read_bytes())
    return work


def end_with(parent: int, folder: Path) -> None:
    """A parent that is killed outright can neither end its workers nor remove their folder."""
    threading.Thread(target=_watch, args=(parent, folder), daemon=True).start()


def kill_with_children(pid: int) -> None:
    """Kill a process and all that it has started. It is paused first, so that it starts no more."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        process.suspend()
        _kill_children(pid)
        process.kill()


def _kill_children(pid: int) -> None:
    import psutil

    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            child.kill()


def _watch(parent: int, folder: Path) -> None:
    _wait_for_the_end(parent)
    _kill_children(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _wait_for_the_end(pid: int) -> None:
    """Wait until the process has ended. `os.getppid` cannot tell, since it never changes on Windows."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if psutil.WINDOWS:
            process.wait()
            return
        while process.status() != psutil.STATUS_ZOMBIE:  # for which `wait` would go on waiting
            time.sleep(_WATCH)
