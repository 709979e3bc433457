"""Work on many items in a worker pool: in order, and never far ahead of whoever takes the results."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from copy import copy
from itertools import chain, islice
from typing import Any, TypeVar

from harmonic_tension.system.parallel.window import CHUNKS_AHEAD, chunks_of, results_from
from harmonic_tension.system.settings import check_whole

ALL_CORES = -1
MAX_JOBS = 4096

# Less work than both of these is done before the workers could start.
_FEWEST_ITEMS = 16
_FEWEST_BYTES = 1_000_000

Result = TypeVar("Result")
Work = Callable[[Any], Result]


def in_order(
    work: Work[Result], items: Iterable[Any], if_fatal: Work[Result], jobs: int | None = None
) -> Generator[Result, None, None]:
    """Yield the result of `work` for each item, or of `if_fatal` for one that kills its worker.

    An item has a `size` in bytes. Without `jobs` this follows `joblib.parallel_config`, or else takes every
    core if there is much to do.
    """
    check_jobs(jobs)
    backend, configured_jobs = _configured()  # now, as the results may be taken outside of its block
    faults = []  # items are drawn ahead, so an error in drawing one waits for the results before it

    def drawn() -> Iterator[Any]:
        try:
            yield from items
        except Exception as fault:
            faults.append(fault)

    def results() -> Generator[Result, None, None]:
        if jobs == 1:
            yield from map(work, items)
        elif backend is None:
            yield from _on_this_machine(work, drawn(), if_fatal, jobs or configured_jobs)
        elif type(backend).__name__ == "DaskDistributedBackend":  # whose module would import Dask
            from harmonic_tension.system.parallel.dask_pool import DaskPool

            yield from results_from(DaskPool(work, backend.client), drawn(), if_fatal)
        else:
            yield from _through_joblib(work, drawn(), backend, jobs or configured_jobs or ALL_CORES)
        if faults:
            raise faults[0]

    return results()


def check_jobs(jobs: int | None) -> None:
    if jobs not in (None, ALL_CORES):
        check_whole("jobs", jobs, 1, MAX_JOBS)


def _configured() -> tuple[Any, int | None]:
    """The backend and the jobs of `joblib.parallel_config`. The backend is None if it is the usual loky."""
    if "joblib" not in sys.modules:  # which a short run has no time to import
        return None, None
    from joblib.parallel import LokyBackend, get_active_backend

    backend, jobs = get_active_backend()
    return None if isinstance(backend, LokyBackend) else backend, jobs


def _on_this_machine(work: Work, items: Iterator[Any], if_fatal: Work, jobs: int | None) -> Iterator[Any]:
    first = list(islice(items, _FEWEST_ITEMS))
    are_all = len(first) < _FEWEST_ITEMS
    is_little = are_all and jobs is None and sum(item.size for item in first) < _FEWEST_BYTES
    if len(first) > 1 and not is_little:
        from harmonic_tension.system.parallel.loky_pool import LokyPool, cores_for

        size = min(cores_for(jobs or ALL_CORES), len(first) if are_all else MAX_JOBS)
        if size > 1:
            return results_from(LokyPool(work, size), chain(first, items), if_fatal)
    return map(work, chain(first, items))


def _through_joblib(work: Work, items: Iterator[Any], backend: Any, jobs: int) -> Iterator[Any]:
    """Yield the results from any other backend, such as threads, a window at a time."""
    from joblib import Parallel, delayed

    size = backend.effective_n_jobs(jobs)
    parallel = Parallel(size, copy(backend))  # a backend keeps the state of a call, and the user has it too
    chunks = chunks_of(items)
    while window := list(islice(chunks, size * CHUNKS_AHEAD)):
        yield from parallel(map(delayed(work), chain(*window)))
