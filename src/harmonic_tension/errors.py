"""The one error and the one warning that the package raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


class TensionError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause."""


class TensionWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


def warn(message: str, stacklevel: int) -> None:
    """Issue a `TensionWarning`, or collect it inside `collected_warnings`, as a worker must."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, TensionWarning, stacklevel=stacklevel + 1)
    elif message not in collected:
        collected.append(message)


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
