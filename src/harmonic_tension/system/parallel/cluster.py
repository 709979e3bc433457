"""A joblib backend on the workers of a Dask cluster.

joblib's own sends the work with every call, and waits for ever on a task that has killed its workers.
"""

import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.system.parallel.team import Backend, Work

_RECOUNT = 2.0  # seconds, after which workers may have joined


class _Delivery(WorkerPlugin):
    """Dask hands this to each worker once, even to one that joins later or starts again."""

    def __init__(self, work: Work) -> None:
        self.work = work


class Cluster(Backend):
    def __init__(self, work: Work, client: Client) -> None:
        super().__init__()
        self._client = client
        self._name = f"tension-{os.urandom(8).hex()}"
        self.task: Work = partial(_run, self._name)
        self._running: set[Future] = set()
        self._counted_at = -_RECOUNT
        self._threads = 0
        with self._faults():
            client.register_plugin(_Delivery(work), self._name)

    @property
    def size(self) -> int:
        if time.monotonic() >= self._counted_at + _RECOUNT:
            with self._faults():
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._threads, 2)

    def open(self, reply: bytes) -> Any:
        return pickle.loads(reply)

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._running))
                self._client.unregister_worker_plugin(self._name)

    def send(self, call: Callable[[], Any]) -> Future:
        future = self._client.submit(call, key=f"tension-{os.urandom(16).hex()}")
        self._running.add(future)
        return future

    def retrieve_result_callback(self, future: Future) -> list[Any]:
        self._running.discard(future)
        with self._faults():
            try:
                return list(future.result())
            except KilledWorker:  # Dask has tried it on several
                return [None]

    @contextmanager
    def _faults(self) -> Iterator[None]:
        """The work reports its own, so these are the cluster's. Dask raises errors of every type."""
        try:
            yield
        except Exception as error:
            cause = f"{type(error).__name__}: {first_line(error)}"
            raise TensionError(f"the cluster cannot go on with the work ({cause})") from error


def _run(name: str, chunk: Any) -> bytes:
    """As bytes, which Dask passes on without looking into them."""
    delivery: Any = get_worker().plugins[name]
    return pickle.dumps(delivery.work(chunk))
