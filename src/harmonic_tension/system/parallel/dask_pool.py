"""A worker pool on a Dask cluster. joblib's backend would wait for ever on a task that kills its workers."""

import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker

from harmonic_tension.errors import TensionError, first_line

_RECOUNT = 2.0  # seconds, after which workers may have joined


class _Delivery(WorkerPlugin):
    """Carries the work to each worker once, even to one that joins later or starts again."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self.work = work


class DaskPool:
    def __init__(self, work: Callable[[Any], Any], client: Client) -> None:
        self._client = client
        self._name = f"tension-{os.urandom(8).hex()}"
        self._running: set[Future] = set()
        self._counted_at = -_RECOUNT
        self._threads = 0
        with _cluster_errors():
            client.register_plugin(_Delivery(work), self._name)

    @property
    def size(self) -> int:
        if time.monotonic() >= self._counted_at + _RECOUNT:
            with _cluster_errors():
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._threads, 1)

    def submit(self, chunk: list[Any]) -> Future:
        with _cluster_errors():
            future = self._client.submit(_run, self._name, pickle.dumps(chunk), pure=False)
        self._running.add(future)
        return future

    def is_lost(self, future: Future) -> bool:
        with _cluster_errors():
            return future.status == "error" and isinstance(future.exception(), KilledWorker)

    def results(self, future: Future) -> list[Any]:
        self._running.discard(future)
        with _cluster_errors():
            return list(pickle.loads(future.result()))

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._running))
                self._client.unregister_worker_plugin(self._name)


@contextmanager
def _cluster_errors() -> Iterator[None]:
    """Turn any error into a `TensionError`. The work reports its own, so these are the cluster's."""
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {first_line(error)}"
        raise TensionError(f"the cluster cannot go on with the work ({cause})") from error


def _run(name: str, chunk: bytes) -> bytes:
    """Do a chunk in a worker. It and its results are pickled, so that Dask does not look into them."""
    delivery: Any = get_worker().plugins[name]
    return pickle.dumps(list(map(delivery.work, pickle.loads(chunk))))
