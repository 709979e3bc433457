"""How progress, errors and warnings reach the user: a line each, and no traceback."""

import errno
import logging
import sys
import warnings
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from harmonic_tension.commands.stopping import discard_output
from harmonic_tension.errors import NOTES, TensionError, TensionWarning

Result = TypeVar("Result")


def tell(kind: str, message: object) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr)


def with_progress(results: Iterable[Result], files: int) -> Generator[Result, None, None]:
    """Yield the results under a progress bar, if on a terminal. It is hidden while each is dealt with."""
    if files < 2 or not sys.stderr.isatty():
        yield from results
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # with no thread of its own, workers start more quickly
    with tqdm(desc="Scoring", total=files, unit="file", leave=False) as progress:
        for result in results:
            progress.clear()
            yield result
            progress.update()
            progress.refresh()


def printable(text: str) -> str:
    """The text with control characters escaped, so that a file cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@contextmanager
def reporting_warnings(report: Callable[[str], None]) -> Iterator[Collection[str]]:
    """Report each of our warnings once, and yield the collection of them."""
    seen: dict[str, None] = {}

    def show(message: Warning | str, category: type[Warning], *_: object) -> None:
        if issubclass(category, TensionWarning) and str(message) not in seen:
            seen[str(message)] = None
            report(str(message))

    with warnings.catch_warnings(action="always", category=TensionWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield seen.keys()


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell("note", record.getMessage())


@contextmanager
def reporting_notes() -> Iterator[None]:
    handler = _NoteHandler()
    NOTES.addHandler(handler)
    try:
        yield
    finally:
        NOTES.removeHandler(handler)


@contextmanager
def exiting_on_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except TensionError as error:
        tell("error", error)
        sys.exit(1)
    except OSError as error:
        if _is_closed_pipe(error):  # the reader, such as `head`, has all that it wants
            discard_output()
            sys.exit(141)
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


def _is_closed_pipe(error: OSError) -> bool:
    """Whether an error is from a closed pipe, which Windows calls an invalid argument."""
    is_from_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_from_windows
