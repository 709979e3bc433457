"""Progress of long work, reported to whoever is watching, such as the app."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class _Watcher:
    show: Callable[[str, int | None], None]  # takes the step, and the per cent of it that is done if known
    step: str = ""
    percent: int | None = None


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher of progress", default=None)


@contextmanager
def watching_progress(show: Callable[[str, int | None], None]) -> Iterator[None]:
    token = _watcher.set(_Watcher(show))
    try:
        yield
    finally:
        _watcher.reset(token)


def begin_step(step: str) -> None:
    if watcher := _watcher.get():
        watcher.step = step
        watcher.percent = None
        watcher.show(step, None)


def reach_share(share: float) -> None:
    """Report the share of the current step that is done, from 0 to 1."""
    percent = min(int(100 * share), 100)
    watcher = _watcher.get()
    if watcher and percent != watcher.percent:
        watcher.percent = percent
        watcher.show(watcher.step, percent)
