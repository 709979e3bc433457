"""A bounded window of futures over a worker pool, which moves on as its results are taken."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, Protocol

CHUNKS_AHEAD = 16  # for each worker
# A chunk ends with either of these.
_CHUNK_ITEMS = 4
_CHUNK_BYTES = 100_000
_POLL = 0.005  # seconds

Window = deque[tuple[list[Any], Any]]  # each chunk with its future


class WorkerPool(Protocol):
    """Workers that have been sent one function, to apply to many chunks of items."""

    @property
    def size(self) -> int: ...

    def submit(self, chunk: list[Any]) -> Any:
        """Submit a chunk, and return its future."""

    def is_lost(self, future: Any) -> bool:
        """Whether a finished future has no results, because a worker died."""

    def results(self, future: Any) -> list[Any]:
        """The results of a finished future, one for each item of its chunk."""

    def close(self) -> None:
        """Stop the workers without waiting for their tasks."""


def results_from(pool: WorkerPool, items: Iterator[Any], if_fatal: Callable[[Any], Any]) -> Iterator[Any]:
    """Yield each item's result in order, or `if_fatal`'s if it kills its worker. Then close the pool."""
    chunks = chunks_of(items)
    window: Window = deque()
    with closing(pool):
        while True:
            room = max(pool.size * CHUNKS_AHEAD - len(window), 0)
            window.extend((chunk, pool.submit(chunk)) for chunk in islice(chunks, room))
            if not window:
                return
            _, future = window[0]
            if pool.is_lost(_finished(future)):
                yield from _recover(pool, window, if_fatal)
            else:
                window.popleft()
                yield from pool.results(future)


def chunks_of(items: Iterator[Any]) -> Iterator[list[Any]]:
    chunk = []
    for item in items:
        chunk.append(item)
        if len(chunk) == _CHUNK_ITEMS or sum(held.size for held in chunk) >= _CHUNK_BYTES:
            yield chunk
            chunk = []
    if chunk:
        yield chunk


def _recover(pool: WorkerPool, window: Window, if_fatal: Callable[[Any], Any]) -> Iterator[Any]:
    """After a death, retry the chunks that were under way an item at a time, and submit the others again."""
    lost = [future for _, future in window if pool.is_lost(_finished(future))]
    suspects = lost[: pool.size]  # the later ones had not started
    while suspects:
        chunk, future = window.popleft()
        if future is not suspects[0]:
            yield from pool.results(future)
            continue
        del suspects[0]
        for item in chunk:
            alone = _finished(pool.submit([item]))
            yield if_fatal(item) if pool.is_lost(alone) else pool.results(alone)[0]
    for place, (chunk, future) in enumerate(list(window)):
        if pool.is_lost(future):
            window[place] = chunk, pool.submit(chunk)


def _finished(future: Any) -> Any:
    """The future, once it is done. On Windows, waiting on its lock would not hear Ctrl-C."""
    while not future.done():
        time.sleep(_POLL)
    return future
