"""Work on many items through joblib: in order, and never far ahead of whoever takes the results."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeVar

from harmonic_tension.system.settings import check_whole

ALL_CORES = -1
MAX_JOBS = 4096

# Less work than both of these is done before the workers could start.
_FEWEST_ITEMS = 16
_FEWEST_BYTES = 1_000_000


class HasSize(Protocol):
    @property
    def size(self) -> int:
        """Bytes, as a guess at the work."""


Item = TypeVar("Item", bound=HasSize)
Result = TypeVar("Result")


class Config(NamedTuple):
    """What a `joblib.parallel_config` around the call asks for."""

    backend: Any = None  # unless it is joblib's usual processes
    jobs: int | None = None


def in_order(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    if_fatal: Callable[[Item], Result],
    jobs: int | None = None,
) -> Generator[Result, None, None]:
    """`work` for each item, or `if_fatal` for one that kills its worker.

    With no `jobs` given or configured, it takes every core if there is much to do.
    """
    check_jobs(jobs)
    config = _config()  # now, as the results may be taken outside of its block
    if jobs is not None:
        config = Config(None if jobs == 1 else config.backend, jobs)
    return _raising_last(partial(_results, work, if_fatal, config), items)


def check_jobs(jobs: int | None) -> None:
    if jobs not in (None, ALL_CORES):
        check_whole("jobs", jobs, 1, MAX_JOBS)


def _config() -> Config:
    if "joblib" not in sys.modules:  # which a short run has no time to import
        return Config()
    from joblib.parallel import LokyBackend, get_active_backend

    backend, jobs = get_active_backend()
    return Config(None if isinstance(backend, LokyBackend) else backend, jobs)


def _raising_last(
    results_of: Callable[[Iterator[Item]], Iterator[Result]], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Items are drawn ahead, so a fault in drawing one must wait for the results of those before it."""
    faults = []

    def drawn() -> Iterator[Item]:
        try:
            yield from items
        except Exception as fault:
            faults.append(fault)

    yield from results_of(drawn())
    if faults:
        raise faults[0]


def _results(
    work: Callable[[Item], Result], if_fatal: Callable[[Item], Result], config: Config, items: Iterator[Item]
) -> Generator[Result, None, None]:
    jobs = config.jobs or ALL_CORES
    most_workers = MAX_JOBS
    if config == Config(jobs=1):
        most_workers = 1
    elif config.backend is None:
        first = list(islice(items, _FEWEST_ITEMS))
        items = chain(first, items)
        if len(first) < _FEWEST_ITEMS:
            is_little = sum(item.size for item in first) < _FEWEST_BYTES
            most_workers = 1 if is_little and config.jobs is None else len(first)
    if most_workers <= 1:
        yield from map(work, items)
        return
    from harmonic_tension.system.parallel.flow import in_workers

    yield from in_workers(work, items, if_fatal, config.backend, jobs, most_workers)
