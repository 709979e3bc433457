"""The one error and the one warning that the package raises on purpose."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTES = logging.getLogger("harmonic_tension")

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


class TensionError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause."""


class TensionWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


class Notice(str):
    """A message about a choice that was made for the user. Nothing is amiss, so it is only logged."""

    __slots__ = ()


def warn(message: str, stacklevel: int) -> None:
    """Issue a `TensionWarning`, or log a `Notice`. Inside `collected_warnings`, only collect it."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
    elif isinstance(message, Notice):
        NOTES.warning(message)  # the lowest level that Python shows unasked
    else:
        warnings.warn(message, TensionWarning, stacklevel=stacklevel + 1)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list. The `warnings` module cannot tell threads apart."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of `source` before any error that it causes."""
    try:
        yield
    except TensionError as error:
        raise TensionError(f"{source}: {error}") from error.__cause__
    except OSError as error:
        raise TensionError(f"{source}: {(error.strerror or str(error)).lower()}") from error


def first_line(error: BaseException) -> str:
    """The first line of a library's error, cut short enough for a one-line message."""
    lines = str(error).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
