"""A joblib backend on processes of this machine.

joblib's own shares one set of loky's processes in the whole program. It would hang if the loop that takes our
results used joblib too, and it gives up the whole call when a worker dies. This one has a set to itself.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from multiprocessing import resource_tracker
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.parallel import ParallelBackendBase

from harmonic_tension.errors import naming
from harmonic_tension.system.parallel import worker
from harmonic_tension.system.parallel.team import Backend, Work

_MOST_ON_WINDOWS = 60
_ONE_THREAD = dict.fromkeys(ParallelBackendBase.MAX_NUM_THREADS_VARS, "1")  # as each has a core to itself


class Processes(Backend):
    """The work and its results go through files. A worker that died while filling a pipe would block it."""

    def __init__(self, work: Work, size: int) -> None:
        super().__init__()
        self.size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._scratch = TemporaryDirectory(prefix="tension-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        with naming(self._folder):
            worker.leave(work, self._folder)
        self.task: Work = partial(worker.run, self._folder)
        self._executor: Any = None  # until the first call, as drawing the items may start threads
        self._lock = threading.RLock()
        self._is_closed = False

    def open(self, reply: Path) -> Any:
        results = pickle.loads(reply.read_bytes())
        reply.unlink()
        return results

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        if self._executor is not None:
            # loky's own `kill_workers` can print a traceback if a task has just been sent.
            for pid in list(self._executor._processes or ()):  # noqa: SLF001
                worker.kill_with_children(pid)
            self._executor.shutdown()
        self._scratch.cleanup()

    def send(self, call: Callable[[], Any]) -> Future:
        with self._lock:
            if self._is_closed:
                return Future()
            if self._executor is None:
                self._executor = self._new_executor()
            try:
                return self._submitted(call)
            except BrokenProcessPool:
                self._executor = self._new_executor()
                return self._submitted(call)

    def retrieve_result_callback(self, future: Future) -> list[Any]:
        return [None] if isinstance(future.exception(), BrokenProcessPool) else future.result()

    def _submitted(self, call: Callable[[], Any]) -> Future:
        with _signals_held():
            return self._executor.submit(call)

    def _new_executor(self) -> ProcessPoolExecutor:
        start = partial(worker.start, self._folder, os.getpid())
        if _has_one_thread():  # and so can be forked safely, which saves each worker its imports
            return ProcessPoolExecutor(
                self.size, context=multiprocessing.get_context("fork"), initializer=start
            )
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # now, since it lets held signals through when it starts
        return ProcessPoolExecutor(self.size, initializer=start, env=_ONE_THREAD)


def _has_one_thread() -> bool:
    """Counting those of numpy and other libraries, which only Linux shows."""
    return sys.platform == "linux" and len(list(Path("/proc/self/task").glob("*"))) == 1


@contextmanager
def _signals_held() -> Iterator[None]:
    """A worker that starts meanwhile hears none until it is ready. Ctrl-C would make it print a traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
