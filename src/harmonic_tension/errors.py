"""The one error and the one warning that the package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class TensionError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause."""


class TensionWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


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
    """A library's complaint, short enough for a one-line message."""
    lines = str(error).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
