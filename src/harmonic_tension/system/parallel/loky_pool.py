"""A worker pool on this machine, with an executor of loky's, the process pool inside joblib.

It is not the one that `joblib.Parallel` shares, so the loop that takes our results may use joblib too.
The work and its results go through files, since a worker that died while filling a pipe would block it.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.parallel import LokyBackend

from harmonic_tension.errors import naming
from harmonic_tension.system.garbage_collection import starting_up, tune_for_scoring
from harmonic_tension.system.processes import dismiss, end_with

_WORK = "work"  # the file of the pickled function
_ONE_THREAD = dict.fromkeys(LokyBackend.MAX_NUM_THREADS_VARS, "1")  # as each has a core to itself
_PROBE = 0.2  # seconds


class LokyPool:
    def __init__(self, work: Callable[[Any], Any], size: int) -> None:
        self.size = size
        self._scratch = tempfile.TemporaryDirectory(prefix="tension-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        with naming(self._folder):
            (self._folder / _WORK).write_bytes(pickle.dumps(work))
        self._executor = _new_executor(self.size, self._folder)
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._dismiss_at_exit, daemon=True)

    def submit(self, chunk: list[Any]) -> Future:
        try:
            with _signals_held():
                future: Future = self._executor.submit(_run, self._folder, chunk)
        except BrokenProcessPool:
            self._executor = _new_executor(self.size, self._folder)
            return self.submit(chunk)
        if self._watcher.ident is None:  # only now, as the first task forks the workers
            self._watcher.start()
        return future

    def is_lost(self, future: Future) -> bool:
        return isinstance(future.exception(), BrokenProcessPool)

    def results(self, future: Future) -> list[Any]:
        path = future.result()
        results: list[Any] = pickle.loads(path.read_bytes())
        path.unlink()
        return results

    def close(self) -> None:
        self._closed.set()
        dismiss(self._folder)  # loky's `kill_workers` can print a traceback if a task has just been sent
        self._executor.shutdown()
        self._scratch.cleanup()

    def _dismiss_at_exit(self) -> None:
        """End the workers of a program that exits with results unread, for which loky would wait.

        It waits before `atexit` runs. The only public sign of that is that it refuses new tasks.
        """
        try:
            while not self._closed.wait(_PROBE):
                with suppress(BrokenProcessPool):
                    self._executor.submit(int)
        except RuntimeError:
            dismiss(self._folder)


def cores_for(jobs: int) -> int:
    """The processes that `jobs` asks for. joblib gives 1 where none can be started, as in a daemon."""
    return int(LokyBackend(nesting_level=0).effective_n_jobs(jobs))


def _new_executor(size: int, folder: Path) -> ProcessPoolExecutor:
    start = partial(_start_worker, folder, os.getpid())
    # With one thread, counting numpy's, it is safe to fork, which saves each worker its imports.
    if sys.platform == "linux" and len(list(Path("/proc/self/task").glob("*"))) == 1:
        return ProcessPoolExecutor(size, context=multiprocessing.get_context("fork"), initializer=start)
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # now, since it lets held signals through when it starts
    return ProcessPoolExecutor(size, initializer=start, env=_ONE_THREAD)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Block signals, so that Ctrl-C cannot make a worker that is starting print a traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(folder: Path, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # it has signals blocked, and its parent's handlers if it was forked
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
    tempfile.tempdir = str(folder)  # so that a worker that is killed leaves no scratch files
    tune_for_scoring()
    end_with(parent, folder)


def _run(folder: Path, chunk: list[Any]) -> Path:
    """Do a chunk in a worker, and return the file that holds the results."""
    with naming(folder):
        results = list(map(_load_work(folder), chunk))
        path = folder / os.urandom(8).hex()
        path.write_bytes(pickle.dumps(results))
    return path


@cache
def _load_work(folder: Path) -> Any:
    with starting_up():
        return pickle.loads((folder / _WORK).read_bytes())
