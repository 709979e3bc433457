"""Items go to joblib in chunks, through a window that moves on as their results are taken."""

import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import islice
from typing import Any

import joblib
from joblib.parallel import LokyBackend

from harmonic_tension.system.parallel import Item, Result
from harmonic_tension.system.parallel.processes import Processes
from harmonic_tension.system.parallel.team import Guests, Team

_CHUNKS_AHEAD = 16  # for each worker
# A chunk ends with either of these.
_CHUNK_ITEMS = 4
_CHUNK_BYTES = 100_000


def in_workers(
    work: Callable[[Item], Result],
    items: Iterator[Item],
    if_fatal: Callable[[Item], Result],
    backend: Any,
    jobs: int,
    most_workers: int,
) -> Iterator[Result]:
    each = partial(_each, work)
    team: Team
    if type(backend).__name__ == "DaskDistributedBackend":  # whose module would import Dask
        from harmonic_tension.system.parallel.cluster import Cluster

        team = Cluster(each, backend.client)
    else:
        size = min((backend or LokyBackend(nesting_level=0)).effective_n_jobs(jobs), most_workers)
        if size == 1:
            yield from map(work, items)
            return
        team = Guests(each, backend, size) if backend else Processes(each, size)
    with ExitStack() as run:
        run.enter_context(closing(team))
        finished = run.enter_context(closing(_finished(team, _chunks(items))))
        for number, (chunk, results) in enumerate(finished):
            if number == 0:
                _close_at_exit(run)
            yield from _one_by_one(team, chunk, if_fatal) if results is None else results


def _close_at_exit(run: ExitStack) -> None:
    """A program may end with results unread. loky would wait for them, in a hook that runs before `atexit`.

    The latest such hook runs first, so this one is added once the workers have started.
    """
    owner = os.getpid()

    def close() -> None:
        if os.getpid() == owner:  # a process that the program forks runs the hook too
            run.close()

    if threading.current_thread() is threading.main_thread():
        threading._register_atexit(close)  # type: ignore[attr-defined]  # noqa: SLF001


def _each(work: Callable[[Item], Result], chunk: list[Item]) -> list[Result]:
    return [work(item) for item in chunk]


def _chunks(items: Iterator[Item]) -> Iterator[list[Item]]:
    chunk = []
    for item in items:
        chunk.append(item)
        if len(chunk) == _CHUNK_ITEMS or sum(held.size for held in chunk) >= _CHUNK_BYTES:
            yield chunk
            chunk = []
    if chunk:
        yield chunk


def _finished(team: Team, chunks: Iterator[list[Item]]) -> Generator[tuple[list[Item], Any], None, None]:
    """Each chunk with its results, or with None if a worker died. The workers are idle in that case."""
    window: deque[list[Item]] = deque()
    while True:
        size = team.size
        window.extend(islice(chunks, max(size * _CHUNKS_AHEAD - len(window), 0)))
        if not window:
            return
        # joblib would draw on `chunks` without bound, and from another thread. So it gets only these.
        unsent = window.copy()
        has_grown = False  # in which case the next call will use the new workers
        with closing(_replies(team, unsent)) as replies:
            for reply in replies:
                if reply is None:
                    unsent.clear()
                    for late in [reply, *replies]:
                        yield window.popleft(), None if late is None else team.open(late)
                    break
                yield window.popleft(), team.open(reply)
                has_grown = has_grown or team.size > size
                if has_grown:
                    unsent.clear()
                elif chunk := next(chunks, None):
                    window.append(chunk)
                    unsent.append(chunk)


def _one_by_one(team: Team, chunk: list[Item], if_fatal: Callable[[Item], Result]) -> Iterator[Result]:
    """A death takes other chunks with it, and may be the fault of none. So each item is tried alone."""
    for item in chunk:
        [reply] = _replies(team, deque([[item]]))
        yield if_fatal(item) if reply is None else team.open(reply)[0]


def _replies(team: Team, unsent: deque[list[Item]]) -> Generator[Any, None, None]:
    """In order, until joblib finds nothing more to send."""

    def calls() -> Iterator[Any]:
        with suppress(IndexError):
            while True:
                yield joblib.delayed(team.task)(unsent.popleft())

    streams = team.backend.supports_return_generator
    parallel = joblib.Parallel(
        team.size, team.backend, return_as="generator" if streams else "list", batch_size=1, max_nbytes=None
    )
    replies = parallel(calls())
    try:
        for reply in replies:  # noqa: UP028 (`yield from` would close them before the warning is off)
            yield reply
    finally:
        if streams:
            with warnings.catch_warnings(action="ignore"):  # that results were left unused
                replies.close()
