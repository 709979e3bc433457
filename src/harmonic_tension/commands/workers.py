"""Work on many files with every core, in order, and never far ahead of whoever takes the results."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from harmonic_tension.errors import TensionError

Result = TypeVar("Result")

_AHEAD = 4  # files for each worker
# Less work than either of these is done before the workers could start.
_FEWEST_FILES = 16
_FEWEST_BYTES = 1_000_000


def in_order(work: Callable[[str], Result], files: Sequence[str]) -> Iterator[Result]:
    """Shows progress on a terminal."""
    results = _in_workers(work, files) if _is_much(files) else map(work, files)
    if len(files) < 2 or not sys.stderr.isatty():
        yield from results
        return
    from tqdm import tqdm

    with tqdm(desc="Scoring", total=len(files), unit="file", leave=False) as progress:
        for result in results:
            progress.clear()
            yield result
            progress.update()
            progress.refresh()


def _is_much(files: Sequence[str]) -> bool:
    size = 0
    for file in files[:_FEWEST_FILES]:
        with suppress(OSError):
            size += Path(file).stat().st_size
    return len(files) >= _FEWEST_FILES or (len(files) > 1 and size > _FEWEST_BYTES)


def _in_workers(work: Callable[[str], Result], files: Sequence[str]) -> Iterator[Result]:
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool
    from multiprocessing import get_context
    from unittest.mock import patch

    from joblib import cpu_count

    count = min(cpu_count(), len(files), 60)  # Windows allows no more
    pool = ProcessPoolExecutor(count, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN))
    pending: deque[Future[Result]] = deque()
    try:
        for file in files:
            # Workers start as they are needed, and each has a core to itself.
            with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1"):
                pending.append(pool.submit(work, file))
            if len(pending) > _AHEAD * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool:
        raise TensionError(
            "a worker was killed, perhaps for lack of memory; score fewer files at once"
        ) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
